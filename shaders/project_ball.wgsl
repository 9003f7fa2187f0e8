// Shortens each group that is longer than the radius. A thread is a group.

struct Params {
    len: u32,
    members: u32,
    radius: f32,
}

@group(0) @binding(1) var<storage, read_write> out: array<f32>;
@group(0) @binding(2) var<storage> v: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let group = thread_index(thread);
    if group >= params.len {
        return;
    }
    let norm = group_norm(thread.group.z, group);
    var factor = 1.0;
    if norm > params.radius {
        factor = params.radius / norm;
    }
    for (var which = 0u; which < params.members; which++) {
        let i = member(thread.group.z, group, which);
        out[i] = factor * v[i];
    }
}
