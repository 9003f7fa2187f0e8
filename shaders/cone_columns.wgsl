// Copies a volume to [row, column, z]. A thread is a voxel of the copy.

@group(0) @binding(1) var<storage, read_write> columns: array<f32>;
@group(0) @binding(2) var<storage> volume: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    let pixel = i / params.depth;
    let row = pixel / params.size;
    if row < params.size {
        let z = i - pixel * params.depth;
        columns[i] = volume[(z * params.rows + row) * params.cols + pixel % params.size];
    }
}
