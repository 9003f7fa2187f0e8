// The transpose of `rows_pack`.

@group(0) @binding(1) var<storage, read_write> out: array<f32>;
@group(0) @binding(2) var<storage> joint: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    let row = i / params.cols;
    if row >= params.rows {
        return;
    }
    // A column before the first wraps, so one comparison finds both sides.
    let col = i - row * params.cols - params.first_col;
    var value = 0.0;
    if row < params.active_rows && col < params.active_cols {
        let place = joint_start(thread.group.z, row / 2) + (params.first_place + col) % params.len;
        value = factor(row, col) * joint[2 * place + row % 2];
    }
    out[thread.group.z * params.rows * params.cols + i] = value;
}
