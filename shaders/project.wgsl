// Line integrals. A thread is a ray, which touches two pixels at most in each line.

// A ray starts on a multiple of this line, so that its neighbours are in the same line at each step.
const ALIGNMENT = 128u;

@group(0) @binding(1) var<storage, read_write> sinogram: array<f32>;
// One buffer, as `lines` lays it out for one slice and for four.
@group(0) @binding(3) var<storage> singles: array<f32>;
@group(0) @binding(4) var<storage> quads: array<vec4f>;

// A pixel of the line that begins at `base`, times its share if it is in the image.
fn weighed(base: u32, pixel: i32, part: f32) -> vec4f {
    let nearest = clamp(pixel, 0, i32(params.size) - 1);
    let weight = select(0.0, part, nearest == pixel);
    if SLICES == 1 {
        return vec4f(weight * singles[base + u32(nearest)]);
    }
    return weight * quads[base + u32(nearest)];
}

// `start` is where the lines that this ray crosses begin.
fn integrate(ray: Ray, start: u32) -> vec4f {
    let size = params.size;
    let half = 0.5 * f32(size);
    // The lines in which the ray is within a pixel of the image.
    let middle = half - ray.intercept * select(ray.sharpness, -ray.sharpness, ray.slope < 0.0);
    let reach = (half + 1.0) * ray.sharpness;
    let entry = u32(clamp(middle - reach, 0.0, f32(size)));
    let end = u32(clamp(middle + reach + 1.0, 0.0, f32(size)));
    let first = select(end, entry / ALIGNMENT * ALIGNMENT, entry < end);

    var sums = vec4f();
    var line = f32(first) + 0.5 - half;
    for (var base = start + first * size; base < start + end * size; base += size) {
        let position = crossing(ray, line);
        let high = i32(floor(position + (half + 0.5)));
        let beyond = share(ray, position - edge_of(high));
        sums += weighed(base, high - 1, 1.0 - beyond);
        sums += weighed(base, high, beyond);
        line += 1.0;
    }
    return sums * ray.chord;
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = params.first_view * params.bins + thread_index(thread);
    let view = i / params.bins;
    if view >= params.end_view {
        return;
    }
    let slices = slices_of(thread.group.z);
    let ray = make_ray(directions[view], f32(i - view * params.bins) - params.center);
    let start = (2 * (slices.x / SLICES) + u32(!ray.steep)) * params.size * params.size;
    let sums = integrate(ray, start);
    let at = slices * (params.views * params.bins) + i;
    sinogram[at.x] = sums.x;
    if SLICES > 1 {
        sinogram[at.y] = sums.y;
        sinogram[at.z] = sums.z;
        sinogram[at.w] = sums.w;
    }
}
