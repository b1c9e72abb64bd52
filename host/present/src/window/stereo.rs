//! A window that shows a view to each eye.

use std::sync::Arc;

use onset_color::internal::{ColorSettings, Curves};
use onset_core::internal::ensure;
use onset_timing::internal::{Input, Pacing, Setup};

use super::alternation::Alternation;
use super::{Output, Parts, Window, closed};
use crate::compose::{EyeImages, Frame, Workspace};
use crate::display::{Link, Slots};
use crate::texture::{Role, Texture};
use crate::vulkan::Gpu;
use crate::{
    Apparatus, Description, Encoding, Eye, FrameResult, Granted, Head, Layer, Result, Size, Source, StereoMode, Views,
    When,
};

/// Keeps the right eye's dither from being the left's, which would be a texture with no disparity.
const RIGHT_DITHER: u32 = 0x9e37_79b9;

pub(super) struct Stereo {
    pub apparatus: Apparatus,
    /// None for a guest of one view, which both eyes are shown.
    pub views: Option<Views>,
    calibrations: [Option<Option<Arc<Curves>>>; 2],
    workspaces: [Workspace; 2],
    /// As many as are in the queue at once.
    images: Vec<Arc<Texture>>,
    /// The right eye's, where each has a window.
    pub partner: Option<Box<Window>>,
    located: Option<Head>,
}

impl Stereo {
    /// Composes one eye's frame into an image of code values.
    fn render(
        &mut self,
        gpu: &Arc<Gpu>,
        eye: Eye,
        mut frame: Frame,
        other: Option<&Arc<Texture>>,
    ) -> Result<Arc<Texture>> {
        self.images.retain(|image| image.description.size == frame.size);
        let is_free = |image: &&Arc<Texture>| !image.is_held() && other.is_none_or(|other| !Arc::ptr_eq(image, other));
        let image = match self.images.iter().find(is_free) {
            Some(free) => free.clone(),
            None => {
                let description = Description::new(frame.size, frame.format, Encoding::Raw);
                self.images.push_mut(Texture::new(gpu, description, Role::Sampled)?).clone()
            }
        };
        self.workspaces[eye as usize].equip(gpu, &mut frame, false)?;
        frame.record_into(&mut gpu.record()?, &image)?;
        Ok(image)
    }
}

impl Window {
    pub(super) fn stereo(&self) -> Option<&Stereo> {
        self.open.as_ref()?.stereo.as_ref()
    }

    fn stereo_mut(&mut self) -> Result<&mut Stereo> {
        self.open.as_mut().and_then(|open| open.stereo.as_mut()).ok_or_else(closed)
    }

    /// Makes a plain window a stereo one. `partner` is the right eye's, where each has a window.
    pub(crate) fn make_stereo(
        &mut self,
        apparatus: Apparatus,
        views: Option<Views>,
        partner: Option<Self>,
    ) -> Result<()> {
        let curves = |eye: Eye| {
            let calibration = apparatus.eyes[eye as usize].calibration.as_ref();
            calibration.map(|given| Ok(Curves::of(given, self.plan.space.is_hdr())?.map(Arc::new))).transpose()
        };
        let calibrations: [Result<_>; 2] = Eye::BOTH.map(curves);
        let [left, right] = calibrations;
        self.granted.stereo = Some(apparatus.mode);
        if let Some(partner) = partner.as_ref().filter(|_| !self.granted.fullscreen) {
            let natives = [&*self, partner].into_iter().filter_map(|window| window.open.as_ref()?.viewport.window());
            natives.for_each(|native| native.set_resizable(false));
        }
        self.partners_link = partner.as_ref().map(|partner| partner.link.clone());
        let stereo = Stereo {
            calibrations: [left?, right?],
            apparatus,
            views,
            workspaces: Default::default(),
            images: Vec::new(),
            partner: partner.map(Box::new),
            located: None,
        };
        self.open.as_mut().ok_or_else(closed)?.stereo = Some(stereo);
        self.size = self.view_size(self.granted.size);
        if !self.clock().is_simulated() {
            self.warm_up_views()?;
        }
        Ok(())
    }

    /// Has the driver compile the shader that puts views together.
    fn warm_up_views(&mut self) -> Result<()> {
        let (gpu, format, size) = (self.gpu()?.clone(), self.plan.format, Size::new(2, 2));
        let image = Texture::new(&gpu, Description::new(size, format, Encoding::Raw), Role::Sampled)?;
        let views = EyeImages::new([&image; 2], Apparatus::new(StereoMode::Anaglyph).together(size));
        let mut frame = Frame::of_views(0, format, &self.color, views);
        Workspace::default().equip(&gpu, &mut frame, true)?;
        frame.record_offscreen(&mut gpu.record()?)?;
        gpu.finish()
    }

    /// Hands this plain window to a thread that shows the eyes' views on it in turn, and gives the parts of a window
    /// whose frames are pairs. `link` is that window's.
    pub(crate) fn alternate(self, apparatus: Apparatus, link: Arc<Link>) -> Result<Parts> {
        let open = self.open.as_ref().ok_or_else(closed)?;
        let own = self.link.model();
        ensure!(
            !self.granted.variable_refresh && self.plan.mode == crate::PresentMode::Fifo,
            Unsupported,
            "frame-sequential stereo needs a fixed refresh rate, and the present mode fifo"
        );
        let nominal_interval = self.granted.nominal_interval.map(|interval| 2 * interval);
        let (source, pacing) = (own.source(), Pacing::KnownFixed(2.0 * own.period()));
        let claimed_period = own.claim().period.map(|period| 2.0 * period);
        link.input(Input::Open(Setup { source, pacing, claimed_period, takes_targets: true }));
        let parts = Parts {
            gpu: open.gpu.clone(),
            link: link.clone(),
            plan: self.plan,
            granted: Granted { nominal_interval, ..self.granted.clone() },
            viewport: open.viewport.clone(),
            output: Output::Presenter,
            // The plain window has been judged already.
            evidence: Default::default(),
            lacks_exclusive: false,
        };
        Slots::spawn(link, move |slots| Alternation::new(self, apparatus).serve(slots))?;
        Ok(parts)
    }

    /// Views in windows of two sizes would have a disparity that the guest never drew.
    pub(crate) fn match_size(&self, partner: &Self) -> Result<()> {
        let size = |window: &Self| window.open.as_ref().map(|open| open.viewport.state().size).ok_or_else(closed);
        let (left, right) = (size(self)?, size(partner)?);
        let advice = "do not resize them, and give both screens the same resolution";
        ensure!(
            left == right,
            Unsupported,
            "the eyes' windows are {left} and {right}, but must be the same size; {advice}"
        );
        Ok(())
    }

    pub(super) fn view_size(&self, whole: Size) -> Size {
        self.stereo().map_or(whole, |stereo| stereo.apparatus.view_size(whole))
    }

    /// What its two views are of, if it has asked for two.
    pub fn views(&self) -> Option<Views> {
        self.stereo()?.views
    }

    fn require_two_views(&self) -> Result<()> {
        self.check()?;
        ensure!(
            self.views().is_some(),
            WrongState,
            "the window is not a stereo window; ask for a view for each eye when you open it"
        );
        Ok(())
    }

    /// Sends drawing and photodiode patches to one eye, or with none to both, as at the start of each frame.
    pub fn select_eye(&mut self, eye: Option<Eye>) -> Result<()> {
        self.require_two_views()?;
        self.selected = eye;
        Ok(())
    }

    /// Does something for each eye that is selected. Meanwhile that one is selected alone.
    pub(crate) fn for_selected(&mut self, mut work: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        if self.selected.is_some() || self.views().is_none() {
            return work(self);
        }
        let done = Eye::BOTH.into_iter().try_for_each(|eye| {
            self.selected = Some(eye);
            work(self)
        });
        self.selected = None;
        done
    }

    /// The window's colour settings, as they are for one eye.
    pub(super) fn color_for(&self, eye: Eye) -> ColorSettings {
        let Some(stereo) = self.stereo() else { return self.color.clone() };
        let calibration = stereo.calibrations[eye as usize].clone().unwrap_or_else(|| self.color.calibration.clone());
        let dither = self.color.dither.map(|seed| if eye == Eye::Right { seed ^ RIGHT_DITHER } else { seed });
        ColorSettings { calibration, dither, ..self.color.clone() }
    }

    pub(super) fn has_eye_calibration(&self) -> bool {
        self.stereo().is_some_and(|stereo| stereo.calibrations.iter().any(Option::is_some))
    }

    /// The same as [`Self::present`], with layers for each eye.
    pub fn present_stereo(&mut self, left: &[Layer<'_>], right: &[Layer<'_>], when: When) -> Result<u64> {
        self.require_two_views()?;
        self.present_views([left, right], when)
    }

    pub(super) fn present_views<'a, L>(&mut self, layers: [L; 2], when: When) -> Result<u64>
    where
        L: IntoIterator<Item = &'a Layer<'a>> + Clone,
    {
        self.partner().map_or(Ok(()), |partner| self.match_size(partner))?;
        let id = self.link.next_frame(when)?;
        let gpu = self.gpu()?.clone();
        // One view's canvas serves both eyes, so each frame is composed before the next is planned.
        let frame = self.frame_to_show(id, Eye::Left, layers[0].clone())?;
        let left = self.stereo_mut()?.render(&gpu, Eye::Left, frame, None)?;
        let frame = self.frame_to_show(id, Eye::Right, layers[1].clone())?;
        let right = self.stereo_mut()?.render(&gpu, Eye::Right, frame, Some(&left))?;

        let head = self.head_for_frame()?;
        let (format, color, view) = (self.plan.format, self.color.clone(), left.description.size);
        let Stereo { apparatus, partner, .. } = self.stereo_mut()?;
        let of = |arrangement| Frame::of_views(id, format, &color, EyeImages::new([&left, &right], arrangement));
        let Some(partner) = partner else {
            let mut frame = of(apparatus.together(view));
            frame.head = head;
            self.enqueue(frame, when)?;
            return Ok(self.end_frame(id, layers.into_iter().flatten()));
        };
        // A swap has been settled by which window is whose.
        let [own, partners] = [0, 1].map(|slot| of(apparatus.alone(slot ^ usize::from(apparatus.is_swapped), view)));
        partner.link.next_frame(when)?;
        let partners = partner.prepare(partners)?;
        let own = self.prepare(own)?;
        self.send(own, when)?;
        if let Some(partner) = &mut self.stereo_mut()?.partner {
            // The two count their frames together, so neither can go on without the other.
            partner.send(partners, when).inspect_err(|cause| partner.link.fail(cause.clone()))?;
        }
        Ok(self.end_frame(id, layers.into_iter().flatten()))
    }

    /// What a headset is to be told that views of the world were drawn for.
    fn head_for_frame(&mut self) -> Result<Option<Head>> {
        let is_needed = self.views() == Some(Views::World) && self.tracker().is_some();
        match self.stereo().and_then(|stereo| stereo.located) {
            _ if !is_needed => Ok(None),
            Some(head) => Ok(Some(head)),
            None => self.find_head().map(Some),
        }
    }

    fn tracker(&self) -> Option<&crate::display::headset::Tracker> {
        match &self.open.as_ref()?.output {
            Output::Headset(tracker) => Some(tracker),
            _ => None,
        }
    }

    fn find_head(&mut self) -> Result<Head> {
        let (time, view) = (self.predict_onset(), self.frame_size());
        let participant = &self.session.config().participant;
        let is_simulated = self.clock().is_simulated();
        match self.tracker() {
            Some(tracker) => tracker.locate(time),
            None if is_simulated && (participant.script.is_some() || participant.screen_cm.is_none()) => {
                Ok(participant.scripted(time, view))
            }
            None => participant.before_screen(time, view, self.screen_size()?.width),
        }
    }

    /// The eyes, at the time of the next frame. Views of the world are taken to have been drawn for the latest answer.
    pub fn locate(&mut self) -> Result<Head> {
        self.check()?;
        let head = self.find_head()?;
        if let Ok(stereo) = self.stereo_mut() {
            stereo.located = Some(head);
        }
        Ok(head)
    }

    /// Waits for a frame's fate in the left eye and in the right.
    pub fn wait_results(&self, frame: u64) -> Result<[FrameResult; 2]> {
        let left = self.wait_result(frame)?;
        if let Some(link) = &self.partners_link {
            return Ok([left, link.wait_result(frame)?]);
        }
        if self.granted.stereo != Some(StereoMode::FrameSequential) {
            return Ok([left; 2]);
        }
        if self.clock().is_simulated() {
            let turn = self.granted.nominal_interval.unwrap_or_default() / 2;
            let mut right = left;
            right.onset = left.onset.map(|onset| onset + turn);
            return Ok([left, right]);
        }
        let state = self.link.state.lock();
        Ok([left, state.right_results.iter().rfind(|right| right.frame == frame).copied().unwrap_or(left)])
    }

    /// Where the eyes take turns, how many refreshes are known to have shown the other eye's view. None if that can't
    /// be known.
    pub fn crossed_refreshes(&self) -> Option<u64> {
        let is_blind =
            self.granted.stereo == Some(StereoMode::FrameSequential) && self.granted.source == Source::Estimate;
        (!is_blind).then(|| self.link.state.lock().crossed_refreshes)
    }

    /// The right eye's window, where each has one.
    pub fn partner(&self) -> Option<&Self> {
        self.stereo()?.partner.as_deref()
    }
}
