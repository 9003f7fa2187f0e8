// The inner product of two buffers.

struct Params {
    len: u32,
    groups: u32,
    offset: u32,
}

@group(0) @binding(2) var<storage> a: array<f32>;
@group(0) @binding(3) var<storage> b: array<f32>;

fn term(slice: u32, i: u32) -> f32 {
    return a[slice * params.len + i] * b[slice * params.len + i];
}
