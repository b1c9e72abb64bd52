//! What has been asked for in a window's frame, and not yet drawn.

use std::ops::Range;
use std::sync::Arc;

use super::figure::Plan;
use super::instance::{Instance, is_gray};
use super::stroke::Stroke;
use crate::compose::{Quad, Sampling};
use crate::{Rect, Size};

/// Bounds on what a guest can make the host keep. What does not fit is drawn at once.
const MOST_STROKES: usize = 4096;
const MOST_ITEMS: usize = 1 << 16;

enum Noted {
    Shapes { instances: Range<usize>, corners: Range<usize>, gabors_only: bool },
    Quads { sampling: Sampling, quads: Range<usize> },
    Figure(Arc<Plan>),
}

#[derive(Default)]
pub(super) struct Sketch {
    strokes: Vec<Noted>,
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

impl Sketch {
    pub fn clear(&mut self) {
        self.strokes.clear();
        self.instances.clear();
        self.corners.clear();
        self.quads.clear();
        self.figure_items = 0;
        self.image_bytes = 0;
    }

    /// False if there is no room for it, or its image would take those that are kept past `most_bytes`.
    pub fn note(&mut self, stroke: Stroke<'_>, most_bytes: u64) -> bool {
        let (items, bytes) = match stroke {
            Stroke::Shapes { instances, corners, .. } => (instances.len() + corners.len(), 0),
            Stroke::Quads { sampling, quads } => {
                let image = &sampling.texture.description;
                (quads.len(), image.bytes_before(image.levels))
            }
            Stroke::Figure(plan) => (plan.items(), plan.image_bytes()),
        };
        let kept = self.instances.len() + self.corners.len() + self.quads.len() + self.figure_items;
        if self.strokes.len() == MOST_STROKES || kept + items > MOST_ITEMS || self.image_bytes + bytes > most_bytes {
            return false;
        }
        self.image_bytes += bytes;
        self.strokes.push(match stroke {
            Stroke::Shapes { instances, corners, seconds, gabors_only } => Noted::Shapes {
                instances: append(&mut self.instances, instances.iter().map(|instance| instance.drifted(seconds))),
                corners: append(&mut self.corners, corners.iter().copied()),
                gabors_only,
            },
            Stroke::Quads { sampling, quads } => {
                Noted::Quads { sampling: sampling.clone(), quads: append(&mut self.quads, quads.iter().copied()) }
            }
            Stroke::Figure(plan) => {
                self.figure_items += items;
                Noted::Figure(plan.clone())
            }
        });
        true
    }

    /// In the order that they were asked for.
    pub fn strokes(&self) -> impl Iterator<Item = Stroke<'_>> {
        self.strokes.iter().map(|noted| match noted {
            Noted::Shapes { instances, corners, gabors_only } => Stroke::Shapes {
                instances: &self.instances[instances.clone()],
                corners: &self.corners[corners.clone()],
                seconds: 0.0,
                gabors_only: *gabors_only,
            },
            Noted::Quads { sampling, quads } => Stroke::Quads { sampling, quads: &self.quads[quads.clone()] },
            Noted::Figure(plan) => Stroke::Figure(plan),
        })
    }

    pub fn instances(&self) -> &[Instance] {
        &self.instances
    }

    /// Where each quad and each figure is, in a target of this size.
    pub fn other_bounds(&self, target: Size) -> impl Iterator<Item = Rect> {
        let figures = self.strokes().filter(|stroke| matches!(stroke, Stroke::Figure(_)));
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
