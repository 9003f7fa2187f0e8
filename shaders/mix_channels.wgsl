// Multiplies each pixel's channels by a matrix. A thread is a pixel of one channel of the result.

struct Params {
    // The matrix's row for this channel.
    weights: Floats,
    channel: u32,
    channels: u32,
    // The values in one channel of a slice.
    len: u32,
}

@group(0) @binding(1) var<storage, read_write> out: array<f32>;
@group(0) @binding(2) var<storage> x: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let pixel = thread_index(thread);
    if pixel >= params.len {
        return;
    }
    let first = thread.group.z * params.channels * params.len + pixel;
    var sum = 0.0;
    for (var other = 0u; other < params.channels; other++) {
        sum += params.weights[other / 4][other % 4] * x[first + other * params.len];
    }
    out[first + params.channel * params.len] = sum;
}
