// The transpose of `project`. A thread is a pixel, which gathers the rays that can cross it.

@group(0) @binding(1) var<storage, read_write> image: array<f32>;
@group(0) @binding(3) var<storage> sinogram: array<f32>;

// The bins from x up to, but without, y hold every ray that crosses the pixel.
fn shadow(direction: vec2f, pixel: vec2f) -> vec2u {
    let depth = 1.0 - params.convergence * dot(pixel, direction.yx);
    let bin = (pixel.x * direction.x - pixel.y * direction.y) / (params.spacing * depth);
    let normal = abs(ray_normal(direction, bin));
    // The margin covers the edge bias and rounding.
    let half_width = (normal.x + normal.y) * (0.5 + 2.0 * params.edge_bias + 2e-7 * f32(params.size));
    let nearest = depth - 0.5 * params.convergence * (abs(direction.x) + abs(direction.y));
    let reach = half_width / (abs(params.spacing) * nearest);
    let ends = ceil(bin + params.center + vec2f(-reach, reach));
    return vec2u(vec2i(clamp(ends, vec2f(f32(params.first_bin)), vec2f(f32(params.end_bin)))));
}

fn length_inside(ray: Ray, pixel: vec2f) -> f32 {
    let along = select(pixel.y, pixel.x, ray.steep);
    let position = crossing(ray, select(pixel.x, pixel.y, ray.steep));
    return ray.chord * share(ray, min(position - (along - 0.5), (along + 0.5) - position));
}

fn gather(pixel: vec2f, slice: u32, so_far: f32) -> f32 {
    var sum = so_far;
    for (var view = params.first_view; view < params.end_view; view++) {
        let direction = directions[view];
        let start = (slice * params.views + view) * params.bins;
        let bins = shadow(direction, pixel);
        for (var bin = bins.x; bin < bins.y; bin++) {
            let ray = make_ray(direction, f32(i32(bin)) - params.center);
            sum += length_inside(ray, pixel) * sinogram[start + bin];
        }
    }
    return sum;
}

@compute @workgroup_size(16, 16)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= params.cols || id.y >= params.rows {
        return;
    }
    // Carrying on from the last dispatch makes the sum the same however the views are split.
    let i = (id.z * params.rows + id.y) * params.cols + id.x;
    var sum = 0.0;
    if params.first_view > 0 || params.first_bin > 0 {
        sum = image[i];
    }
    if id.x < params.size && id.y < params.size {
        sum = gather(vec2f(id.xy) - 0.5 * f32(params.size - 1), id.z, sum);
    }
    image[i] = sum;
}
