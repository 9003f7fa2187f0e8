// Multiplies a spectrum by a symbol. The product is scaled and stored at the opposite frequency,
// so that a second forward transform inverts the first.

struct Params {
    // The planes that are transformed together.
    depth: u32,
    rows: u32,
    cols: u32,
    // The spectrum's columns: cols/2 if pairs of pixels were read as complex numbers, else cols.
    width: u32,
    channels: u32,
    // The symbol's entries from one slice to the next; 0 if all share them.
    slice_stride: u32,
    is_complex: u32,
    // −1 conjugates the symbol.
    imaginary_sign: f32,
    scale: f32,
}

@group(0) @binding(1) var<storage, read_write> out: array<vec2f>;
@group(0) @binding(2) var<storage> spectrum: array<vec2f>;
@group(0) @binding(3) var<storage> symbol: array<f32>;
// exp(−2πik/cols)
@group(0) @binding(4) var<storage> twiddles: array<vec2f>;

fn opposite(frequency: u32, len: u32) -> u32 {
    return select(len - frequency, 0u, frequency == 0);
}

// Only the left half is stored. The right half is its conjugate mirror image.
fn symbol_at(slice: u32, z: u32, row: u32, col: u32) -> vec2f {
    let mirrored = col > params.cols / 2;
    let across = vec3u(params.cols - col, opposite(row, params.rows), opposite(z, params.depth));
    let stored = select(vec3u(col, row, z), across, mirrored);
    let line = stored.z * params.rows + stored.y;
    let i = slice * params.slice_stride + line * (params.cols / 2 + 1) + stored.x;
    if params.is_complex == 0 {
        return vec2f(symbol[i], 0.0);
    }
    let flip = select(params.imaginary_sign, -params.imaginary_sign, mirrored);
    return vec2f(symbol[2 * i], flip * symbol[2 * i + 1]);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    let row = i / params.width;
    if row >= params.rows {
        return;
    }
    let col = i - row * params.width;
    let slice = thread.group.z / params.channels;
    let plane = thread.group.z * params.rows * params.width;
    let deep = thread.group.z % params.depth;
    let mirror_plane = thread.group.z - deep + opposite(deep, params.depth);
    let mirror_row = mirror_plane * params.rows + opposite(row, params.rows);
    let mirror = mirror_row * params.width + opposite(col, params.width);
    let z = spectrum[plane + i];
    if params.width == params.cols {
        out[mirror] = params.scale * times(z, symbol_at(slice, deep, row, col));
        return;
    }

    // Untangle the spectra of the even and the odd columns, which give two true frequencies.
    let partner = conjugate(spectrum[mirror]);
    let twiddle = twiddles[col];
    let even = z + partner;
    let odd = times(twiddle, times_i(partner - z));
    let low = times(even + odd, symbol_at(slice, deep, row, col));
    let high = times(even - odd, symbol_at(slice, deep, row, col + params.width));
    let tangled = low + high + times_i(times(low - high, conjugate(twiddle)));
    out[mirror] = 0.25 * params.scale * tangled;
}
