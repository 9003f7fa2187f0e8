// Copies an image's rows and then its columns, so that neighbouring rays read neighbouring values
// whichever way they run. The slices of a thread lie side by side.

struct Params {
    size: u32,
    rows: u32,
    cols: u32,
    first_slice: u32,
    slices: u32,
}

@group(0) @binding(1) var<storage, read_write> lines: array<f32>;
@group(0) @binding(2) var<storage> image: array<f32>;

// Tiles keep both the read and the transposed write to runs of 32 bytes or more.
@compute @workgroup_size(8, 8)
fn main(thread: Thread) {
    sign_ledger(thread);
    let id = thread.id;
    let size = params.size;
    if id.x >= size || id.y >= size {
        return;
    }
    let slices = slices_of(id.z);
    let start = 2 * slices.x * size * size;
    for (var lane = 0u; lane < SLICES; lane++) {
        let value = image[(slices[lane] * params.rows + id.y) * params.cols + id.x];
        lines[start + (id.y * size + id.x) * SLICES + lane] = value;
        lines[start + ((size + id.x) * size + id.y) * SLICES + lane] = value;
    }
}
