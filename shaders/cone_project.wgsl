// Adds the cone-beam line integrals through some lines of pixels. A thread is four rays over one fan
// ray. The volume comes as [row, column, z].

@group(0) @binding(1) var<storage, read_write> scan: array<f32>;

// The mean over each row's height of the voxels in one pixel, given as (column, row).
fn through_pixel(direction: vec2f, pixel: vec2f, rows: vec4f) -> vec4f {
    let height = row_height(direction, pixel + 0.5 - 0.5 * f32(params.size));
    let low = (rows - (params.center_row + 0.5)) * height + (params.source_slice + 0.5);
    let start = (u32(pixel.y) * params.size + u32(pixel.x)) * params.depth;
    return integrals(start, params.depth, low, height) / height;
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    let column = params.first_view * params.bins + i / quarter(params.detector_rows);
    let view = column / params.bins;
    if view >= params.end_view {
        return;
    }
    let bin = column - view * params.bins;
    let direction = directions[view];
    let ray = make_ray(direction, f32(bin) - params.center);
    let rows = four_places(i, params.detector_rows);
    let half = 0.5 * f32(params.size);

    var sums = vec4f();
    for (var line = params.first_inner; line < params.end_inner; line++) {
        let position = crossing(ray, f32(line) + 0.5 - half);
        let edge = floor(position + (half + 0.5));
        let beyond = share(ray, position - edge_of(i32(edge)));
        for (var side = 0; side < 2; side++) {
            let weight = select(1.0 - beyond, beyond, side == 1);
            let place = vec2f(f32(line), edge + f32(side - 1));
            if weight > 0.0 && place.y >= 0.0 && place.y < f32(params.size) {
                let pixel = select(place, place.yx, ray.steep);
                sums += weight * through_pixel(direction, pixel, vec4f(rows));
            }
        }
    }
    for (var lane = 0; lane < 4; lane++) {
        if rows[lane] < params.detector_rows {
            let gain = ray.chord * secant(bin, f32(rows[lane]));
            scan[column * params.detector_rows + rows[lane]] += gain * sums[lane];
        }
    }
}
