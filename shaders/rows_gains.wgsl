// Multiplies each row's spectrum by the gains, and conjugates it so that a forward transform inverts it.

struct Params {
    len: u32,
    width: u32,
}

@group(0) @binding(1) var<storage, read_write> spectra: array<vec2f>;
@group(0) @binding(2) var<storage> gains: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    if i < params.len {
        spectra[i] = gains[i % params.width] * conjugate(spectra[i]);
    }
}
