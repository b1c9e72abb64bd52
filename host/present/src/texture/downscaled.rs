//! The smaller copies of a constant image that figures have needed, so that each is filtered only once.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Texture;
use crate::{Encoding, Size};

const MAX_COPIES: usize = 8;

/// What a copy's pixels depend on, apart from the image itself.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct DownscaleKey {
    /// The pixels that it will cover.
    pub size: Size,
    pub is_oversampled: bool,
    /// How the image was decoded.
    pub encoding: Encoding,
    pub is_premultiplied: bool,
}

/// The most recently made come first.
#[derive(Default)]
pub(crate) struct DownscaledCopies(VecDeque<(DownscaleKey, Arc<Texture>)>);

impl DownscaledCopies {
    pub fn get(&self, key: DownscaleKey) -> Option<Arc<Texture>> {
        self.0.iter().find(|(kept, _)| *kept == key).map(|(_, copy)| copy.clone())
    }

    pub fn insert(&mut self, key: DownscaleKey, copy: Arc<Texture>) {
        self.0.push_front((key, copy));
        self.0.truncate(MAX_COPIES);
    }
}
