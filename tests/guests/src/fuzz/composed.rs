//! The fuzzer's calls for figures, styled text, cones, tables and images that are decoded ahead.

use onset::figures::{self, Band, Channel, Field, Figure, Spectrum};
use onset::*;

use super::{Dice, Pools};

const PATHS: [&str; 6] = ["picture.png", "picture.png", "table.csv", "", "../x", "\0"];

fn field(dice: &Dice, pools: &Pools) -> Option<Result<Field, Error>> {
    let (channel, any) = (dice.of(&[Channel::Level, Channel::Opacity]), || dice.pick(&pools.fields));
    let waveform = dice.of(&[Waveform::Sine, Waveform::Square]);
    let grating = Grating { waveform, frequency: dice.float(0.5), phase: dice.float(1.0), drift: dice.float(2.0) };
    Some(match dice.below(14) {
        0 => Field::constant(dice.float(2.0)),
        1 => Field::stripes(grating),
        2 => Field::rings(grating),
        3 => Field::spokes(grating),
        4 => Field::gaussian(dice.float(9.0)),
        5 => Field::wedge(dice.float(400.0)),
        6 => Field::from_stimuli(&dice.stimuli(), channel),
        7 => Field::from_image(dice.pick(&pools.chains)?, dice.float(20.0), dice.float(20.0), channel),
        8 => any()?.placed(dice.point(), dice.float(360.0)),
        9..12 => any()?.plus(any()?),
        _ => any()?.times(any()?),
    })
}

pub fn make(dice: &Dice, pools: &mut Pools) -> Option<Result<(), Error>> {
    let window = dice.pick(&pools.windows)?;
    let band = |scale| dice.maybe(Band { peak: dice.float(scale), width: dice.float(scale * 4.0) });
    Some(match dice.below(12) {
        0 => {
            let (lowest, highest) = (dice.maybe(dice.float(0.1)), dice.maybe(dice.float(1.0)));
            let spectrum =
                Spectrum { exponent: dice.float(-3.0), lowest, highest, frequency: band(0.5), orientation: band(90.0) };
            dice.keep(&mut pools.chains, 6, figures::filtered_noise(window, dice.size(), dice.count(9), spectrum))
        }
        1 => {
            let span = |_| stimuli::Span {
                size: dice.maybe(dice.float(20.0)),
                bold: dice.below(2) == 0,
                italic: dice.below(2) == 0,
                color: dice.maybe(dice.color()),
                ..stimuli::Span::new(dice.of(&["", "a b", "\n", "\r", "אב\u{202e}ب", "\u{301}\u{fe0f}", "字"]))
            };
            let spans: Vec<_> = (0..dice.mostly(dice.below(4), &[300])).map(span).collect();
            let style = TextStyle { wrap_width: dice.maybe(dice.float(50.0)), ..TextStyle::new(dice.float(20.0)) };
            dice.keep(&mut pools.texts, 2, Text::compose(window, &spans, &style, &[]))
        }
        2 => dice.keep(&mut pools.loadings, 3, images::Loading::start(dice.of(&PATHS))),
        3 => dice.keep(
            &mut pools.chains,
            6,
            dice.pick(&pools.loadings)?.wait().and_then(|image| {
                _ = (image.opaque(), image.premultiplied());
                image.to_chain(window, None)
            }),
        ),
        _ => {
            let made = field(dice, pools)?;
            dice.keep(&mut pools.fields, 5, made)
        }
    })
}

pub fn work(dice: &Dice, pools: &Pools) -> Option<Result<(), Error>> {
    let window = dice.pick(&pools.windows)?;
    let target = if dice.below(2) == 0 { window.target() } else { dice.pick(&pools.chains)?.target() };
    let (field, number) = (|| dice.maybe(dice.pick(&pools.fields)?), |scale| f64::from(dice.float(scale)));
    Some(match dice.below(14) {
        12 => {
            _ = (color::drawing_primaries(window), stereo::available(), stereo::crossed_refreshes(window));
            _ = (window.grade(), dice.pick(&pools.texts).map(Text::baseline));
            window.viewing().map(drop)
        }
        13 if dice.below(4) == 0 => log::warn(dice.of(&["a", "b", "", "A", "é"]), dice.of(&["", "\u{1b}[2J", "=1"])),
        13 => {
            let text = || String::from(dice.of(&["a", "b", "c", "", "=1", "a,\"\n", "\0"]));
            let cell = |_| (text(), dice.of(&[Value::Missing, Value::Number(number(9.0)), Value::Text(text())]));
            log::add_row(&(0..dice.below(4)).map(cell).collect::<Vec<_>>())
        }
        0 => color::named(dice.of(&["red", "#fff", "#é1", "", "#"])).map(drop),
        1 => color::to_cones(window, dice.color())
            .and(color::from_cones(window, color::Cones { l: number(60.0), m: number(30.0), s: number(2.0) }))
            .map(drop),
        2 => {
            let step = color::Dkl { luminance: number(0.5), red_green: number(0.1), blue_yellow: number(0.5) };
            color::from_dkl(window, dice.color(), step).map(drop)
        }
        3 => tables::read(dice.of(&PATHS), dice.mostly(None, &[Some(""), Some("Sheet1")])).map(drop),
        4 | 5 => {
            let anchor = Point::new(dice.float(1.0), dice.float(1.0));
            dice.pick(&pools.texts)?.paint_at(&target, dice.point(), anchor, dice.float(360.0), dice.color())
        }
        _ => {
            let figure = Figure {
                center: dice.point(),
                width: dice.float(20.0),
                height: dice.float(20.0),
                angle: dice.float(360.0),
                color: dice.color(),
                pattern: field(),
                mask: field(),
                picture: dice.pick(&pools.chains).and_then(|chain| dice.maybe(chain)),
                blend: dice.of(&[Blend::Over, Blend::Over, Blend::Add, Blend::Premultiplied, dice.blend()]),
            };
            match dice.below(3) {
                0 => {
                    figures::paint_picture(&target, &figure, number(9.0), dice.filter(), dice.float(2.0), dice.color())
                }
                _ => figure.paint(&target, number(9.0)),
            }
        }
    })
}
