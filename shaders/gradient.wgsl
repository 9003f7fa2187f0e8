// Forward differences, down and to the right. A thread is a pixel of one plane.

@group(0) @binding(1) var<storage, read_write> out: array<f32>;
@group(0) @binding(2) var<storage> x: array<f32>;
@group(0) @binding(3) var<storage> onto: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let pixel = thread_index(thread);
    if pixel >= params.plane_len {
        return;
    }
    let row = pixel / params.cols;
    let col = pixel - row * params.cols;
    let plane = thread.group.z * params.plane_len;

    var difference = vec2f();
    if row < params.active_rows && col < params.active_cols {
        let here = x[plane + pixel];
        if has_next(row, params.active_rows) {
            difference.x = x[plane + next(row, params.active_rows) * params.cols + col] - here;
        }
        if has_next(col, params.active_cols) {
            difference.y = x[plane + row * params.cols + next(col, params.active_cols)] - here;
        }
    }
    let slice = thread.group.z / params.channels;
    difference *= params.scale[slice / 4][slice % 4];
    let places = 2 * plane + pixel + vec2u(0, params.plane_len);
    if params.has_onto != 0 {
        difference += vec2f(onto[places.x], onto[places.y]);
    }
    out[places.x] = difference.x;
    out[places.y] = difference.y;
}
