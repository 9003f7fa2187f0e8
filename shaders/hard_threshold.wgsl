// Zeroes the weak pixels. A thread is a pixel, with all its channels.

struct Params {
    channels: u32,
    // The values in one channel of a slice.
    len: u32,
    squared_threshold: f32,
}

@group(0) @binding(1) var<storage, read_write> x: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let pixel = thread_index(thread);
    if pixel >= params.len {
        return;
    }
    let first = thread.group.z * params.channels * params.len + pixel;
    let end = first + params.channels * params.len;
    var squares = 0.0;
    for (var i = first; i < end; i += params.len) {
        squares += x[i] * x[i];
    }
    if squares <= params.squared_threshold {
        for (var i = first; i < end; i += params.len) {
            x[i] = 0.0;
        }
    }
}
