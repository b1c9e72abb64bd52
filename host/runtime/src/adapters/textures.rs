//! `wit/textures.wit`.

use std::time::Duration;

use onset_present::{self as present, Chain, Layer, When};
use wasmtime::component::{Linker, Resource, WasmList};
use wasmtime::{Result, StoreContextMut};

use super::WindowKey;
use super::convert::{convert, maybe};
use crate::bindings::VERSION;
use crate::bindings::wit::{textures, types};
use crate::host::Call;
use crate::{Ending, Host};

/// One more than a frame may have, so that `present` sees that there are too many.
const LAYERS: usize = 17;
/// How long after its first frame is ready a paced replay shows it.
const LEAD_IN: Duration = Duration::from_millis(100);

convert!(enum textures::ImageShape [<=>] present::ImageShape { Flat, Array(count), Cube });
convert!(record textures::Description [<=>] present::Description { size, format, encoding, primaries, shape, levels, samples, is_static });
convert!(record textures::Region [=>] present::Region { rect, layer, level });

/// A guest's `chain`.
pub struct GuestChain {
    pub(super) chain: Chain,
    #[cfg(target_os = "linux")]
    pub(super) gl: Option<std::sync::Arc<present::GlChain>>,
}

impl From<Chain> for GuestChain {
    fn from(chain: Chain) -> Self {
        Self {
            chain,
            #[cfg(target_os = "linux")]
            gl: None,
        }
    }
}

impl Host {
    pub(super) fn chain(&self, chain: &Resource<GuestChain>) -> Call<&Chain> {
        Ok(&self.table.get(chain)?.chain)
    }

    /// Calls `show` with a window and the layers for it, without allocating.
    fn with_layers<'a, T>(
        &mut self,
        key: u32,
        layers: impl IntoIterator<Item = &'a textures::Layer>,
        show: impl FnOnce(&mut present::Window, &[Option<Layer<'_>>]) -> present::Result<T>,
    ) -> Call<T> {
        let mut placed = [None; LAYERS];
        for (place, layer) in placed.iter_mut().zip(layers) {
            let chain = &self.table.get(&layer.chain)?.chain;
            let (source, destination) = (maybe(layer.source), maybe(layer.destination));
            *place = Some(Layer {
                chain,
                source,
                destination,
                filter: layer.filter.into(),
                blend: layer.blend.into(),
                gain: layer.gain,
            });
        }
        let open = self.windows.get_mut(&key).ok_or(wasmtime::component::ResourceTableError::NotPresent)?;
        Ok(show(&mut open.window, &placed)?)
    }

    /// Presents a frame, and says whether it was the last that the run is allowed.
    pub(super) fn present_frame<'a>(
        &mut self,
        key: u32,
        layers: impl IntoIterator<Item = &'a textures::Layer>,
        when: When,
    ) -> Call<(u64, bool)> {
        let most = self.grants.settings.frames.unwrap_or(u64::MAX);
        if self.open_window_at(key)?.frames >= most {
            return Err(Ending::Frames.into());
        }
        self.settle_size(key)?;
        let when = self.replayed_time(key)?.unwrap_or(when);
        let presented = self.act("present", |host| {
            host.with_layers(key, layers, |window, layers| window.present(layers.iter().flatten(), when))
        });
        self.open_window_at(key)?.end_attempt(&presented);
        let frame = self.alive(presented)?;
        self.open_window_at(key)?.frames += 1;
        self.control.count_frame();
        self.last_error = None;
        Ok((frame, self.windows.values().all(|open| open.frames >= most)))
    }

    /// In a replay, when the next frame is due: as long after the first as it was then, or else at once.
    fn replayed_time(&self, key: u32) -> Call<Option<When>> {
        let (Some(replay), open) = (self.replay(), self.window(&Resource::new_borrow(key))?) else { return Ok(None) };
        let Some(onset) = replay.onset(open.id, open.frames) else { return Ok(Some(When::Asap)) };
        let &(then, now) = replay.origin.get_or_init(|| (onset, open.window.predict_onset() + LEAD_IN));
        Ok(Some(When::At(now + onset.since(then) - open.window.nominal_interval().unwrap_or_default() / 2)))
    }

    fn present_for_program<'a>(
        &mut self,
        key: u32,
        layers: impl IntoIterator<Item = &'a textures::Layer>,
        when: types::When,
    ) -> Call<u64> {
        match self.present_frame(key, layers, when.into())? {
            (_, true) => Err(Ending::Frames.into()),
            (frame, false) => Ok(frame),
        }
    }

    fn answer<T>(&mut self, result: Call<T>) -> Result<(Result<T, types::Error>,)> {
        Ok((match result {
            Ok(value) => Ok(value),
            Err(failure) => Err(types::Host::convert_error(self, failure)?),
        },))
    }
}

/// Replaces the two calls that every frame makes. The generated ones copy each list into a `Vec` first; these read
/// the guest's memory where it is.
pub(crate) fn add_uncopied_to_linker(linker: &mut Linker<Host>) -> Result<()> {
    type Write = (Resource<GuestChain>, WasmList<u8>, u32, Option<textures::Region>);
    type Present = (Resource<WindowKey>, WasmList<textures::Layer>, types::When);
    let mut interface = linker.instance(&format!("onset:present/textures@{VERSION}"))?;
    interface.func_wrap(
        "[method]chain.write",
        |mut store: StoreContextMut<'_, Host>, (chain, data, stride, region): Write| {
            // The host can't be borrowed to record the call while the guest's memory is, so the write comes first.
            // It may wait for a queued frame, which is no fault of the guest's.
            let start = std::time::Instant::now();
            let written = store
                .data()
                .chain(&chain)
                .and_then(|chain| Ok(chain.write(data.as_le_slice(&store), stride, maybe(region))?));
            let host = store.data_mut();
            host.excuse(start);
            let written = host.act("chain.write", |_| written);
            host.answer(written)
        },
    )?;
    interface.func_wrap("present", |mut store: StoreContextMut<'_, Host>, (window, list, when): Present| {
        let mut layers = [const { None }; LAYERS];
        for (index, layer) in layers.iter_mut().enumerate().take(list.len()) {
            *layer = list.get(&mut store, index).transpose()?;
        }
        let presented = store.data_mut().present_for_program(window.rep(), layers.iter().flatten(), when);
        store.data_mut().answer(presented)
    })
}

impl textures::Host for Host {
    fn present(&mut self, window: Resource<WindowKey>, layers: Vec<textures::Layer>, when: types::When) -> Call<u64> {
        self.present_for_program(window.rep(), &layers, when)
    }

    fn grab(&mut self, window: Resource<WindowKey>, layers: Vec<textures::Layer>) -> Call<types::Pixels> {
        let key = window.rep();
        self.settle_size(key)?;
        let grabbed = self
            .act("grab", |host| host.with_layers(key, &layers, |window, layers| window.grab(layers.iter().flatten())));
        self.open_window_at(key)?.end_attempt(&grabbed);
        let pixels = self.alive(grabbed)?;
        self.agree("grabbed", crc32fast::hash(&pixels.data), || "a grabbed frame".into())?;
        Ok(pixels.into())
    }
}

impl textures::HostChain for Host {
    fn create(
        &mut self,
        window: Resource<WindowKey>,
        description: textures::Description,
    ) -> Call<Resource<GuestChain>> {
        self.make("chain.create", |host| Ok(Chain::new(&host.window(&window)?.window, description.into())?.into()))
    }

    fn mirror(
        &mut self,
        window: Resource<WindowKey>,
        size: types::Size,
        format: types::Format,
    ) -> Call<Resource<GuestChain>> {
        self.make("chain.mirror", |host| Ok(host.window_mut(&window)?.mirror(size.into(), format.into())?.into()))
    }

    fn description(&mut self, chain: Resource<GuestChain>) -> Result<textures::Description> {
        Ok(self.chain(&chain)?.description().into())
    }

    fn length(&mut self, chain: Resource<GuestChain>) -> Result<u32> {
        Ok(self.chain(&chain)?.length())
    }

    fn current_index(&mut self, chain: Resource<GuestChain>) -> Result<u32> {
        Ok(self.chain(&chain)?.current_index())
    }

    fn write(
        &mut self,
        chain: Resource<GuestChain>,
        data: Vec<u8>,
        stride: u32,
        region: Option<textures::Region>,
    ) -> Call<()> {
        self.act("chain.write", |host| Ok(host.chain(&chain)?.write(&data, stride, maybe(region))?))
    }

    fn generate_mipmaps(&mut self, chain: Resource<GuestChain>) -> Call<()> {
        self.act("chain.generate-mipmaps", |host| Ok(host.chain(&chain)?.generate_mipmaps()?))
    }

    fn commit(&mut self, chain: Resource<GuestChain>) -> Call<()> {
        self.act("chain.commit", |host| Ok(host.chain(&chain)?.commit()?))
    }

    super::dropped!(GuestChain);
}
