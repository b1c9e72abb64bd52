//! Ties each interface to the parts of the host that it may use, and a guest to the interfaces.

use onset_present::{Error, ErrorCode, Result};
use wasmtime::component::{InstancePre, Linker};
use wasmtime_wasi::p2::bindings::sync as wasi_wit;

use crate::adapters::*;
use crate::bindings::{VERSION, wit};
use crate::guest::{Guest, World};
use crate::host::{Host, view};
use crate::wasi::{self, ClockView, FilesView, RandomView, StdioView};

/// Adds interfaces, each with its view of the host.
macro_rules! link {
    ($linker:ident; $($($interface:path),+ => $view:ident { $($part:ident),+ })+) => {$({
        let view: fn(&mut Host) -> $view<'_> = |host| view!(host, $view { $($part),+ });
        $({
            use $interface as interface;
            interface::add_to_linker::<Host, $view<'static>>($linker, view)?;
        })+
    })+};
}

fn fill(linker: &mut Linker<Host>) -> wasmtime::Result<()> {
    wasmtime_wasi::p2::add_to_linker_sync(linker)?;
    link! { linker;
        wasi_wit::clocks::monotonic_clock, wasi_wit::clocks::wall_clock, wasi_wit::io::poll => ClockView { gate, table, timers }
        wasi_wit::random::random, wasi_wit::random::insecure, wasi_wit::random::insecure_seed => RandomView { gate, random }
        wasi_wit::io::streams => FilesView { gate, table, wasi, files }
        wasi_wit::cli::stdout, wasi_wit::cli::stderr => StdioView { gate, table, stdio }

        wit::types, wit::devices => DevicesView { gate, table, session }
        wit::window => WindowView { gate, table, windows, session, gl }
        wit::textures => TexturesView { gate, table, windows, equipment }
        wit::timing => TimingView { gate, windows }
        wit::color => ColorView { gate, windows }
        wit::images => ImagesView { gate, table, windows, session, assets }
        wit::draw => DrawView { gate, table, windows }
        wit::stimuli => StimuliView { gate, table, windows, session, assets }
        wit::figures => FiguresView { gate, table, windows, session }
        wit::stereo => StereoView { gate, table, windows, session, equipment }
        wit::gl => GlView { gate, table, windows, gl }
        wit::input => InputView { gate, session }
        wit::responses => ResponsesView { gate, session, windows }
        wit::log => LogView { gate, windows, log }
        wit::study => StudyView { gate, study, session, windows }
        wit::tables => TablesView { gate, assets, log, stdio }
        wit::design => DesignView { gate, designs }
        wit::sound => SoundView { gate, table, windows, assets, equipment }
        wit::microphone => MicrophoneView { gate, equipment }
        wit::triggers => TriggersView { gate, windows, equipment }
        wit::streams => StreamsView { gate, equipment }
        wit::films => FilmsView { gate, table, windows, assets, equipment }
        wit::frames => FramesView { gate, table, windows, renderer, equipment }
        wit::plugin => PluginView { gate, table, windows, renderer, parameters }
    }
    wasi::add_files_to_linker(linker, |host| view!(host, FilesView { gate, table, wasi, files }))?;
    add_uncopied_to_linker(linker, |host| view!(host, TexturesView { gate, table, windows, equipment }))
}

pub(crate) fn linker(engine: &wasmtime::Engine) -> Result<Linker<Host>> {
    let mut linker = Linker::new(engine);
    linker.allow_shadowing(true);
    fill(&mut linker)
        .map_err(|cause| Error::new(ErrorCode::Other, format!("the host's imports can't be linked: {cause:#}")))?;
    linker.allow_shadowing(false);
    Ok(linker)
}

fn refusal(message: String) -> Error {
    Error::new(ErrorCode::BadData, message)
}

impl Guest {
    /// Fails, with the reason, if it needs more than this host provides of itself.
    pub fn check(&self) -> Result<()> {
        self.link(&linker(self.component.engine())?).map(drop)
    }

    pub(crate) fn link(&self, linker: &Linker<Host>) -> Result<InstancePre<Host>> {
        let version = self.interface_version().unwrap_or(VERSION.into());
        let other_version = || {
            refusal(format!(
                "the guest was built for onset:present@{version}, but this host has {VERSION}; update one of them"
            ))
        };
        if !version.starts_with("0.1.") {
            return Err(other_version());
        }
        let linked = linker.instantiate_pre(&self.component).map_err(|cause| {
            let detail = format!("{cause:#}");
            match self.imports().into_iter().find(|name| detail.contains(&format!("`{name}`"))) {
                Some(name) if name.starts_with("onset:present/") && version != VERSION => other_version(),
                Some(name) => refusal(format!(
                    "the guest imports {name}, which this host does not provide in that form ({}); \
                     it provides onset:present@{VERSION} and WASI 0.2 without HTTP",
                    cause.root_cause()
                )),
                None => refusal(format!("the guest does not fit this host: {detail}")),
            }
        })?;
        let fits = match self.world {
            World::Program => wasmtime_wasi::p2::bindings::sync::CommandPre::new(linked.clone()).map(drop),
            World::Renderer => crate::bindings::RendererPre::new(linked.clone()).map(drop),
        };
        fits.map(|()| linked).map_err(|cause| refusal(format!("the guest's exports do not fit its world: {cause:#}")))
    }
}
