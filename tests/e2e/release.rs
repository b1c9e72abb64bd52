//! What a release promised. `tests/released` is never changed: each release adds to it.

use onset_tests::{Lab, root};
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

/// The folder's two binary files are kept as text: its guest as WAT, and its recording in hexadecimal.
#[test]
fn a_released_run_folder_replays_and_reports() {
    let lab = Lab::headless();
    for (name, contents) in lab.files(root("tests").join("released/0.1.0/run").to_str().unwrap()) {
        let text = String::from_utf8(contents).unwrap();
        match &*name {
            "guest.wat" => lab.write("run/guest.wasm", text),
            "recording.hex" => lab.write(
                "run/recording.bin",
                text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect::<Vec<_>>(),
            ),
            _ => lab.write(&format!("run/{name}"), text),
        };
    }
    lab.onset("replay run --out again --capture").expect(0, "replayed 3 frames");
    assert_eq!(lab.read("again/data/trials.csv"), lab.read("run/data/trials.csv"));
    assert_eq!([0, 1, 2].map(|number| lab.frame("again", number).at(0, 0)[0]), [0, 51, 102]);
    let report = lab.onset("report run --json").ok().json();
    assert_eq!([&report["frames"], &report["marks"], &report["input_events"]], [3, 3, 2]);
    lab.onset("report run").ok();
}
