// The transpose of `project`. A thread gathers the rays that can cross a block of 2 × 2 pixels,
// which so share the work of finding, making and reading each ray.

@group(0) @binding(1) var<storage, read_write> image: array<f32>;
@group(0) @binding(3) var<storage> sinogram: array<f32>;

// The bins from x up to, but without, y hold every ray that crosses the block.
fn shadow(direction: vec2f, block: vec2f) -> vec2i {
    let depth = 1.0 - params.convergence * dot(block, direction.yx);
    let bin = (block.x * direction.x - block.y * direction.y) / (params.spacing * depth);
    let normal = abs(ray_normal(direction, bin));
    // The margin covers the edge bias and rounding.
    let margin = 2.0 * params.edge_bias + 2e-7 * f32(params.size);
    let nearest = depth - params.convergence * (abs(direction.x) + abs(direction.y));
    let reach = (normal.x + normal.y) * (1.0 + margin) / (abs(params.spacing) * nearest);
    let ends = ceil(bin + params.center + vec2f(-reach, reach));
    return vec2i(clamp(ends, vec2f(f32(params.first_bin)), vec2f(f32(params.end_bin))));
}

// The part of the chord in each pixel of the block, row by row.
fn shares(ray: Ray, block: vec2f) -> vec4f {
    let middle = select(block, block.yx, ray.steep);
    let position = vec2f(crossing(ray, middle.x - 0.5), crossing(ray, middle.x + 0.5));
    // Each edge is subtracted from the position itself, as in `project`. Going by way of another
    // edge would round away the slope of a ray that is nearly parallel to it.
    let edges = middle.y + vec2f(-1.0, 1.0);
    let low = min(position - edges.x, middle.y - position);
    let high = min(position - middle.y, edges.y - position);
    let by_line = vec4f(share(ray, low.x), share(ray, high.x), share(ray, low.y), share(ray, high.y));
    return select(by_line.xzyw, by_line, ray.steep);
}

fn gather(block: vec2f, slice: u32, so_far: vec4f) -> vec4f {
    var sums = so_far;
    for (var view = params.first_view; view < params.end_view; view++) {
        let direction = directions[view];
        let start = (slice * params.views + view) * params.bins;
        let bins = shadow(direction, block);
        for (var bin = bins.x; bin < bins.y; bin++) {
            let ray = make_ray(direction, f32(bin) - params.center);
            sums = fma(shares(ray, block), vec4f(ray.chord * sinogram[start + u32(bin)]), sums);
        }
    }
    return sums;
}

@compute @workgroup_size(16, 16)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let cols = 2 * id.x + vec4u(0, 1, 0, 1);
    let rows = 2 * id.y + vec4u(0, 0, 1, 1);
    let places = (id.z * params.rows + rows) * params.cols + cols;
    let in_image = max(cols, rows) < vec4u(params.size);

    // Carrying on from the last dispatch makes the sum the same however the views are split.
    var sums = vec4f();
    for (var i = 0; i < 4; i++) {
        if in_image[i] && (params.first_view > 0 || params.first_bin > 0) {
            sums[i] = image[places[i]];
        }
    }
    if in_image.x {
        sums = gather(vec2f(2 * id.xy + 1) - 0.5 * f32(params.size), id.z, sums);
    }
    for (var i = 0; i < 4; i++) {
        if cols[i] < params.cols && rows[i] < params.rows {
            image[places[i]] = select(0.0, sums[i], in_image[i]);
        }
    }
}
