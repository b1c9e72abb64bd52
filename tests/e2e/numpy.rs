//! NumPy and zlib in the interpreter. Native NumPy and native Python are the judges.

use onset_tests::{Lab, Running, built, root};

use crate::python::script_in;

/// What a script prints in Onset, and in a native Python that has NumPy.
fn in_both(source: &str) -> (String, String) {
    let lab = Lab::headless();
    let ours = script_in(&lab, source, "").ok().stdout;
    let mut native = lab.command(built("tools/judges/bin/python"), "experiment.py");
    (ours, Running::start(&mut native).finish().ok().stdout)
}

#[test]
fn numpy_works_out_what_it_does_natively() {
    let source = "import hashlib, io, gzip, tempfile, zlib
import numpy as np
def show(array):
    print(hashlib.sha256(np.ascontiguousarray(array).tobytes()).hexdigest())
generator = np.random.default_rng(1)
show(generator.normal(size=100_000))
show(generator.permutation(1000).astype(np.int64))
np.random.seed(7)
show(np.random.rand(1000))
y, x = np.mgrid[-64:64, -64:64]
gabor = np.exp(-(x**2 + y**2) / 800) * np.sin(x / 5)
show(np.round(127.5 + 127 * gabor + 1e-6).astype(np.uint8))
# With a stack that is not aligned, this traps.
show(np.where(gabor > 0.01, x, y).astype(np.int64))
print(np.round(np.abs(np.fft.fft2(gabor)).max(), 6), np.round(np.linalg.svd(gabor)[1][0], 6))
print(np.unique([3, 1, 3]), np.round(np.polyfit([0, 1, 2], [1, 3, 5], 1), 9))
import numpy.lib.recfunctions, numpy.strings, numpy.testing, numpy.typing
file = io.BytesIO()
np.savez_compressed(file, gabor=gabor)
print((np.load(io.BytesIO(file.getvalue()))['gabor'] == gabor).all())
with tempfile.TemporaryDirectory() as folder:
    np.save(f'{folder}/gabor.npy', gabor.T)
    print((np.load(f'{folder}/gabor.npy') == gabor.T).all(), np.fromfile(f'{folder}/gabor.npy', np.uint8, 5, offset=1))
print(zlib.crc32(b'123456789'), gzip.decompress(gzip.compress(b'abc' * 99)) == b'abc' * 99)
print(zlib.decompress(bytes.fromhex('789c4b4c4a0600024d0127')))
";
    let (ours, native) = in_both(source);
    assert_eq!(ours, native);
}

#[test]
fn a_singular_matrix_and_an_integer_s_overflow_are_told_as_they_are_natively() {
    let source = "import warnings
import numpy as np
warnings.simplefilter('error')
flat = np.ones((2, 2))
for work in ('np.linalg.inv(flat)', 'np.linalg.solve(flat, [1, 2])', 'np.linalg.cholesky(-flat)', 'np.linalg.det(flat)',
             'np.linalg.inv(np.eye(2) * 2)[0, 0]', 'np.int32(2**30) * np.int32(4)', 'np.array([1]) // 0'):
    try:
        print(eval(work))
    except (np.linalg.LinAlgError, RuntimeWarning) as cause:
        print(type(cause).__name__, cause)
";
    let (ours, native) = in_both(source);
    assert!(ours == native && ours.starts_with("LinAlgError Singular matrix"), "{ours}\n{native}");
}

#[test]
fn numpy_s_random_numbers_follow_the_run_s_seed_and_replay() {
    let lab = Lab::headless();
    let source = "import numpy as np\nprint(np.random.rand())\nprint(np.random.default_rng().random())\n";
    let run = |flags: &str| script_in(&lab, source, flags).ok().stdout;
    let (first, other, high) = (run("--seed 42 --out run"), run("--seed 43"), run("--seed 4294967338"));
    // This is the first number of the Mersenne Twister for that seed.
    assert!(first.starts_with("0.3745401188473625\n") && first == run("--seed 42"), "{first}");
    assert!([other, high].iter().all(|other| first.lines().zip(other.lines()).all(|(one, two)| one != two)));
    assert_eq!(lab.onset("replay run --display virtual").ok().stdout, first);
}

#[test]
fn a_time_that_has_overflowed_32_bits_is_refused() {
    let lab = Lab::headless();
    let start = "import onset, numpy as np\nwindow = onset.Window()\n";
    for line in [
        "window.refreshes((np.array([3]) * onset.SECOND)[0])",
        "onset.wait_press(timeout=(np.array([3]) * onset.SECOND)[0])",
        "onset.timing.wait_until(3 * onset.SECOND); onset.at((np.array([5]) * onset.SECOND)[0])",
    ] {
        script_in(&lab, &format!("{start}{line}"), "").expect(1, "which has overflowed");
    }
    let sound =
        "print(*map(window.refreshes, np.array([100, 500]) * onset.MILLISECOND), window.refreshes(np.int64(3e9)))";
    assert_eq!(script_in(&lab, &format!("{start}{sound}"), "").ok().stdout, "6 30 180\n");
}

#[test]
fn numpy_s_values_are_drawn_and_logged_as_python_s_are() {
    let source = "import sys, onset, numpy as np
array, number, whole, flag = (np.array, np.float32, np.int32, np.bool_) if sys.argv[1] == 'numpy' else (list, float, int, bool)
window = onset.Window()
window.clear(array([0.25, 0.5, 0.0]))
window.paint(onset.rectangle(array([10, 10]), whole(8), number(6), number(1), additive=flag(True)))
window.paint(onset.dots(array([[30, 8], [40, 9]]), 4, 'red'), onset.polygon(array([[2, 30], [12, 30], [2, 40]]), 1))
window.write('a', 1, center=array([50, 30]))
chain = window.chain(2, 2, 'gray8', 'srgb')
chain.write(np.array([[0, 200], [100, 255]], np.uint8).T if array is np.array else bytes([0, 100, 200, 255]), 0, None)
chain.commit()
window.draw_image(chain, array([30, 30]), array([8, 8]))
window.present(onset.ASAP)
print(onset.Sound.from_samples(array([array([0.1, 0.2])] * 480), whole(48000)).length)
onset.trial(level=number(-0.5), count=whole(-3), correct=flag(True))
";
    let lab = Lab::headless();
    let run = |kind: &str| {
        let printed = script_in(&lab, source, &format!("--size 64x48 --capture --out {kind} -- {kind}")).ok().stdout;
        (printed, lab.read(&format!("{kind}/frames/000000.png")), lab.read(&format!("{kind}/data/trials.csv")))
    };
    let (printed, frame, rows) = run("numpy");
    assert_eq!((&*printed, &rows[..]), ("10000000\n", &b"level,count,correct\n-0.5,-3,1\n"[..]));
    assert!(frame == run("plain").1 && lab.frame("numpy", 0).at(30, 8) == [255, 0, 0]);
}

#[test]
fn no_value_of_numpy_s_is_logged_or_shown_as_another() {
    let lab = Lab::headless();
    let source = "import onset, numpy as np
onset.trial(mean=np.ma.masked_invalid([np.nan]).mean(), thirds=np.arange(2000) / 3)
onset.Window().chain(4, 4, 'rgba8', 'srgb').write(np.full((4, 4), 200), 0, None)
";
    script_in(&lab, source, "--out run").expect(1, "takes an array of uint8, not int32");
    let row = &lab.table("run/data/trials.csv")[0];
    let thirds: Vec<f64> = serde_json::from_str(&row["thirds"]).unwrap();
    assert!(row["mean"].is_empty() && thirds.len() == 2000 && thirds[1] == 1.0 / 3.0);
}

#[test]
fn arrays_are_drawn_and_grabbed_as_their_formulas_say() {
    let source = std::fs::read_to_string(root("tests").join("guests/arrays.py")).unwrap();
    assert_eq!(script_in(&Lab::headless(), &source, "--size 64x48 --strict").ok().stdout, "all hold\n");
}

#[test]
fn a_new_array_in_every_frame_fits_in_little_memory_and_replays() {
    let source = "import onset, numpy as np
window = onset.Window()
for frame in range(120):
    window.draw_image(np.random.rand(256, 256), size=(512, 512))
    window.paint(onset.ellipses(np.random.rand(20, 2) * 48, 5, 5, np.random.rand(20, 3)))
    window.present(onset.NEXT)
";
    let lab = Lab::headless();
    script_in(&lab, source, "--size 64x48 --max-gpu-memory 12M --strict --capture --out run").ok();
    lab.onset("replay run --display virtual --capture --out again").ok();
    assert!(lab.files("run/frames").len() == 120 && lab.files("run/frames") == lab.files("again/frames"));
    assert_ne!(lab.frame("run", 118).pixels, lab.frame("run", 119).pixels);
}

#[test]
fn an_array_of_samples_sounds_as_a_list_of_them_does() {
    let source = "import sys, onset, numpy as np
time = np.arange(4800) / 48000
both = np.array([0.5 * np.sin(2 * np.pi * 440 * time), 0.25 * np.sin(2 * np.pi * 1000 * time)]).T
onset.Sound.from_samples(both if sys.argv[1] == 'array' else both.tolist(), 48000).play(onset.SECOND).wait()
";
    let lab = Lab::headless();
    let [array, list] = ["array", "list"].map(|kind| {
        script_in(&lab, source, &format!("--capture --out {kind} -- {kind}")).ok();
        lab.read(&format!("{kind}/sound.wav"))
    });
    assert!(array == list && array.iter().filter(|&&byte| byte != 0).count() > 4800);
}
