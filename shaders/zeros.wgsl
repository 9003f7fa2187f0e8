// Fills a buffer with zeros.

struct Params {
    len: u32,
}

@group(0) @binding(1) var<storage, read_write> out: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    if i < params.len {
        out[i] = 0.0;
    }
}
