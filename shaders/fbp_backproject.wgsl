// FBP's pixel-driven backprojection, interpolated linearly. A thread is a pixel.

struct Params {
    size: u32,
    rows: u32,
    cols: u32,
    views: u32,
    bins: u32,
    // The views that this dispatch adds, and to which slices and rows.
    first_view: u32,
    end_view: u32,
    first_slice: u32,
    slices: u32,
    first_row: u32,
    center: f32,
    // The distance between rays at the rotation axis, and 1/source_origin or 0.
    spacing: f32,
    convergence: f32,
}

// The cosine and sine of each view's angle.
@group(0) @binding(2) var<storage> directions: array<vec2f>;

@compute @workgroup_size(8, 8)
fn main(thread: Thread) {
    sign_ledger(thread);
    let id = thread.id + vec3u(0, params.first_row, 0);
    if id.x >= params.cols || id.y >= params.rows {
        return;
    }
    let slices = slices_of(id.z);
    let at = (slices * params.rows + id.y) * params.cols + id.x;
    let middle = 0.5 * f32(params.size - 1);
    let point = vec2f(f32(id.x) - middle, middle - f32(id.y));

    var sums = select(vec4f(), read_image(at), params.first_view > 0);
    let end = select(0u, params.end_view, max(id.x, id.y) < params.size);
    for (var view = params.first_view; view < end; view++) {
        let direction = directions[view];
        let nearness = 1.0 / (1.0 + params.convergence * dot(point, vec2f(-direction.y, direction.x)));
        let bin = dot(point, direction) / params.spacing * nearness + params.center;
        let place = clamp(bin, 0.0, f32(params.bins) - 1.5);
        let cell = slices * (params.views * params.bins) + (view * params.bins + u32(place));
        sums += nearness * nearness * mix(read_views(cell), read_views(cell + 1), fract(place));
    }
    write_image(at, sums);
}
