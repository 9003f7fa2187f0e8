// Minus the gradient's transpose, plus two terms. A thread is a pixel of one plane of the result.

@group(0) @binding(1) var<storage, read_write> out: array<f32>;
@group(0) @binding(2) var<storage> v: array<f32>;
@group(0) @binding(3) var<storage> x0: array<f32>;
@group(0) @binding(4) var<storage> x1: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let pixel = thread_index(thread);
    if pixel >= params.plane_len {
        return;
    }
    let row = pixel / params.cols;
    let col = pixel - row * params.cols;
    let plane = thread.group.z * params.plane_len;
    let starts = places(thread.group.z, 0u);
    let down = starts.x;
    let right = starts.y;
    let z = thread.group.z % params.depth;

    var sum = 0.0;
    if row < params.active_rows && col < params.active_cols {
        if has_next(row, params.active_rows) {
            sum += v[down + pixel];
        }
        if has_previous(row) {
            sum -= v[down + previous(row, params.active_rows) * params.cols + col];
        }
        if has_next(col, params.active_cols) {
            sum += v[right + pixel];
        }
        if has_previous(col) {
            sum -= v[right + row * params.cols + previous(col, params.active_cols)];
        }
        if z + 1 < params.depth {
            sum += params.depth_scale * v[starts.z + pixel];
        }
        if z > 0 {
            sum -= params.depth_scale * v[starts.z - params.plane_len + pixel];
        }
    }
    let i = plane + pixel;
    out[i] = dot(params.scale[0].xyz, vec3f(sum, x0[i], x1[i]));
}
