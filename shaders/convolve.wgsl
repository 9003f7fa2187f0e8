// Periodic convolution along one axis. A thread is a pixel of one plane.

struct Params {
    plane_len: u32,
    // The axis: its length, and the distance between neighbours on it.
    len: u32,
    stride: u32,
    taps: u32,
    // How far past a pixel its sum starts, modulo `len`.
    first_read: u32,
}

@group(0) @binding(1) var<storage, read_write> out: array<f32>;
@group(0) @binding(2) var<storage> x: array<f32>;
@group(0) @binding(3) var<storage> taps: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let pixel = thread_index(thread);
    if pixel >= params.plane_len {
        return;
    }
    let index = thread.group.z * params.plane_len + pixel;
    let here = pixel / params.stride % params.len;
    let line = index - here * params.stride;

    var sum = 0.0;
    var position = (here + params.first_read) % params.len;
    for (var tap = params.taps; tap > 0; tap--) {
        sum += taps[tap - 1] * x[line + position * params.stride];
        position = select(position + 1, 0u, position + 1 == params.len);
    }
    out[index] = sum;
}
