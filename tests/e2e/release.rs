//! What a release promised. `tests/released` is never changed: each release adds to it.

use std::collections::BTreeSet;

use onset_tests::{Lab, Running, built, guest, root};
use sha2::{Digest, Sha256};
use wit_parser::{Resolve, Type, TypeDefKind};

/// A type's whole structure, without its ids.
fn shape(wit: &Resolve, of: &Type) -> String {
    let Type::Id(id) = of else { return format!("{of:?}") };
    let (definition, optional) = (&wit.types[*id], |of: &Option<Type>| of.as_ref().map(|of| shape(wit, of)));
    let parts: Vec<_> = match &definition.kind {
        TypeDefKind::Record(record) => {
            record.fields.iter().map(|field| format!("{}: {}", field.name, shape(wit, &field.ty))).collect()
        }
        TypeDefKind::Variant(variant) => {
            variant.cases.iter().map(|case| format!("{}: {:?}", case.name, optional(&case.ty))).collect()
        }
        TypeDefKind::Enum(names) => names.cases.iter().map(|case| case.name.clone()).collect(),
        TypeDefKind::Flags(flags) => flags.flags.iter().map(|flag| flag.name.clone()).collect(),
        TypeDefKind::Tuple(tuple) => tuple.types.iter().map(|of| shape(wit, of)).collect(),
        TypeDefKind::Result(result) => vec![format!("{:?}", [&result.ok, &result.err].map(optional))],
        TypeDefKind::Option(of) | TypeDefKind::List(of) | TypeDefKind::Type(of) => vec![shape(wit, of)],
        TypeDefKind::Handle(wit_parser::Handle::Own(id)) => vec![format!("own {}", shape(wit, &Type::Id(*id)))],
        TypeDefKind::Handle(wit_parser::Handle::Borrow(id)) => vec![format!("borrow {}", shape(wit, &Type::Id(*id)))],
        TypeDefKind::Resource => definition.name.iter().cloned().collect(),
        other => panic!("this test does not know {other:?}"),
    };
    format!("{}<{}>", definition.kind.as_str(), parts.join(", "))
}

/// A line for each function that a world imports, and one for all that it exports, since a guest must have them all.
fn promises(folder: std::path::PathBuf) -> Vec<String> {
    let (mut wit, mut lines) = (Resolve::default(), Vec::new());
    wit.push_dir(folder).unwrap();
    for (_, world) in &wit.worlds {
        let functions = |item: &wit_parser::WorldItem| {
            let wit_parser::WorldItem::Interface { id, .. } = item else { return Vec::new() };
            let line = |function: &wit_parser::Function| {
                let parameters: Vec<_> =
                    function.params.iter().map(|parameter| (&parameter.name, shape(&wit, &parameter.ty))).collect();
                let (interface, result) = (&wit.interfaces[*id].name, function.result.map(|of| shape(&wit, &of)));
                format!("{} {interface:?} {} {parameters:?} {result:?}", world.name, function.name)
            };
            wit.interfaces[*id].functions.values().map(line).collect()
        };
        lines.extend(world.imports.values().flat_map(functions));
        lines.push(world.exports.values().flat_map(functions).collect());
    }
    lines
}

#[test]
fn the_wit_keeps_all_that_was_released() {
    let current = promises(root("wit"));
    for (release, fewest) in [("0.1.0", 200), ("0.2.0", 340), ("0.3.0", 470)] {
        let released = promises(root("tests").join(format!("released/{release}/wit")));
        let broken: Vec<_> = released.iter().filter(|line| !current.contains(line)).collect();
        assert!(released.len() > fewest && broken.is_empty(), "{release}, of {}: {broken:#?}", released.len());
    }
}

/// Copies a folder of a release into the lab. A file that is not text is kept in hexadecimal, as `NAME.hex`.
fn unpack(lab: &Lab, from: &str, to: &str) {
    for (name, contents) in lab.files(root("tests").join("released").join(from).to_str().unwrap()) {
        let text = String::from_utf8(contents).unwrap();
        let digits: Vec<_> = text.chars().filter_map(|digit| digit.to_digit(16)).collect();
        let bytes = || digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect::<Vec<_>>();
        match (&*name, name.strip_suffix(".hex")) {
            ("guest.wat", _) => lab.write(&format!("{to}/guest.wasm"), text),
            ("recording.hex", _) => lab.write(&format!("{to}/recording.bin"), bytes()),
            (_, Some(name)) => lab.write(&format!("{to}/{name}"), bytes()),
            _ => lab.write(&format!("{to}/{name}"), text),
        };
    }
}

/// Every name in a recording of format 1.
const CALLS: &str = "asset asset-exists asset-hash buffer.create buffer.write chain.commit chain.create \
    chain.generate-mipmaps chain.mirror chain.write clear devices.gpus devices.screens display-properties file-identity \
    file-size folder-entry font.load frames-in-flight gl.compile gl.create-chain gl.draw gl.is-used gl.set-uniform \
    gl.sharing-path grab grabbed image.decode image.load image.to-chain input.poll input.wait lifecycle link mark \
    measured-interval nominal-interval now paint paint-image pass.draw pass.set-buffer pass.set-texture photodiode \
    poll-result predict-onset present random scene.create scene.paint set-calibration set-drawing-primaries \
    set-local-dimming set-metadata set-reference-white shader.compile sleep text.create text.measure text.paint totals \
    trial wait-result wall-clock window.open window.scale window.size window.visible";

/// Every name that format 2 added, but `reload`, whose record holds the hash of a built guest.
const LATER_CALLS: &str = "asset-number clip.from-samples clip.length clip.load clip.noise clip.tone color.named \
    crossed-refreshes field figures.paint film.about film.admit film.attach film.end film.hold film.index film.open \
    film.plan-hold film.plan-start film.plan-step film.play film.step filtered-noise from-cones from-dkl image.pixels \
    light-levels loading.start loading.wait locate microphone.read microphone.start microphone.wait-voice paint-dots \
    pass.prepare sound.open sound.play sound.poll-result sound.set-gains sound.stop sound.wait-end sound.wait-onset \
    stereo.available stereo.select stimuli.prepare streams.next-marker streams.take-samples tables.read text.baseline \
    text.compose text.paint-at to-cones triggers.send triggers.wait-result wait-results window.grade window.viewing";

/// Every name that format 3 added.
const CALLS_OF_FORMAT_3: &str = "asset-name clip.from-packed-samples design.checksum design.latin-square design.shuffle \
    figures.paint-picture file.advise file.flags file.identity file.kind file.link file.list file.make-folder file.open \
    file.read file.remove file.rename file.resize file.same file.stat file.stream file.sync file.times file.write \
    has-waited moving-dots.coordinates moving-dots.copy moving-dots.create moving-dots.step paint-shapes \
    paint-without-antialiasing plugin.black-image plugin.choice plugin.color plugin.declare plugin.image plugin.images \
    plugin.number plugin.pixels plugin.point plugin.switch plugin.text procedure.estimates procedure.history \
    procedure.quantile procedure.quest procedure.quest-plus procedure.quest-plus-table procedure.restore \
    procedure.reversal-levels procedure.save procedure.set-reversal-levels procedure.staircase procedure.threshold \
    procedure.update refreshes-in responses.axis responses.discard-passed-events responses.gamepads responses.is-down \
    responses.place-pointer responses.pointer responses.take-events responses.take-presses responses.wait-click \
    responses.wait-event responses.wait-press responses.wait-release responses.wait-response stream.read stream.write \
    study.ask study.earlier-file study.earlier-rows study.earlier-runs study.facts study.participant \
    study.read-terminal study.session study.simulate";

/// A release made these runs, and captured their frames.
#[derive(Default)]
struct Witnessed {
    recordings: Vec<u8>,
    errors: BTreeSet<String>,
    frames: usize,
}

impl Witnessed {
    /// The guest is built again from the release's `witness`, so the folder is given the new file's hash.
    fn replay(&mut self, lab: &Lab, release: &str, run: &str, witness: &str) {
        unpack(lab, &format!("{release}/runs/{run}"), run);
        let (guest, mut summary) = (std::fs::read(guest(witness)).unwrap(), lab.summary(run));
        summary["guest_sha256"] =
            Sha256::digest(&guest).iter().map(|byte| format!("{byte:02x}")).collect::<String>().into();
        lab.write(&format!("{run}/run.json"), summary.to_string());
        lab.write(&format!("{run}/guest.wasm"), guest);

        let grant = if run == "opengl" { "--allow gl" } else { "" };
        lab.onset(&format!("replay {run} --assets assets {grant} --out {run}-again --capture")).ok();
        let trials = lab.table(&format!("{run}/data/trials.csv"));
        assert_eq!(lab.table(&format!("{run}-again/data/trials.csv")), trials, "{run}");
        for name in lab.files(&format!("{run}/frames")).keys() {
            let [then, now] = [run.into(), format!("{run}-again")]
                .map(|folder| image::open(lab.path(folder).join("frames").join(name)).unwrap());
            assert!(then == now, "{run}/{name} differs");
            self.frames += 1;
        }
        assert_eq!(lab.onset(&format!("report {run} --json")).ok().json()["ended"], summary["ended"]);
        self.recordings.extend(lab.read(&format!("{run}/recording.bin")));
        self.errors.extend(trials.iter().filter(|row| &row["what"] == "error").map(|row| row["answer"].to_owned()));
    }

    /// How many of these names are in the recordings, and those that are not.
    fn find<'a>(&self, calls: &'a str) -> (usize, Vec<&'a str>) {
        let is_recorded = |name: &&str| {
            let with_length = [&[name.len() as u8], name.as_bytes()].concat();
            self.recordings.windows(with_length.len()).any(|bytes| bytes == with_length)
        };
        let (found, missing): (Vec<_>, Vec<_>) = calls.split_whitespace().partition(is_recorded);
        (found.len(), missing)
    }
}

#[test]
fn every_kind_of_call_and_error_that_the_first_release_recorded_replays_to_the_same_pixels() {
    let (lab, mut runs) = (Lab::headless(), Witnessed::default());
    unpack(&lab, "0.1.0/assets", "assets");
    lab.onset("run @conformance --display virtual --out prepared -- --prepare").ok();
    lab.write("assets/mono.ttf", lab.read("prepared/data/mono.ttf"));
    for run in ["virtual", "opengl", "hdr", "device-lost", "surface-lost", "out-of-memory", "renderer"] {
        runs.replay(&lab, "0.1.0", run, if run == "renderer" { "witness-renderer" } else { "witness" });
    }
    assert_eq!(runs.find(CALLS), (68, Vec::new()));
    assert!(runs.errors.len() == 15 && runs.frames > 20, "{:?} {}", runs.errors, runs.frames);
}

/// The run `wine` was made by the Windows build, in a window.
#[test]
fn so_does_every_kind_that_the_second_added() {
    let (lab, mut runs) = (Lab::headless(), Witnessed::default());
    unpack(&lab, "0.2.0/assets", "assets");
    for run in ["design", "side-by-side", "two-windows", "equipment", "wine"] {
        runs.replay(&lab, "0.2.0", run, "witness-2");
    }
    assert_eq!(runs.find(LATER_CALLS), (57, Vec::new()));
    assert!(runs.frames > 20, "{}", runs.frames);
    // They end in silences of different lengths, which their headers count.
    let [then, now] = ["equipment", "equipment-again"].map(|run| lab.read(&format!("{run}/sound.wav")));
    assert!(then[64..12_000] == now[64..12_000], "the sound differs");
    lab.onset("replay equipment --assets assets --video equipment.mp4").ok();
    lab.onset("export equipment --bids dataset --subject 01 --task witness").ok();
}

#[test]
fn every_kind_of_call_that_the_third_release_added_replays_to_the_same_pixels() {
    let (lab, mut runs) = (Lab::headless(), Witnessed::default());
    unpack(&lab, "0.3.0/assets", "assets");
    for run in ["drawing", "dithered", "files", "responses", "closed", "study/sub-p1/ses-2/run-001"] {
        runs.replay(&lab, "0.3.0", run, "witness-3");
    }
    runs.replay(&lab, "0.3.0", "plugin", "witness-3-plugin");
    assert_eq!(runs.find(CALLS_OF_FORMAT_3), (80, Vec::new()));
    assert_eq!(runs.frames, 19);
    assert_eq!(lab.read("files-again/data/kept.txt"), b"first second");
}

#[test]
fn a_study_that_the_third_release_began_goes_on_with_its_saved_procedures_and_is_collected() {
    let lab = Lab::headless();
    unpack(&lab, "0.3.0/runs/study", "study");
    lab.onset("run @witness-3 --display virtual --study study --participant p1 --session 3 --set age=24 -- study").ok();

    // Each of the four procedures logs all the levels that it has had, and gets six more in each session.
    let levels_in = |session: u32| -> Vec<Vec<String>> {
        let rows = lab.table(&format!("study/sub-p1/ses-{session}/run-001/data/trials.csv"));
        let levels = rows.iter().filter(|row| &row["what"] == "levels");
        levels.map(|row| row["answer"].split('|').next().unwrap().split(' ').map(Into::into).collect()).collect()
    };
    let (then, now) = (levels_in(2), levels_in(3));
    assert!(then.len() == 4 && now.len() == 4);
    for (then, now) in then.iter().zip(&now) {
        assert!(then.len() == 12 && now.len() == 18 && now.starts_with(then), "{then:?} went on as {now:?}");
    }

    lab.onset("collect study -o all.csv").ok();
    for session in 1..=3 {
        let logged = lab.table(&format!("study/sub-p1/ses-{session}/run-001/data/trials.csv"));
        let collected = lab.table("all.csv");
        let collected = collected.iter().filter(|row| row["session"] == session.to_string());
        assert!(collected.map(|row| &row["answer"]).eq(logged.iter().map(|row| &row["answer"])), "session {session}");
    }
}

/// The release drew each of these frames wrongly, and opened files that are damaged.
#[test]
fn a_recording_keeps_what_has_since_been_corrected() {
    let (lab, mut runs) = (Lab::headless(), Witnessed::default());
    unpack(&lab, "0.2.0/assets", "assets");
    runs.replay(&lab, "0.2.0", "corrected", "witness-2-corrected");
    assert_eq!(runs.frames, 9);

    lab.onset("run @witness-2-corrected --display virtual --assets assets --capture --out today").ok();
    for frame in 0..9 {
        assert!(lab.frame("corrected", frame).pixels != lab.frame("today", frame).pixels, "frame {frame}");
    }
    for (run, is_open) in [("corrected-again", "true"), ("today", "false")] {
        let rows = lab.table(&format!("{run}/data/trials.csv"));
        assert!(rows.len() == 3 && rows.iter().all(|row| &row["answer"] == is_open), "{run}: {rows:?}");
    }
}

/// The guests are built from the release's own commit, with its SDK and its WIT.
fn released_suite_passes(release: &str, fewest_cases: usize) {
    let suite = built(&format!("released/{release}/suite"));
    let cases =
        crate::conformance::passes(&Lab::headless(), &format!("--display virtual --suite {}", suite.display()), "");
    assert!(cases >= fewest_cases, "{cases}");
}

#[test]
fn the_first_releases_suite_passes() {
    released_suite_passes("0.1.0", 130);
}

#[test]
fn the_second_releases_suite_passes() {
    released_suite_passes("0.2.0", 190);
}

#[test]
fn the_third_releases_suite_passes() {
    released_suite_passes("0.3.0", 220);
}

#[test]
fn a_program_of_the_releases_rust_api_runs() {
    let lab = Lab::headless();
    let run = Running::start(&mut lab.command(built("debug/released-embed"), "@flicker run")).finish().ok();
    let expected = "grabbed Some([10.0, 20.0, 30.0])\nheld 30ms, measured false, shown 2\nevent Some((1000000000, true))\n\
                    program true, the last frame was reached, 3\nrecorded true\nreplayed 3, true\n";
    assert_eq!(run.stdout, expected);
}

/// Each is as the release's `onset new` made it. Its copy of the WIT is kept once, beside them.
#[test]
fn the_releases_projects_build_and_run() {
    let lab = Lab::headless();
    let pictures = ["c", "python", "js"].map(|language| {
        unpack(&lab, &format!("0.1.0/projects/{language}"), language);
        unpack(&lab, "0.1.0/wit", &format!("{language}/wit/deps/onset"));
        let mut run =
            lab.start(&format!("run {language} --display virtual:160x120 --frames 9 --capture --out {language}-run"));
        run.patience *= 3;
        run.finish().ok();
        let [first, last] = [0, 8].map(|number| lab.frame(&format!("{language}-run"), number).pixels);
        assert!(first != last, "{language}: nothing moves");
        first
    });
    for picture in &pictures {
        assert!(picture.iter().zip(&pictures[0]).all(|(one, other)| one[0].abs_diff(other[0]) <= 1));
    }
}

#[test]
fn a_released_run_folder_replays_and_reports() {
    let lab = Lab::headless();
    unpack(&lab, "0.1.0/run", "run");
    lab.onset("replay run --out again --capture").expect(0, "replayed 3 frames");
    assert_eq!(lab.read("again/data/trials.csv"), lab.read("run/data/trials.csv"));
    assert_eq!([0, 1, 2].map(|number| lab.frame("again", number).at(0, 0)[0]), [0, 51, 102]);
    let report = lab.onset("report run --json").ok().json();
    assert_eq!([&report["frames"], &report["marks"], &report["input_events"]], [3, 3, 2]);
    lab.onset("report run").ok();
}
