//! A compiled guest, and what it says of itself.

use std::sync::Arc;

use parking_lot::Mutex;
use wasmtime::component::Component;
use wasmtime::component::types::ComponentItem;

use crate::pack::Pack;

/// Who owns the loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum World {
    /// The guest, which is a WASI command.
    Program,
    /// The host.
    Renderer,
}

/// A compiled guest. It can be run any number of times, and clones share the code.
#[derive(Clone)]
pub struct Guest {
    pub(crate) component: Component,
    pub(crate) bytes: Arc<[u8]>,
    pub(crate) pack: Arc<Pack>,
    pub(crate) name: String,
    pub(crate) sha256: String,
    pub(crate) world: World,
}

/// Where the guest that is to take a renderer's place waits for its turn.
pub(crate) type Replacement = Arc<Mutex<Option<Guest>>>;

pub(crate) fn hex(digest: &[u8]) -> String {
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Guest {
    /// The name of its file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The SHA-256 of its file, in hex.
    pub fn sha256(&self) -> &str {
        &self.sha256
    }

    /// Who owns the loop.
    pub fn world(&self) -> World {
        self.world
    }

    /// The files that it carries.
    pub fn pack(&self) -> &Pack {
        &self.pack
    }

    /// The names of what it imports.
    pub fn imports(&self) -> Vec<String> {
        self.component.component_type().imports(self.component.engine()).map(|(name, _)| name.into()).collect()
    }

    /// The functions that it imports from one of those.
    pub fn functions(&self, import: &str) -> Vec<String> {
        let (engine, kind) = (self.component.engine(), self.component.component_type());
        let Some(ComponentItem::ComponentInstance(interface)) = kind.get_import(engine, import).map(|import| import.ty)
        else {
            return Vec::new();
        };
        let functions =
            interface.exports(engine).filter(|(_, item)| matches!(item.ty, ComponentItem::ComponentFunc(_)));
        functions.map(|(name, _)| name.into()).collect()
    }

    pub(crate) fn exports(&self) -> Vec<String> {
        self.component.component_type().exports(self.component.engine()).map(|(name, _)| name.into()).collect()
    }

    /// The version of `onset:present` that it was built for, if it uses that.
    pub fn interface_version(&self) -> Option<String> {
        let names = [self.imports(), self.exports()].concat();
        names.iter().find_map(|name| Some(name.strip_prefix("onset:present/")?.split_once('@')?.1.into()))
    }
}
