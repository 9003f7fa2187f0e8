// Soft-thresholds, then clamps to the bounds.

@group(0) @binding(1) var<storage, read_write> x: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let pixel = thread_index(thread);
    if pixel < params.plane_len {
        let i = thread.group.z * params.plane_len + pixel;
        x[i] = shrink(x[i], params.l1, pixel);
    }
}
