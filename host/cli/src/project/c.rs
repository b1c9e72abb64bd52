//! C guests. The bindings and the component are made here, so that clang is the only tool needed.

use std::path::Path;

use anyhow::Result;
use wasi_preview1_component_adapter_provider::{
    WASI_SNAPSHOT_PREVIEW1_ADAPTER_NAME, WASI_SNAPSHOT_PREVIEW1_COMMAND_ADAPTER, WASI_SNAPSHOT_PREVIEW1_REACTOR_ADAPTER,
};
use wit_bindgen_core::wit_parser::Resolve;

use super::{BUILD, Project, WORLD, compile};

/// Writes the bindings, and gives the paths of those that are compiled or linked.
pub fn bindings(project: &Project) -> Result<Vec<String>> {
    let mut resolve = Resolve::default();
    let (package, _) = resolve.push_dir(project.root.join("wit"))?;
    let world = resolve.select_world(&[package], Some(WORLD))?;
    // Without the package's name in each identifier: `window_size`, not `onset_present_window_size`.
    let interfaces = resolve.worlds[world].imports.keys().map(|key| resolve.name_world_key(key));
    let exports = resolve.worlds[world].exports.keys().map(|key| resolve.name_world_key(key));
    let interfaces = interfaces.chain(exports.filter(|id| project.is_plugin() && id.starts_with("onset:present/")));
    let interfaces = interfaces.filter_map(|id| Some((id.clone(), id.split(['/', '@']).nth(1)?.to_owned())));
    let options = wit_bindgen_c::Opts { rename: interfaces.collect(), ..Default::default() };
    let mut files = wit_bindgen_core::Files::default();
    options.build().generate(&mut resolve, world, &mut files)?;
    let mut parts = Vec::new();
    for (name, contents) in files.iter() {
        let path = format!("{BUILD}/{name}");
        project.write(&path, contents)?;
        parts.extend((!name.ends_with(".h")).then_some(path));
    }
    Ok(parts)
}

pub fn build(project: &Project, output: &Path) -> Result<()> {
    let mut clang = onset_toolchain::clang()?;
    let sources = project.sources().into_iter().filter(|path| path.extension() == Some("c".as_ref()));
    clang.args([
        "-O2",
        "-msimd128",
        "-Wall",
        "-Ionset",
        "-Ibuild",
        "-Wl,-z,stack-size=1048576,--stack-first,--strip-debug",
    ]);
    let adapter = if project.is_plugin() {
        // It has no `main`, and its exports are called again and again.
        clang.arg("-mexec-model=reactor");
        WASI_SNAPSHOT_PREVIEW1_REACTOR_ADAPTER
    } else {
        WASI_SNAPSHOT_PREVIEW1_COMMAND_ADAPTER
    };
    compile(clang.args(sources).args(bindings(project)?).arg("-o").arg(output).current_dir(&project.root))?;
    let component = wit_component::ComponentEncoder::default()
        .module(&std::fs::read(output)?)?
        .adapter(WASI_SNAPSHOT_PREVIEW1_ADAPTER_NAME, adapter)?
        .encode()?;
    Ok(std::fs::write(output, component)?)
}
