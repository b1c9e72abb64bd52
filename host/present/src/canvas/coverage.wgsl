// The share of each pixel's square that a shape covers. These add up to the shape's area, so a thin line or a small dot has
// the same light at every place and angle.
//
// Each `turn` is the cosine and sine of a shape's own axes against the pixel grid.
// The long ways are behind branches, which a software driver skips for all but the pixels on an edge.

const HALF_DIAGONAL = 0.7072;
// Without antialiasing a pixel is judged a little way from its centre, where no edge at a round number passes.
const BESIDE_CENTER = vec2f(7.0, 3.0) / 2048.0;

fn turned(point: vec2f, turn: vec2f) -> vec2f {
    return vec2f(point.x * turn.x - point.y * turn.y, point.x * turn.y + point.y * turn.x);
}

// The signed area of the pixel round the origin that lies to the left of a segment. Summed round an outline, it gives the
// area within.
fn area_left_of(start: vec2f, end: vec2f) -> f32 {
    let first_y = clamp(start.y, -0.5, 0.5);
    let height = clamp(end.y, -0.5, 0.5) - first_y;
    let slope = (end.x - start.x) / select(end.y - start.y, 1.0, height == 0.0);
    let first_x = start.x + (first_y - start.y) * slope + 0.5;
    let last_x = first_x + height * slope;
    let low = min(first_x, last_x);
    let high = max(first_x, last_x);
    let within = saturate(vec2f(low, high));
    let integral = (within.y - within.x) * (within.x + within.y) * 0.5 + max(high - max(low, 1.0), 0.0);
    let is_flat = high - low < 1e-5 || low >= 1.0;
    return height * select(integral / max(high - low, 1e-5), within.x, is_flat);
}

fn box_coverage(offset: vec2f, half_size: vec2f, turn: vec2f) -> f32 {
    let margins = half_size - abs(offset);
    var covered = overlap(offset, half_size);
    if turn.x * turn.y != 0.0 && abs(min(margins.x, margins.y)) < HALF_DIAGONAL {
        var signs = vec2f(1.0);
        var start = turned(half_size - offset, turn);
        var area = 0.0;
        for (var i = 0u; i < 4u; i++) {
            signs = vec2f(-signs.y, signs.x);
            let end = turned(signs * half_size - offset, turn);
            area += area_left_of(start, end);
            start = end;
        }
        covered = saturate(abs(area));
    }
    return covered;
}

fn ellipse_coverage(offset: vec2f, radii: vec2f, turn: vec2f) -> f32 {
    let scaled = length(offset / radii);
    var covered = select(0.0, 1.0, scaled < 1.0);
    if abs(scaled - 1.0) * min(radii.x, radii.y) < HALF_DIAGONAL {
        covered = ellipse_edge_coverage(offset, radii, turn);
    }
    return covered;
}

// The ellipse's chords are summed over the pixel by Gauss and Legendre's rule of 4 points. They run along x or y, whichever
// meets the edge more squarely.
fn ellipse_edge_coverage(offset: vec2f, radii: vec2f, turn: vec2f) -> f32 {
    let squares = radii * radii;
    let extents_squared = squares.x * turn * turn + squares.y * turn.yx * turn.yx;
    let covariance = (squares.x - squares.y) * turn.x * turn.y;
    let from_center = turned(offset, turn);
    let steepness = abs(extents_squared.yx * from_center - covariance * from_center.yx) + 0.25 * extents_squared.yx;
    let runs_along_x = steepness.x >= steepness.y;
    let pixel = select(from_center.yx, from_center, runs_along_x);
    let extent = sqrt(select(extents_squared.x, extents_squared.y, runs_along_x));

    let low = max(pixel.y - 0.5, -extent);
    let half_height = 0.5 * max(min(pixel.y + 0.5, extent) - low, 0.0);
    var area = 0.0;
    for (var i = 0u; i < 4u; i++) {
        let node = select(0.33998104, 0.86113631, i >= 2u) * select(-1.0, 1.0, (i & 1u) != 0u);
        let height = (low + half_height * (1.0 + node)) / extent;
        let half_chord = radii.x * radii.y / extent * sqrt(max(1.0 - height * height, 0.0));
        let along = pixel.x - covariance / extent * height;
        let within = saturate(min(along + 0.5, half_chord) - max(along - 0.5, -half_chord));
        area += select(0.65214515, 0.34785485, i >= 2u) * half_height * within;
    }
    return saturate(area);
}

fn polygon_coverage(pixel: vec2f, first: u32, count: u32, turn: vec2f, is_sharp: bool) -> f32 {
    var winding = 0.0;
    var is_inside = false;
    var start = turned(corners[first + count - 1u] - pixel, turn);
    for (var i = 0u; i < count; i++) {
        let end = turned(corners[first + i] - pixel, turn);
        winding += area_left_of(start, end);
        // Two polygons that share an edge run along it opposite ways, and must round alike.
        let upper = select(end, start, start.y < end.y);
        let lower = select(start, end, start.y < end.y);
        if upper.y <= 0.0 && lower.y > 0.0 && upper.x * lower.y > lower.x * upper.y {
            is_inside = !is_inside;
        }
        start = end;
    }
    // The even-odd rule.
    return select(abs(winding - 2.0 * round(0.5 * winding)), select(0.0, 1.0, is_inside), is_sharp);
}

fn filled_coverage(outline: u32, offset: vec2f, half_size: vec2f, turn: vec2f) -> f32 {
    var covered = 0.0;
    if outline == ELLIPSE {
        covered = ellipse_coverage(offset, half_size, turn);
    } else {
        covered = box_coverage(offset, half_size, turn);
    }
    return covered;
}

// `plane` is the turn, against the pixel grid, of the plane in which the shape lies.
fn coverage(in: Fragment, offset: vec2f, plane: vec2f) -> f32 {
    let is_sharp = (in.kinds.x & SHARP) != 0u;
    let outline = in.kinds.x & ~SHARP;
    let half_size = in.box.zw;
    let stroke = in.edge.x;
    var covered = 0.0;
    if POLYGONS && outline == POLYGON {
        let pixel = in.position.xy + select(vec2f(0.0), BESIDE_CENTER, is_sharp);
        covered = polygon_coverage(pixel, in.kinds.w >> 11u, in.kinds.w & 2047u, plane, is_sharp);
    } else if is_sharp {
        let beside = own_offset(in.position.xy + BESIDE_CENTER, in.box.xy, in.turn_pattern.xy);
        let depth = depth_within(outline, beside, half_size);
        covered = select(0.0, 1.0, depth > 0.0 && (depth <= stroke || stroke == 0.0));
    } else if outline == ELLIPSE && stroke > 0.0 && half_size.x != half_size.y {
        // The inner edge of this band is no ellipse.
        let depth = -beyond_ellipse(offset, half_size);
        covered = saturate(depth + 0.5) - saturate(depth - stroke + 0.5);
    } else {
        // A Gabor's edge is faint, and is found the quick way, as in the program that draws only Gabors.
        let is_gabor = outline != ELLIPSE && in.kinds.y == SINE && in.kinds.z == GAUSSIAN;
        let turn = select(turned(in.turn_pattern.xy, plane), vec2f(1.0, 0.0), is_gabor);
        covered = filled_coverage(outline, offset, half_size, turn);
        if stroke > 0.0 && stroke + 1e-6 < min(half_size.x, half_size.y) {
            covered = max(covered - filled_coverage(outline, offset, half_size - stroke, turn), 0.0);
        }
    }
    return covered;
}
