// Coverage as releases up to 0.2.0 found it, from a pixel's distance to the nearest edge. Only their recordings use it.

fn beyond_polygon(pixel: vec2f, first: u32, count: u32) -> f32 {
    var nearest = 1e30;
    var side = 1.0;
    var a = corners[first + count - 1u];
    for (var i = 0u; i < count; i++) {
        let b = corners[first + i];
        let edge = b - a;
        let offset = pixel - a;
        let gap = offset - edge * saturate(dot(offset, edge) / max(dot(edge, edge), 1e-20));
        nearest = min(nearest, dot(gap, gap));
        if (a.y > pixel.y) != (b.y > pixel.y) && (edge.x * offset.y > edge.y * offset.x) == (edge.y > 0.0) {
            side = -side;
        }
        a = b;
    }
    return side * sqrt(nearest);
}

fn coverage_as_0_2(in: Fragment, offset: vec2f) -> f32 {
    let half_size = in.box.zw;
    let stroke = in.edge.x;
    var weight = overlap(offset, half_size);
    if in.kinds.x == ELLIPSE {
        let depth = -beyond_ellipse(offset, half_size);
        // The second factor dims a dot that is smaller than a pixel.
        weight = saturate(depth + 0.5) * saturate(2.0 * min(half_size.x, half_size.y));
        weight -= select(0.0, min(weight, saturate(depth - stroke + 0.5)), stroke > 0.0);
    } else if POLYGONS && in.kinds.x == POLYGON {
        weight = saturate(0.5 - beyond_polygon(in.position.xy, in.kinds.w >> 11u, in.kinds.w & 2047u));
    } else if stroke > 0.0 {
        weight -= overlap(offset, max(half_size - stroke, vec2f(0.0)));
    }
    return weight;
}
