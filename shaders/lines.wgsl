// Copies an image's rows and then its columns, so that neighbouring rays read neighbouring values
// whichever way they run.

struct Params {
    size: u32,
    rows: u32,
    cols: u32,
}

@group(0) @binding(1) var<storage, read_write> lines: array<f32>;
@group(0) @binding(2) var<storage> image: array<f32>;

// Tiles keep both the read and the transposed write to runs of 32 bytes.
@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let size = params.size;
    if id.x < size && id.y < size {
        let value = image[(id.z * params.rows + id.y) * params.cols + id.x];
        lines[(2 * id.z * size + id.y) * size + id.x] = value;
        lines[((2 * id.z + 1) * size + id.x) * size + id.y] = value;
    }
}
