// Gives each value an imaginary part of zero.

struct Params {
    len: u32,
}

@group(0) @binding(1) var<storage, read_write> out: array<vec2f>;
@group(0) @binding(2) var<storage> x: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    if i < params.len {
        out[i] = vec2f(x[i], 0.0);
    }
}
