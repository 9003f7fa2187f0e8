// Multiplies each ray of a scan by the secant of its elevation. A thread is a ray.

@group(0) @binding(1) var<storage, read_write> out: array<f32>;
@group(0) @binding(2) var<storage> scan: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    let column = i / params.detector_rows;
    if column < params.end_view * params.bins {
        out[i] = scan[i] * secant(column % params.bins, f32(i % params.detector_rows));
    }
}
