// The dual step of total variation. A thread is a pixel, with all its channels.

@group(0) @binding(1) var<storage, read_write> dual: array<f32>;

fn old(plane: u32, pixel: u32) -> vec3f {
    let at = places(plane, pixel);
    return vec3f(dual[at.x], dual[at.y], select(0.0, dual[at.z], is_volume()));
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let pixel = thread_index(thread);
    if pixel >= params.plane_len {
        return;
    }
    let slice = thread.group.z / params.depth;
    let sigma = params.scale[slice / 4][slice % 4];
    let first = slice * params.channels * params.depth + thread.group.z % params.depth;
    let end = first + params.channels * params.depth;

    var squares = 0.0;
    for (var plane = first; plane < end; plane += params.depth) {
        let moved = old(plane, pixel) + sigma * differences(plane, pixel);
        squares += dot(moved, moved);
    }
    var factor = 1.0;
    if sqrt(squares) > params.radius {
        factor = params.radius / sqrt(squares);
    }
    for (var plane = first; plane < end; plane += params.depth) {
        let before = old(plane, pixel);
        let moved = before + sigma * differences(plane, pixel);
        let clamped = clamp(moved, vec3f(-params.radius), vec3f(params.radius));
        let goal = select(clamped, factor * moved, params.isotropic != 0);
        let at = places(plane, pixel);
        dual[at.x] = relaxed(before.x, goal.x, params.relaxation);
        dual[at.y] = relaxed(before.y, goal.y, params.relaxation);
        if is_volume() {
            dual[at.z] = relaxed(before.z, goal.z, params.relaxation);
        }
    }
}
