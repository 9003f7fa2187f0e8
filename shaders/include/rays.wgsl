// The rays, for both directions of the projectors. Lengths are in pixels, and positions are
// (column, row) from the image's centre.

// The cosine and sine of each view's angle.
@group(0) @binding(2) var<storage> directions: array<vec2f>;

// A ray crosses lines of pixels: rows if it is steep, else columns.
struct Ray {
    steep: bool,
    // It crosses the middle of a line at intercept + line·slope, where |slope| ≤ 1.
    intercept: f32,
    slope: f32,
    // 1/|slope|, kept finite.
    sharpness: f32,
    // Its length within one line.
    chord: f32,
}

// The normal of the ray that lies `bin` bins from the centre. Its length is √(1 + tangent²).
fn ray_normal(direction: vec2f, bin: f32) -> vec2f {
    return fma(vec2f(bin * params.tilt), direction.yx, vec2f(direction.x, -direction.y));
}

// The points p with normal·p = bin·spacing.
fn make_ray(direction: vec2f, bin: f32) -> Ray {
    let normal = ray_normal(direction, bin);
    let steep = abs(normal.x) >= abs(normal.y);
    let scale = 1.0 / select(normal.y, normal.x, steep);
    let slope = -select(normal.x, normal.y, steep) * scale;
    let parallel = abs(slope) < params.parallel_slope;
    return Ray(
        steep,
        fma(bin * params.spacing, scale, select(0.0, params.edge_bias, parallel)),
        select(slope, 0.0, parallel),
        1.0 / max(abs(slope), params.parallel_slope),
        sqrt(fma(slope, slope, 1.0)),
    );
}

fn crossing(ray: Ray, line: f32) -> f32 {
    return fma(line, ray.slope, ray.intercept);
}

// A pixel's lower edge. It comes from an integer, so that fast-math cannot reorder its subtraction from
// a crossing. That would round a ray along the edge differently in the two directions.
fn edge_of(pixel: i32) -> f32 {
    return 0.5 * f32(2 * pixel - i32(params.size));
}

// The part of the chord that lies beyond a pixel edge, if the crossing is `depth` beyond it.
fn share(ray: Ray, depth: f32) -> f32 {
    return saturate(fma(ray.sharpness, depth, 0.5));
}
