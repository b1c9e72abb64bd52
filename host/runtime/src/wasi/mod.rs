//! WASI, as wasmtime has it, with the parts replaced that a run has to stop, limit, simulate or record.

mod assets;
mod clock;
mod files;
mod random;
mod stdio;

use std::collections::HashMap;

use onset_present::Time;
use wasmtime::component::{HasSelf, Linker};
use wasmtime_wasi::p2::bindings::sync as bindings;
use wasmtime_wasi::{FsPerms, WasiCtx, WasiCtxView, WasiView};

pub(crate) use stdio::Output;
pub use stdio::printable;

use crate::run::Grants;
use crate::{Error, ErrorCode, Host, Result};

/// The version that wasmtime defines WASI under. Guests of any 0.2 get it.
const VERSION: &str = "0.2.12";

pub(crate) struct State {
    context: WasiCtx,
    /// The pollables that are timers, by handle.
    timers: HashMap<u32, Time>,
    random: random::Generator,
}

impl State {
    pub fn new(name: &str, grants: &Grants) -> Result<Self> {
        let mut builder = WasiCtx::builder();
        builder.arg(name).args(&grants.settings.args).allow_blocking_current_thread(true);
        builder.allow_tcp(false).allow_udp(false).allow_ip_name_lookup(false);
        for (folder, path, rights) in
            [(&grants.settings.assets, "/assets", FsPerms::ReadOnly), (&grants.data, "/data", FsPerms::ReadWrite)]
        {
            if let Some(folder) = folder {
                let unreadable =
                    |cause| Error::new(ErrorCode::BadData, format!("{} can't be opened: {cause}", folder.display()));
                builder.preopened_dir(folder, path, rights).map_err(unreadable)?;
            }
        }
        Ok(Self {
            context: builder.build(),
            timers: HashMap::new(),
            random: random::Generator::new(grants.settings.seed),
        })
    }
}

impl WasiView for Host {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView { ctx: &mut self.wasi.context, table: &mut self.table }
    }
}

/// The linker must allow shadowing.
pub(crate) fn add_to_linker(linker: &mut Linker<Host>) -> wasmtime::Result<()> {
    wasmtime_wasi::p2::add_to_linker_sync(linker)?;
    macro_rules! replace {
        ($($package:ident::$interface:ident),+) => {
            $(bindings::$package::$interface::add_to_linker::<Host, HasSelf<Host>>(linker, |host| host)?;)+
        };
    }
    replace!(clocks::monotonic_clock, clocks::wall_clock, io::poll, cli::stdout, cli::stderr);
    replace!(random::random, random::insecure, random::insecure_seed);
    files::add_to_linker(linker)
}
