//! What has been asked for in a window's frame, and not yet drawn.

use std::ops::Range;
use std::sync::Arc;

use super::draw_call::DrawCall;
use super::figure::FigurePlan;
use super::instance::{Instance, is_gray};
use crate::compose::{Quad, Sampling};
use crate::vulkan::SCRATCH_BYTES;
use crate::{Rect, Size};

/// Bounds on what a guest can make the host keep. What does not fit is drawn at once.
const MAX_CALLS: usize = 4096;
const MAX_ITEMS: usize = 1 << 16;

enum DeferredCall {
    Shapes { instances: Range<usize>, corners: Range<usize>, gabors_only: bool },
    Quads { sampling: Sampling, quads: Range<usize> },
    Figure(Arc<FigurePlan>),
}

#[derive(Default)]
pub(super) struct DisplayList {
    calls: Vec<DeferredCall>,
    instances: Vec<Instance>,
    corners: Vec<[f32; 2]>,
    quads: Vec<Quad>,
    /// The steps, shapes and corners of its figures.
    figure_items: usize,
    /// In the images that it keeps alive.
    image_bytes: u64,
}

fn append<T>(list: &mut Vec<T>, items: impl Iterator<Item = T>) -> Range<usize> {
    let start = list.len();
    list.extend(items);
    start..list.len()
}

impl DisplayList {
    pub fn clear(&mut self) {
        self.calls.clear();
        self.instances.clear();
        self.corners.clear();
        self.quads.clear();
        self.figure_items = 0;
        self.image_bytes = 0;
    }

    /// False if there is no room for it, or its image would take those that are kept past `most_bytes`.
    pub fn push(&mut self, call: DrawCall<'_>, most_bytes: u64) -> bool {
        let (items, bytes) = match call {
            DrawCall::Shapes { instances, corners, .. } => (instances.len() + corners.len(), 0),
            DrawCall::Quads { sampling, quads } => {
                let image = &sampling.texture.description;
                (quads.len(), image.bytes_before(image.levels))
            }
            DrawCall::Figure(plan) => (plan.items(), plan.image_bytes()),
        };
        let kept = self.instances.len() + self.corners.len() + self.quads.len() + self.figure_items;
        if self.calls.len() == MAX_CALLS || kept + items > MAX_ITEMS || self.image_bytes + bytes > most_bytes {
            return false;
        }
        self.image_bytes += bytes;
        match call {
            DrawCall::Shapes { instances, corners, seconds, gabors_only } => {
                self.push_shapes(instances, corners, seconds, gabors_only);
            }
            DrawCall::Quads { sampling, quads } => {
                let quads = append(&mut self.quads, quads.iter().copied());
                self.calls.push(DeferredCall::Quads { sampling: sampling.clone(), quads });
            }
            DrawCall::Figure(plan) => {
                self.figure_items += items;
                self.calls.push(DeferredCall::Figure(plan.clone()));
            }
        }
        true
    }

    /// Shapes that follow others for the same program become one call with them.
    fn push_shapes(&mut self, instances: &[Instance], corners: &[[f32; 2]], seconds: f64, gabors_only: bool) {
        // A larger call would need a buffer of its own, which is charged to the guest.
        let has_room = |earlier: &Range<usize>, earlier_corners: &Range<usize>| {
            (earlier.len() + instances.len()) * size_of::<Instance>() <= SCRATCH_BYTES
                && (earlier_corners.len() + corners.len()) * size_of::<[f32; 2]>() <= SCRATCH_BYTES
        };
        let (first_instance, first_corner) = match self.calls.last() {
            Some(DeferredCall::Shapes { instances, corners, gabors_only: same })
                if *same == gabors_only && has_room(instances, corners) =>
            {
                let starts = (instances.start, corners.start);
                self.calls.pop();
                starts
            }
            _ => (self.instances.len(), self.corners.len()),
        };
        let earlier_corners = self.corners.len() - first_corner;
        self.instances.extend(instances.iter().map(|shape| shape.drifted(seconds).behind_corners(earlier_corners)));
        self.corners.extend(corners);
        let (instances, corners) = (first_instance..self.instances.len(), first_corner..self.corners.len());
        self.calls.push(DeferredCall::Shapes { instances, corners, gabors_only });
    }

    /// In the order that they were asked for.
    pub fn calls(&self) -> impl Iterator<Item = DrawCall<'_>> {
        self.calls.iter().map(|deferred| match deferred {
            DeferredCall::Shapes { instances, corners, gabors_only } => DrawCall::Shapes {
                instances: &self.instances[instances.clone()],
                corners: &self.corners[corners.clone()],
                seconds: 0.0,
                gabors_only: *gabors_only,
            },
            DeferredCall::Quads { sampling, quads } => DrawCall::Quads { sampling, quads: &self.quads[quads.clone()] },
            DeferredCall::Figure(plan) => DrawCall::Figure(plan),
        })
    }

    pub fn instances(&self) -> &[Instance] {
        &self.instances
    }

    /// Where each quad and each figure is, in a target of this size.
    pub fn other_bounds(&self, target: Size) -> impl Iterator<Item = Rect> {
        let figures = self.calls().filter(|call| matches!(call, DrawCall::Figure(_)));
        let quads = self.quads.iter().filter_map(move |quad| quad.bounds(target));
        quads.chain(figures.filter_map(move |figure| figure.bounds(target)))
    }

    pub fn has_only_shapes(&self) -> bool {
        self.quads.is_empty() && self.figure_items == 0
    }

    /// Whether its shapes over this background are grey everywhere.
    pub fn has_gray_shapes(&self, background: [f32; 4]) -> bool {
        is_gray(background) && self.instances.iter().all(Instance::is_gray)
    }
}
