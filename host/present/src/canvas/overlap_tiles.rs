//! Finds where the things in a frame meet, on a coarse grid.

use std::ops::Range;

use onset_core::internal::RectMath;

use crate::{Rect, Size};

/// A tile's side, in pixels.
const TILE: usize = 8;
const OVERLAPPING: u8 = 2;

/// How many things touch each tile of an image. Every rectangle lies within the image.
#[derive(Default)]
pub(super) struct OverlapTiles {
    size: Size,
    columns: usize,
    counts: Vec<u8>,
}

/// The columns and the rows of the tiles that an area touches.
fn tiles(area: Rect) -> [Range<usize>; 2] {
    let span = |start: i32, length: u32| start as usize / TILE..(start as usize + length as usize).div_ceil(TILE);
    [span(area.x, area.width), span(area.y, area.height)]
}

impl OverlapTiles {
    pub fn reset(&mut self, size: Size) {
        let [columns, rows] = tiles(size.into());
        (self.size, self.columns) = (size, columns.end);
        self.counts.clear();
        self.counts.resize(columns.end * rows.end, 0);
    }

    fn row(&self, row: usize, columns: &Range<usize>) -> &[u8] {
        &self.counts[row * self.columns..][columns.clone()]
    }

    fn change(&mut self, area: Rect, change: impl Fn(u8) -> u8) {
        let [columns, rows] = tiles(area);
        for row in rows {
            for count in &mut self.counts[row * self.columns..][columns.clone()] {
                *count = change(*count);
            }
        }
    }

    fn pixels(&self, columns: Range<usize>, rows: Range<usize>) -> Option<Rect> {
        let [x, y, width, height] = [columns.start, rows.start, columns.len(), rows.len()].map(|tiles| tiles * TILE);
        Rect { x: x as i32, y: y as i32, width: width as u32, height: height as u32 }.clipped(self.size)
    }

    /// Adds a thing that may turn out to be alone.
    pub fn add(&mut self, area: Rect) {
        self.change(area, |count| (count + 1).min(OVERLAPPING));
    }

    /// Counts an area as overlapping, whatever is in it.
    pub fn mark_overlapping(&mut self, area: Rect) {
        self.change(area, |_| OVERLAPPING);
    }

    /// The share of the image that is overlapping.
    pub fn share(&self) -> f64 {
        self.counts.iter().filter(|&&count| count == OVERLAPPING).count() as f64 / self.counts.len() as f64
    }

    pub fn is_all_overlapping(&self, area: Rect) -> bool {
        let [columns, mut rows] = tiles(area);
        rows.all(|row| self.row(row, &columns).iter().all(|&count| count == OVERLAPPING))
    }

    /// The bounds of the overlapping tiles that an area touches.
    pub fn overlapping_part(&self, area: Rect) -> Option<Rect> {
        let [columns, rows] = tiles(area);
        let in_row = |row: usize| {
            let counts = self.row(row, &columns);
            let first = counts.iter().position(|&count| count == OVERLAPPING)?;
            let last = counts.iter().rposition(|&count| count == OVERLAPPING)?;
            self.pixels(columns.start + first..columns.start + last + 1, row..row + 1)
        };
        rows.filter_map(in_row).reduce(Rect::union)
    }

    /// Lists the overlapping tiles as rectangles that don't overlap.
    pub fn list_regions(&mut self, regions: &mut Vec<Rect>) {
        let (rows, mut next) = (self.counts.len() / self.columns, 0);
        while let Some(skipped) = self.counts[next..].iter().position(|&count| count == OVERLAPPING) {
            next += skipped;
            let (top, left) = (next / self.columns, next % self.columns);
            let width = self.row(top, &(left..self.columns)).iter().take_while(|&&count| count == OVERLAPPING).count();
            let columns = left..left + width;
            let is_full = |row: &usize| self.row(*row, &columns).iter().all(|&count| count == OVERLAPPING);
            let height = (top..rows).take_while(is_full).count();
            let region = self.pixels(columns, top..top + height).expect("a tile is within the image");
            // Its tiles are hidden from the rest of the search.
            self.change(region, |_| 0);
            regions.push(region);
        }
        regions.iter().for_each(|&region| self.mark_overlapping(region));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_tiles_that_two_things_share_are_crowded() {
        let mut overlaps = OverlapTiles::default();
        overlaps.reset(Size::new(45, 30));
        let across = Rect { x: 1, y: 10, width: 44, height: 2 };
        let down = Rect { x: 41, y: 0, width: 2, height: 30 };
        let alone = Rect { x: 0, y: 17, width: 9, height: 9 };
        [across, down, alone].into_iter().for_each(|area| overlaps.add(area));
        let crossing = Rect { x: 40, y: 8, width: 5, height: 8 };
        assert_eq!([across, alone].map(|area| overlaps.overlapping_part(area)), [Some(crossing), None]);
        assert!(overlaps.is_all_overlapping(crossing) && !overlaps.is_all_overlapping(down));
        let mut regions = Vec::new();
        overlaps.list_regions(&mut regions);
        assert_eq!(regions, [crossing]);
    }
}
