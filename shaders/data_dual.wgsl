// The proximal point of the data term's conjugate.

struct Params {
    mu: Floats,
    len: u32,
    has_weights: u32,
    poisson: u32,
    saturation: f32,
    relaxation: f32,
}

@group(0) @binding(1) var<storage, read_write> dual: array<f32>;

fn proximal(old: f32, y: f32, b: f32, w: f32, mu: f32) -> f32 {
    if w == 0.0 {
        return 0.0;
    }
    let moved = old + mu * (y - b);
    if params.poisson == 0 {
        return w * moved / (w + mu);
    }
    let p = old + mu * y;
    let root = sqrt((p - w) * (p - w) + 4.0 * mu * w * b);
    // Two forms of one root of a quadratic: take the one that does not cancel.
    if w + p > 0.0 {
        return 2.0 * w * moved / (w + p + root);
    }
    return 0.5 * (w + p - root);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    if thread_index(thread) >= params.len {
        return;
    }
    let slice = thread.group.z;
    let i = slice * params.len + thread_index(thread);
    let b = measured[i];
    let result = proximal(dual[i], predicted[i], b, weight(i), params.mu[slice / 4][slice % 4]);
    let one_sided = select(result, min(result, 0.0), b >= params.saturation);
    dual[i] = relaxed(dual[i], one_sided, params.relaxation);
}
