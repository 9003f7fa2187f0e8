// Every `stride`-th value of each slice, from the `first` on.

struct Params {
    // Of a slice, in the input and in the output.
    len: u32,
    kept: u32,
    first: u32,
    stride: u32,
}

@group(0) @binding(1) var<storage, read_write> out: array<f32>;
@group(0) @binding(2) var<storage> x: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    if i < params.kept {
        let first = thread.group.z * params.len + params.first;
        out[thread.group.z * params.kept + i] = x[first + i * params.stride];
    }
}
