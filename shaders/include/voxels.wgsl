// Adds `from_view` over the dispatch's views to a volume. A thread is four voxels of one pixel.

@group(0) @binding(1) var<storage, read_write> volume: array<f32>;

// Where a point lands on the detector, and the source's distance from the axis over that from it.
fn landing(direction: vec2f, point: vec2f) -> vec2f {
    let nearness = 1.0 / fma(params.convergence, beyond_axis(direction, point), 1.0);
    let across = dot(point, vec2f(direction.x, -direction.y));
    return vec2f(params.center + across * nearness / params.spacing, nearness);
}

// `middles` are the voxels' centres among the rows' cells, and `height` a voxel's height there.
struct Column {
    pixel: vec2i,
    point: vec2f,
    middles: vec4f,
    height: f32,
}

fn along_bin(view: u32, bin: u32, column: Column, width: f32) -> vec4f {
    let start = (view * params.bins + bin) * params.detector_rows;
    return integrals(start, params.detector_rows, column.middles - 0.5 * width, width);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    let pixel = params.first_pixel + i / quarter(params.depth);
    if pixel >= params.end_pixel {
        return;
    }
    let place = vec2u(pixel % params.size, pixel / params.size);
    let point = vec2f(place) + 0.5 - 0.5 * f32(params.size);
    let slices = four_places(i, params.depth);

    var sums = vec4f();
    for (var view = params.first_view; view < params.end_view; view++) {
        let height = 1.0 / row_height(directions[view], point);
        let middles = (vec4f(slices) - params.source_slice) * height + (params.center_row + 0.5);
        sums += from_view(view, Column(vec2i(place), point, middles, height));
    }
    for (var lane = 0; lane < 4; lane++) {
        if slices[lane] < params.depth {
            volume[(slices[lane] * params.rows + place.y) * params.cols + place.x] += sums[lane];
        }
    }
}
