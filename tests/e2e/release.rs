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
    let (released, current) = (promises(root("tests").join("released/0.1.0/wit")), promises(root("wit")));
    let broken: Vec<_> = released.iter().filter(|line| !current.contains(line)).collect();
    assert!(released.len() > 200 && broken.is_empty(), "{broken:#?}");
}

/// Copies a folder of the release into the lab. A file that is not text is kept in hexadecimal, as `NAME.hex`.
fn unpack(lab: &Lab, from: &str, to: &str) {
    for (name, contents) in lab.files(root("tests").join("released/0.1.0").join(from).to_str().unwrap()) {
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

/// The release made these runs, and captured their frames. Their guests are built again from `witness`, so each
/// folder is given the new file's hash.
#[test]
fn every_kind_of_call_and_error_that_the_release_recorded_replays_to_the_same_pixels() {
    let lab = Lab::headless();
    unpack(&lab, "assets", "assets");
    lab.onset("run @conformance --display virtual --out prepared -- --prepare").ok();
    lab.write("assets/mono.ttf", lab.read("prepared/data/mono.ttf"));
    let (mut recorded, mut errors, mut frames) = (Vec::new(), BTreeSet::new(), 0);
    for run in ["virtual", "opengl", "hdr", "device-lost", "surface-lost", "out-of-memory", "renderer"] {
        unpack(&lab, &format!("runs/{run}"), run);
        let guest = std::fs::read(guest(if run == "renderer" { "witness-renderer" } else { "witness" })).unwrap();
        let mut summary = lab.summary(run);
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
            frames += 1;
        }
        assert_eq!(lab.onset(&format!("report {run} --json")).ok().json()["ended"], summary["ended"]);
        recorded.extend(lab.read(&format!("{run}/recording.bin")));
        errors.extend(trials.iter().filter(|row| &row["what"] == "error").map(|row| row["answer"].to_owned()));
    }
    let is_recorded = |name: &&str| {
        let with_length = [&[name.len() as u8], name.as_bytes()].concat();
        recorded.windows(with_length.len()).any(|bytes| bytes == with_length)
    };
    let (found, missing): (Vec<_>, Vec<_>) = CALLS.split_whitespace().partition(is_recorded);
    assert_eq!((found.len(), missing), (68, Vec::new()));
    assert!(errors.len() == 15 && frames > 20, "{errors:?} {frames}");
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
    let _machine = onset_tests::busy();
    let lab = Lab::headless();
    let pictures = ["c", "python", "js"].map(|language| {
        unpack(&lab, &format!("projects/{language}"), language);
        unpack(&lab, "wit", &format!("{language}/wit/deps/onset"));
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
    unpack(&lab, "run", "run");
    lab.onset("replay run --out again --capture").expect(0, "replayed 3 frames");
    assert_eq!(lab.read("again/data/trials.csv"), lab.read("run/data/trials.csv"));
    assert_eq!([0, 1, 2].map(|number| lab.frame("again", number).at(0, 0)[0]), [0, 51, 102]);
    let report = lab.onset("report run --json").ok().json();
    assert_eq!([&report["frames"], &report["marks"], &report["input_events"]], [3, 3, 2]);
    lab.onset("report run").ok();
}
