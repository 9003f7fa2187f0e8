// A linear combination of the output and of one to six other buffers.

struct Params {
    factors: Floats,
    // The factor on the output. With 0 it is not read, and may hold anything.
    keep: f32,
    terms: u32,
    len: u32,
}

@group(0) @binding(1) var<storage, read_write> out: array<f32>;
@group(0) @binding(2) var<storage> x0: array<f32>;
@group(0) @binding(3) var<storage> x1: array<f32>;
@group(0) @binding(4) var<storage> x2: array<f32>;
@group(0) @binding(5) var<storage> x3: array<f32>;
@group(0) @binding(6) var<storage> x4: array<f32>;
@group(0) @binding(7) var<storage> x5: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    if i >= params.len {
        return;
    }
    var sum = params.factors[0].x * x0[i];
    if params.keep != 0.0 { sum += params.keep * out[i]; }
    if params.terms > 1 { sum += params.factors[0].y * x1[i]; }
    if params.terms > 2 { sum += params.factors[0].z * x2[i]; }
    if params.terms > 3 { sum += params.factors[0].w * x3[i]; }
    if params.terms > 4 { sum += params.factors[1].x * x4[i]; }
    if params.terms > 5 { sum += params.factors[1].y * x5[i]; }
    out[i] = sum;
}
