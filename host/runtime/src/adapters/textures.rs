//! `wit/textures.wit`.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use onset_present::{self as present, Chain, Layer, When, Window};
use wasmtime::component::{Linker, Resource, ResourceTable, WasmList};
use wasmtime::{Result, StoreContextMut};

use super::types::{adapter, dropped, tell};
use crate::bindings::VERSION;
use crate::bindings::wit::{textures, types};
use crate::convert::{convert, maybe};
use crate::ending::Ending;
use crate::equipment::Equipment;
use crate::failure::Call;
use crate::resources::{GuestChain, WindowKey};
use crate::tape::{Gate, Player};
use crate::windows::{OpenWindow, Windows};

adapter!(TexturesView { table: ResourceTable, windows: Windows, equipment: Arc<Equipment> });

/// One more than a frame may have, so that `present` sees that there are too many.
const LAYERS: usize = 17;
/// How long after its first frame is ready a paced replay shows it.
const LEAD_IN: Duration = Duration::from_millis(100);

convert!(enum textures::ImageShape [<=>] present::ImageShape { Flat, Array(count), Cube });
convert!(record textures::Description [<=>] present::Description { size, format, encoding, primaries, shape, levels, samples, is_static });
convert!(record textures::Region [=>] present::Region { rect, layer, level });

/// A frame's layers, without allocating.
fn placed<'a, 'b>(
    table: &'a ResourceTable,
    layers: impl IntoIterator<Item = &'b textures::Layer>,
) -> Call<[Option<Layer<'a>>; LAYERS]> {
    let mut placed = [None; LAYERS];
    for (place, layer) in placed.iter_mut().zip(layers) {
        *place = Some(Layer {
            chain: &table.get(&layer.chain)?.chain,
            source: maybe(layer.source),
            destination: maybe(layer.destination),
            filter: layer.filter.into(),
            blend: layer.blend.into(),
            gain: layer.gain,
        });
    }
    Ok(placed)
}

/// In a replay, when a window's next frame is due: as long after the first as it was then, or else at once.
fn replayed_time(player: &mut Player, open: &OpenWindow) -> When {
    let Some(onset) = player.onset(open.id, open.frames) else { return When::Asap };
    let (then, now) = *player.origin.get_or_insert_with(|| (onset, open.window.predict_onset() + LEAD_IN));
    When::At(now + onset.since(then) - open.window.nominal_interval().unwrap_or_default() / 2)
}

fn present_with(
    gate: &mut Gate,
    windows: &mut Windows,
    equipment: &Equipment,
    key: &Resource<WindowKey>,
    when: When,
    present: impl FnOnce(&mut Window, When) -> onset_present::Result<u64>,
) -> Call<u64> {
    if windows.get(key)?.frames >= windows.most_frames {
        return Err(Ending::Frames.into());
    }
    let open = windows.get_mut(key)?;
    open.settle_size(gate)?;
    if let When::At(time) = when {
        gate.warnings.check_time("a frame's due time", time.0);
    }
    let when = gate.player().map_or(when, |player| replayed_time(player, open));
    equipment.before_frame(&mut open.window, open.frames);
    let presented = gate.act("present", || Ok(present(&mut open.window, when)?));
    open.end_attempt(&presented);
    gate.watchdog.reset();
    let clipping = open.window.take_clipping();
    let frame = presented?;
    clipping.into_iter().for_each(|clipping| gate.warnings.warn_of_clipping(open.id, frame, clipping));
    gate.warnings.check_measured_path(&open.window, frame);
    open.frames += 1;
    open.waited_before_latest_frame = gate.waits.total();
    gate.warnings.set_frame_in_making(open.id, open.frames);
    open.pictures.drain(..).for_each(|row| equipment.journal.picture(&row));
    equipment.catch_up();
    gate.presented.fetch_add(if open.window.partner().is_some() { 2 } else { 1 }, SeqCst);
    gate.last_error = None;
    gate.warnings.judge_earlier_texts(open.id);
    windows.note_presented(key);
    Ok(frame)
}

impl TexturesView<'_> {
    pub(super) fn present_frame<'a>(
        &mut self,
        key: &Resource<WindowKey>,
        layers: impl IntoIterator<Item = &'a textures::Layer>,
        when: When,
    ) -> Call<u64> {
        let layers = placed(self.table, layers)?;
        present_with(self.gate, self.windows, self.equipment, key, when, |window, when| {
            window.present(layers.iter().flatten(), when)
        })
    }

    /// The same for a program, with layers for each eye.
    pub(super) fn present_pair(
        &mut self,
        key: &Resource<WindowKey>,
        layers: [&[textures::Layer]; 2],
        when: types::When,
    ) -> Call<u64> {
        let [left, right] = [placed(self.table, layers[0])?, placed(self.table, layers[1])?]
            .map(|layers| layers.into_iter().flatten().collect::<Vec<_>>());
        let frame = present_with(self.gate, self.windows, self.equipment, key, when.into(), |window, when| {
            window.present_stereo(&left, &right, when)
        })?;
        self.end_if_finished(frame)
    }

    fn present_for_program<'a>(
        &mut self,
        key: &Resource<WindowKey>,
        layers: impl IntoIterator<Item = &'a textures::Layer>,
        when: types::When,
    ) -> Call<u64> {
        let frame = self.present_frame(key, layers, when.into())?;
        self.end_if_finished(frame)
    }

    /// A program ends with the last frame that the run is allowed.
    fn end_if_finished(&self, frame: u64) -> Call<u64> {
        if self.windows.are_finished() { Err(Ending::Frames.into()) } else { Ok(frame) }
    }

    fn answer<T>(&mut self, result: Call<T>) -> Result<(Result<T, types::Error>,)> {
        Ok((match result {
            Ok(value) => Ok(value),
            Err(failure) => Err(tell(self.gate, failure)?),
        },))
    }
}

/// Replaces the two calls that every frame makes. The generated ones copy each list into a `Vec` first; these read
/// the guest's memory where it is.
pub(crate) fn add_uncopied_to_linker<H>(linker: &mut Linker<H>, view: fn(&mut H) -> TexturesView<'_>) -> Result<()> {
    type Write = (Resource<GuestChain>, WasmList<u8>, u32, Option<textures::Region>);
    type Present = (Resource<WindowKey>, WasmList<textures::Layer>, types::When);
    let mut interface = linker.instance(&format!("onset:present/textures@{VERSION}"))?;
    interface.func_wrap(
        "[method]chain.write",
        move |mut store: StoreContextMut<'_, H>, (chain, data, stride, region): Write| {
            // The gate can't be borrowed while the guest's memory is, so the write comes first.
            let chain = view(store.data_mut()).table.get(&chain)?.chain.clone();
            let written = chain.write(data.as_le_slice(&store), stride, maybe(region));
            let mut view = view(store.data_mut());
            let written = view.gate.act("chain.write", || Ok(written?));
            view.answer(written)
        },
    )?;
    interface.func_wrap("present", move |mut store: StoreContextMut<'_, H>, (window, list, when): Present| {
        let mut layers = [const { None }; LAYERS];
        for (index, layer) in layers.iter_mut().enumerate().take(list.len()) {
            *layer = list.get(&mut store, index).transpose()?;
        }
        let mut view = view(store.data_mut());
        let presented = view.present_for_program(&window, layers.iter().flatten(), when);
        view.answer(presented)
    })
}

impl textures::Host for TexturesView<'_> {
    fn present(&mut self, window: Resource<WindowKey>, layers: Vec<textures::Layer>, when: types::When) -> Call<u64> {
        self.present_for_program(&window, &layers, when)
    }

    fn grab(&mut self, window: Resource<WindowKey>, layers: Vec<textures::Layer>) -> Call<types::Pixels> {
        let (open, layers) = (self.windows.get_mut(&window)?, placed(self.table, &layers)?);
        open.settle_size(self.gate)?;
        let grabbed = self.gate.act("grab", || Ok(open.window.grab(layers.iter().flatten())?));
        open.end_attempt(&grabbed);
        self.gate.watchdog.reset();
        let pixels = grabbed?;
        self.gate.agree("grabbed", crc32fast::hash(&pixels.data), || "a grabbed frame".into())?;
        Ok(pixels.into())
    }
}

impl textures::HostChain for TexturesView<'_> {
    fn create(
        &mut self,
        window: Resource<WindowKey>,
        description: textures::Description,
    ) -> Call<Resource<GuestChain>> {
        let made = self
            .gate
            .act("chain.create", || Ok(Chain::new(self.windows.window(&window)?, description.into())?.into()))?;
        Ok(self.table.push(made)?)
    }

    fn mirror(
        &mut self,
        window: Resource<WindowKey>,
        size: types::Size,
        format: types::Format,
    ) -> Call<Resource<GuestChain>> {
        let made = self
            .gate
            .act("chain.mirror", || Ok(self.windows.window_mut(&window)?.mirror(size.into(), format.into())?.into()))?;
        Ok(self.table.push(made)?)
    }

    fn description(&mut self, chain: Resource<GuestChain>) -> Result<textures::Description> {
        Ok(self.table.get(&chain)?.chain.description().into())
    }

    fn length(&mut self, chain: Resource<GuestChain>) -> Result<u32> {
        Ok(self.table.get(&chain)?.chain.length())
    }

    fn current_index(&mut self, chain: Resource<GuestChain>) -> Result<u32> {
        Ok(self.table.get(&chain)?.chain.current_index())
    }

    fn write(
        &mut self,
        chain: Resource<GuestChain>,
        data: Vec<u8>,
        stride: u32,
        region: Option<textures::Region>,
    ) -> Call<()> {
        self.gate.act("chain.write", || Ok(self.table.get(&chain)?.chain.write(&data, stride, maybe(region))?))
    }

    fn generate_mipmaps(&mut self, chain: Resource<GuestChain>) -> Call<()> {
        self.gate.act("chain.generate-mipmaps", || Ok(self.table.get(&chain)?.chain.generate_mipmaps()?))
    }

    fn commit(&mut self, chain: Resource<GuestChain>) -> Call<()> {
        self.gate.act("chain.commit", || Ok(self.table.get(&chain)?.chain.commit()?))
    }

    dropped!(GuestChain);
}
