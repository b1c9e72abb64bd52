//! The parameters of each function of the WIT, as JSON for `onset_values.py` to check a script's values by.

use std::path::Path;

use anyhow::{Result, bail};
use serde_json::{Value, json};
use wit_bindgen_core::wit_parser::{FunctionKind, Handle, Resolve, Type, TypeDefKind, TypeId, TypeOwner};

/// The names of a type's interface and of the type itself.
fn name_of(wit: &Resolve, id: TypeId) -> [Option<&str>; 2] {
    let definition = &wit.types[id];
    match (&definition.kind, definition.owner) {
        (&TypeDefKind::Type(Type::Id(original)), _) => name_of(wit, original),
        (_, TypeOwner::Interface(interface)) => [wit.interfaces[interface].name.as_deref(), definition.name.as_deref()],
        _ => [None, None],
    }
}

fn each<'a>(wit: &Resolve, types: impl Iterator<Item = &'a Type>) -> Result<Vec<Value>> {
    types.map(|of| describe(wit, of)).collect()
}

fn describe(wit: &Resolve, of: &Type) -> Result<Value> {
    let id = match of {
        Type::Id(id) => *id,
        Type::F32 | Type::F64 => return Ok("float".into()),
        plain => return Ok(format!("{plain:?}").to_lowercase().into()),
    };
    let [interface, name] = name_of(wit, id);
    Ok(match &wit.types[id].kind {
        TypeDefKind::Type(Type::U64) if matches!(name, Some("instant" | "duration")) => "time".into(),
        TypeDefKind::Type(of) => describe(wit, of)?,
        TypeDefKind::List(of) => json!(["list", describe(wit, of)?]),
        TypeDefKind::Option(of) => json!(["option", describe(wit, of)?]),
        TypeDefKind::Tuple(tuple) => json!(["tuple", each(wit, tuple.types.iter())?]),
        TypeDefKind::Record(record) => {
            json!(["record", interface, name, each(wit, record.fields.iter().map(|field| &field.ty))?])
        }
        TypeDefKind::Enum(_) => json!(["enum", interface, name]),
        TypeDefKind::Variant(variant) => {
            let mut cases = Vec::new();
            for case in &variant.cases {
                cases.push(json!([case.name, each(wit, case.ty.iter())?.pop()]));
            }
            json!(["variant", interface, name, cases])
        }
        &TypeDefKind::Handle(Handle::Own(resource) | Handle::Borrow(resource)) => {
            let [interface, name] = name_of(wit, resource);
            json!(["handle", interface, name])
        }
        other => bail!("a parameter of the kind `{}` can't be checked for Python", other.as_str()),
    })
}

pub fn functions(folder: &Path, world: &str) -> Result<Value> {
    let mut wit = Resolve::default();
    let (package, _) = wit.push_dir(folder)?;
    let mut functions = Vec::new();
    for (key, item) in &wit.worlds[wit.select_world(&[package], Some(world))?].imports {
        let wit_bindgen_core::wit_parser::WorldItem::Interface { id, .. } = item else { continue };
        if !wit.name_world_key(key).starts_with("onset:present/") {
            continue;
        }
        for function in wit.interfaces[*id].functions.values() {
            functions.push(json!({
                "interface": wit.interfaces[*id].name,
                "resource": function.kind.resource().and_then(|resource| name_of(&wit, resource)[1]),
                "name": function.item_name(),
                "kind": match function.kind {
                    FunctionKind::Constructor(_) => "constructor",
                    FunctionKind::Static(_) => "static",
                    _ => "plain",
                },
                "parameters": each(&wit, function.params.iter().map(|parameter| &parameter.ty))?,
            }));
        }
    }
    Ok(functions.into())
}
