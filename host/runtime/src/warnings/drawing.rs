//! The warnings about drawing that is almost surely not what was meant.

use onset_present::{Clipping, Figure, Pattern, Point, Polygon, Rgba, Shape, Stimulus};

use super::{Code, Warnings};

/// A fade that runs a little past its end is no mistake.
const LIKELY_OPACITIES: std::ops::RangeInclusive<f32> = -0.25..=1.25;
/// With this many shared edges in one frame, their seams are no longer a faint line.
const MOST_SEAMS: usize = 8;
/// Polygons with more corners than this are not compared.
const MOST_COMPARED_CORNERS: usize = 16;

/// Whether two polygons run along one edge in opposite ways, as neighbours do, and that edge cuts through pixels.
fn have_seam(first: &[Point], second: &[Point]) -> bool {
    fn edges(corners: &[Point]) -> impl Iterator<Item = (&Point, &Point)> {
        corners.iter().zip(corners.iter().cycle().skip(1))
    }
    let is_between_pixels = |start: f32, end: f32| start == end && start.fract() == 0.0;
    edges(first)
        .filter(|(start, end)| start != end && !is_between_pixels(start.x, end.x) && !is_between_pixels(start.y, end.y))
        .any(|(start, end)| edges(second).any(|edge| edge == (end, start)))
}

/// The seams between antialiased polygons in the frame that is being made.
#[derive(Default)]
pub(super) struct Seams {
    /// The corners of the polygon that was painted last.
    last_corners: Vec<Point>,
    count: usize,
}

impl Warnings {
    pub fn check_opacity(&self, Rgba { a: opacity, .. }: Rgba) {
        if !LIKELY_OPACITIES.contains(&opacity) {
            let problem = "was clamped to 0 or 1; an opacity runs from 0 to 1, and not to 100 or 255";
            self.warn(Code::ClippedLight, &format!("an opacity of {opacity}"), problem);
        }
    }

    /// `subject` has too many cycles.
    fn warn_of_aliasing(&self, subject: &str) {
        let problem = "is too fine for the pixels (aliasing), and shows as a coarser pattern or as flat grey; give \
                       frequencies in cycles per pixel and sizes in pixels, and not in degrees";
        self.warn(Code::Aliased, subject, problem);
    }

    fn check_pattern(&self, shape: &Shape) {
        match shape.pattern {
            Pattern::Grating(grating) if grating.is_aliased(shape.center, shape.angle) => {
                self.warn_of_aliasing(&format!("a grating of {} cycles per pixel", grating.frequency));
            }
            Pattern::Checkerboard(side) if side < 0.999 => {
                self.warn_of_aliasing(&format!("a checkerboard whose squares are {side} pixels"));
            }
            _ => {}
        }
    }

    pub fn check_stimuli(&self, stimuli: &[Stimulus]) {
        for stimulus in stimuli {
            self.check_opacity(match stimulus {
                Stimulus::Shape(shape) => {
                    self.check_pattern(shape);
                    shape.color
                }
                Stimulus::Line(line) => line.color,
                Stimulus::Polygon(polygon) => polygon.color,
                Stimulus::Dots(dots) => dots.color,
            });
        }
    }

    /// This is for stimuli that are antialiased, each on its own.
    pub fn check_seams(&self, stimuli: &[Stimulus]) {
        let mut seams = self.0.seams.lock();
        let count_before = seams.count;
        for stimulus in stimuli {
            if let Stimulus::Polygon(Polygon { points, .. }) = stimulus
                && points.len() <= MOST_COMPARED_CORNERS
            {
                seams.count += usize::from(have_seam(&seams.last_corners, points));
                seams.last_corners.clone_from(points);
            }
        }
        let has_become_too_many = count_before <= MOST_SEAMS && seams.count > MOST_SEAMS;
        drop(seams);
        if has_become_too_many {
            let problem = "polygons share edges, and the background shows through those edges as thin lines; paint \
                           them without antialiasing, which in Python is `antialias=False`";
            self.warn(Code::Seams, "", problem);
        }
    }

    pub fn check_figure(&self, figure: &Figure<'_>) {
        self.check_opacity(figure.color);
        if let Some(frequency) = figure.aliased_frequency() {
            self.warn_of_aliasing(&format!("a pattern of {frequency:.3} cycles per pixel"));
        }
    }

    pub fn warn_of_clipping(&self, window: u32, frame: u64, clipping: Clipping) {
        let part = match clipping.share {
            None => "the background".into(),
            Some(share) if share < 0.001 => "under 0.1% of the frame".into(),
            Some(share) => format!("{:.1}% of the frame", 100.0 * share),
        };
        let way = match (clipping.is_below_black, clipping.is_above_white) {
            (true, true) => "below black or above white",
            (true, false) => "below black",
            (false, _) => "above white",
        };
        let problem = "and was clipped; keep each colour, and the sum of a background and a stimulus, within the \
                       display's range, which without HDR is 0 to 1";
        self.warn_at(Some((window, frame)), Code::ClippedLight, &format!("{part} is {way},"), problem);
    }
}
