// Forward differences. A thread is a pixel of one plane.

@group(0) @binding(1) var<storage, read_write> out: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let pixel = thread_index(thread);
    if pixel >= params.plane_len {
        return;
    }
    let slice = thread.group.z / (params.channels * params.depth);
    let difference = params.scale[slice / 4][slice % 4] * differences(thread.group.z, pixel);
    let at = places(thread.group.z, pixel);
    out[at.x] = difference.x;
    out[at.y] = difference.y;
    if is_volume() {
        out[at.z] = difference.z;
    }
}
