// A thread may serve four slices, which then share the work of finding their weights.

// 1 or 4.
override SLICES: u32;

// The slices of a layer of workgroups. The last one of a batch is repeated to fill its layer.
fn slices_of(layer: u32) -> vec4u {
    return min(params.first_slice + SLICES * layer + vec4u(0, 1, 2, 3), vec4u(params.slices - 1));
}
