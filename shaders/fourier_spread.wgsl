// The transpose of the sampling in `fourier_sample`. A thread gathers the samples that read its cell.

// For each tile of 8 × 8 cells, the ranges of the spokes that pass it: with its rows taken as positive
// frequencies, and as negative ones.
@group(0) @binding(4) var<storage> passing: array<vec4u>;

fn weight(past_middle: f32, tap: i32) -> f32 {
    return dot(weights(past_middle), vec4f(vec4i(tap) == vec4i(0, 1, 2, 3)));
}

fn gather(cell: vec2i, ranks: vec2u, slices: vec4u, so_far: mat4x2f) -> mat4x2f {
    var sums = so_far;
    for (var rank = max(ranks.x, params.first_view); rank < min(ranks.y, params.end_view); rank++) {
        let spoke = spokes[rank];
        // The samples within two cells along both axes, and a little more against rounding.
        let inverse = 1.0 / select(spoke.step, vec2f(1e-12), abs(spoke.step) < vec2f(1e-12));
        let middle = vec2f(cell) * inverse;
        let reach = 2.01 * abs(inverse);
        let low = ceil(middle - reach);
        let high = floor(middle + reach) + 1.0;
        let ends = vec2u(clamp(vec2f(max(low.x, low.y), min(high.x, high.y)), vec2f(), vec2f(f32(params.samples))));
        let starts = (slices * params.views + spoke.view) * params.samples;
        for (var k = ends.x; k < ends.y; k++) {
            let at = position(spoke, k);
            let tap = cell - at.cell + 1;
            sums += weight(at.past_middle.x, tap.x) * weight(at.past_middle.y, tap.y) * read(starts + k);
        }
    }
    return sums;
}

@compute @workgroup_size(8, 8)
fn main(thread: Thread) {
    sign_ledger(thread);
    let id = thread.id;
    if id.x >= params.width || id.y >= params.side {
        return;
    }
    let slices = slices_of(id.z);
    let at = (slices * params.side + id.y) * params.width + id.x;
    var sums = mat4x2f();
    if params.first_view > 0 {
        sums = mat4x2f(out[at.x], out[at.y], out[at.z], out[at.w]);
    }
    let ranks = passing[group_index(thread)];
    let cell = vec2i(id.xy) - vec2i(1, 0);
    sums = gather(cell, ranks.xy, slices, sums);
    write(at, gather(cell - vec2i(0, i32(params.side)), ranks.zw, slices, sums));
}
