// A slice of `v` holds `params.len` groups, each of `params.members` values that lie `len` apart.

fn member(slice: u32, group: u32, which: u32) -> u32 {
    return (slice * params.members + which) * params.len + group;
}

fn group_norm(slice: u32, group: u32) -> f32 {
    if params.members == 1 {
        return abs(v[member(slice, group, 0)]);
    }
    var squares = 0.0;
    for (var which = 0u; which < params.members; which++) {
        let value = v[member(slice, group, which)];
        squares += value * value;
    }
    return sqrt(squares);
}
