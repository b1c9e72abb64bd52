//! The warnings about drawing that is almost surely not what was meant.

use std::f32::consts::TAU;

use onset_present::{Clipping, Figure, Pattern, Point, Polygon, Rgba, Shape, Stimulus, Waveform};

use super::{Code, Warnings};

/// The most cycles that a row of pixels can show, in each pixel. It has room for a float's rounding.
const HIGHEST_FREQUENCY: f32 = 0.5001;
/// A fade that runs a little past its end is no mistake.
const LIKELY_OPACITIES: std::ops::RangeInclusive<f32> = -0.25..=1.25;
/// With this many shared edges in one draw, their seams are no longer a faint line.
const MOST_SEAMS: usize = 8;
/// Polygons with more corners than this are not compared.
const MOST_COMPARED_CORNERS: usize = 16;

/// Whether two polygons run along one edge in opposite ways, as neighbours do, and that edge cuts through pixels.
fn have_seam(first: &Polygon, second: &Polygon) -> bool {
    fn edges(Polygon { points, .. }: &Polygon) -> impl Iterator<Item = (&Point, &Point)> {
        points.iter().zip(points.iter().cycle().skip(1))
    }
    let is_between_pixels = |start: f32, end: f32| start == end && start.fract() == 0.0;
    first.points.len().max(second.points.len()) <= MOST_COMPARED_CORNERS
        && edges(first)
            .filter(|(start, end)| {
                start != end && !is_between_pixels(start.x, end.x) && !is_between_pixels(start.y, end.y)
            })
            .any(|(start, end)| edges(second).any(|edge| edge == (end, start)))
}

/// Whether a shape is a sine of two pixels a cycle whose peaks miss the pixels' centres, so that it loses contrast.
fn misses_its_peaks(shape: &Shape) -> bool {
    let Pattern::Grating(grating) = shape.pattern else { return false };
    if grating.waveform != Waveform::Sine || grating.frequency.abs() != 0.5 || shape.angle % 90.0 != 0.0 {
        return false;
    }
    let (sine, cosine) = shape.angle.to_radians().sin_cos();
    let to_a_pixel = (0.5 - shape.center.x.fract()) * cosine + (0.5 - shape.center.y.fract()) * sine;
    grating.drift != 0.0 || (TAU * (grating.frequency * to_a_pixel + grating.phase)).sin().abs() < 0.99
}

impl Warnings {
    pub fn check_opacity(&self, Rgba { a: opacity, .. }: Rgba) {
        if !LIKELY_OPACITIES.contains(&opacity) {
            let problem = "was taken as the nearest of 0 and 1; an opacity runs from 0 to 1, and not to 100 or 255";
            self.warn(Code::ClippedLight, &format!("an opacity of {opacity}"), problem);
        }
    }

    /// `subject` has too many cycles.
    fn warn_of_aliasing(&self, subject: &str) {
        let problem = "is too fine for the pixels, and shows as a coarser pattern or as flat grey; give frequencies in \
                       cycles per pixel and sizes in pixels, and not in degrees";
        self.warn(Code::Aliased, subject, problem);
    }

    fn check_pattern(&self, shape: &Shape) {
        match shape.pattern {
            Pattern::Grating(grating) if grating.frequency.abs() >= 0.5 => {
                let (sine, cosine) = shape.angle.to_radians().sin_cos();
                let along_pixels = grating.frequency.abs() * sine.abs().max(cosine.abs());
                if along_pixels > HIGHEST_FREQUENCY || misses_its_peaks(shape) {
                    self.warn_of_aliasing(&format!("a grating of {} cycles per pixel", grating.frequency));
                }
            }
            Pattern::Checkerboard(side) if 0.5 / side > HIGHEST_FREQUENCY => {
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
        let is_seam = |pair: &&[Stimulus]| matches!(pair, [Stimulus::Polygon(first), Stimulus::Polygon(second)] if have_seam(first, second));
        if stimuli.windows(2).filter(is_seam).nth(MOST_SEAMS).is_some() {
            let problem = "polygons share edges, and the background shows through each of those; paint them without \
                           antialiasing, which in Python is `antialias=False`";
            self.warn(Code::Seams, "", problem);
        }
    }

    pub fn check_figure(&self, figure: &Figure<'_>) {
        self.check_opacity(figure.color);
        let frequency = figure.highest_frequency();
        if frequency > HIGHEST_FREQUENCY {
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
