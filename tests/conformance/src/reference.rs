//! The standards' formulas in `f64`. The case `color.reference` checks them against published values.

pub type Matrix = [[f64; 3]; 3];

pub fn srgb_signal(light: f64) -> f64 {
    let light = light.clamp(0.0, 1.0);
    if light <= 0.003_130_8 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
}

pub fn srgb_light(signal: f64) -> f64 {
    if signal <= 0.040_45 { signal / 12.92 } else { ((signal + 0.055) / 1.055).powf(2.4) }
}

pub fn pq_signal(nits: f64) -> f64 {
    let power = (nits.clamp(0.0, 1e4) / 1e4).powf(0.159_301_757_812_5);
    ((0.835_937_5 + 18.851_562_5 * power) / (1.0 + 18.6875 * power)).powf(78.843_75)
}

/// By bisection, so that it shares no formula with a host's.
pub fn pq_nits(signal: f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| {
        if pq_signal(low.midpoint(high)) < signal { (low.midpoint(high), high) } else { (low, low.midpoint(high)) }
    };
    (0..60).fold((0.0, 1e4), halve).0
}

/// On a 1,000-nit display.
pub fn hlg_nits(signal: [f64; 3]) -> [f64; 3] {
    let scene = signal.map(|e| {
        if e <= 0.5 { e * e / 3.0 } else { (((e - 0.559_910_73) / 0.178_832_77).exp() + 0.284_668_92) / 12.0 }
    });
    let luminance = 0.2627 * scene[0] + 0.6780 * scene[1] + 0.0593 * scene[2];
    scene.map(|channel| 1000.0 * luminance.powf(0.2) * channel)
}

pub fn half(bits: u32) -> f64 {
    let (exponent, fraction) = ((bits >> 10 & 31) as i32, f64::from(bits & 1023) / 1024.0);
    let size = if exponent == 0 { fraction * 2f64.powi(-14) } else { (1.0 + fraction) * 2f64.powi(exponent - 15) };
    if bits >> 15 == 1 { -size } else { size }
}

pub const BT709: [[f64; 2]; 4] = [[0.64, 0.33], [0.30, 0.60], [0.15, 0.06], [0.3127, 0.3290]];
pub const DISPLAY_P3: [[f64; 2]; 4] = [[0.68, 0.32], [0.265, 0.69], [0.15, 0.06], [0.3127, 0.3290]];
pub const BT2020: [[f64; 2]; 4] = [[0.708, 0.292], [0.170, 0.797], [0.131, 0.046], [0.3127, 0.3290]];
/// ProPhoto RGB, whose white is D50.
pub const ROMM: [[f64; 2]; 4] = [[0.7347, 0.2653], [0.1596, 0.8404], [0.0366, 0.0001], [0.3457, 0.3585]];

/// Finds how much of each column makes `sum`, by Cramer's rule.
fn solve(columns: Matrix, sum: [f64; 3]) -> [f64; 3] {
    let volume = |[a, b, c]: Matrix| {
        (0..3).map(|i| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3])).sum::<f64>()
    };
    [0, 1, 2].map(|index| {
        volume([0, 1, 2].map(|column| if column == index { sum } else { columns[column] })) / volume(columns)
    })
}

/// Each primary's CIE XYZ.
fn primaries(gamut: [[f64; 2]; 4]) -> Matrix {
    let [red, green, blue, white] = gamut.map(|[x, y]| [x / y, 1.0, (1.0 - x - y) / y]);
    let amounts = solve([red, green, blue], white);
    [0, 1, 2].map(|index| [red, green, blue][index].map(|part| part * amounts[index]))
}

pub fn convert(color: [f64; 3], from: [[f64; 2]; 4], to: [[f64; 2]; 4]) -> [f64; 3] {
    solve(primaries(to), [0, 1, 2].map(|axis| (0..3).map(|index| primaries(from)[index][axis] * color[index]).sum()))
}
