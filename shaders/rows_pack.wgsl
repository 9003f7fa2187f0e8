// Makes each pair of real rows one complex row, padded with zeros.

@group(0) @binding(1) var<storage, read_write> joint: array<vec2f>;
@group(0) @binding(2) var<storage> x: array<f32>;

fn read(plane: u32, row: u32, col: u32) -> f32 {
    if row >= params.active_rows || col >= params.active_cols {
        return 0.0;
    }
    return factor(row, col) * x[(plane * params.rows + row) * params.cols + params.first_col + col];
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    let pair = i / params.len;
    if pair < pairs() {
        let plane = thread.group.z;
        let col = (i + params.len - params.first_place) % params.len;
        joint[joint_start(plane, 0) + i] = vec2f(read(plane, 2 * pair, col), read(plane, 2 * pair + 1, col));
    }
}
