// The sum of the groups' norms.

struct Params {
    len: u32,
    groups: u32,
    offset: u32,
    members: u32,
}

@group(0) @binding(2) var<storage> v: array<f32>;

fn term(slice: u32, i: u32) -> f32 {
    return group_norm(slice, i);
}
