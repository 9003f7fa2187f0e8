// Line integrals. A thread is a ray, which touches two pixels at most in each line.

@group(0) @binding(1) var<storage, read_write> sinogram: array<f32>;
@group(0) @binding(3) var<storage> lines: array<f32>;

// `start` is where the lines that this ray crosses begin.
fn integrate(ray: Ray, start: u32) -> f32 {
    let size = params.size;
    let half = 0.5 * f32(size);
    // The lines in which the ray is within a pixel of the image.
    let middle = half - ray.intercept * select(ray.sharpness, -ray.sharpness, ray.slope < 0.0);
    let reach = (half + 1.0) * ray.sharpness;
    let first = u32(clamp(middle - reach, 0.0, f32(size)));
    let end = u32(clamp(middle + reach + 1.0, 0.0, f32(size)));

    var sum = 0.0;
    var line = f32(first) + 0.5 - half;
    for (var base = start + first * size; base < start + end * size; base += size) {
        let position = crossing(ray, line);
        let edge = floor(position + (half + 0.5));
        let beyond = share(ray, position - (edge - half));
        // A negative index wraps, so one comparison finds both sides of the image.
        let high = u32(i32(edge));
        let low = high - 1;
        sum += select(0.0, 1.0 - beyond, low < size) * lines[base + min(low, size - 1)];
        sum += select(0.0, beyond, high < size) * lines[base + min(high, size - 1)];
        line += 1.0;
    }
    return sum * ray.chord;
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let i = params.first_view * params.bins + thread_index(thread);
    let view = i / params.bins;
    if view >= params.end_view {
        return;
    }
    let slice = thread.group.z;
    let ray = make_ray(directions[view], f32(i - view * params.bins) - params.center);
    let start = (2 * slice + u32(!ray.steep)) * params.size * params.size;
    sinogram[slice * params.views * params.bins + i] = integrate(ray, start);
}
