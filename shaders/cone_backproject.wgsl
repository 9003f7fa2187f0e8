// The cone-beam projector's transpose, of a scan that has been multiplied by its secants.

// A fan ray's length in a column's pixel.
fn length_in(ray: Ray, column: Column) -> f32 {
    let position = crossing(ray, select(column.point.x, column.point.y, ray.steep));
    let pixel = select(column.pixel.y, column.pixel.x, ray.steep);
    return ray.chord * (share(ray, position - edge_of(pixel)) - share(ray, position - edge_of(pixel + 1)));
}

fn from_view(view: u32, column: Column) -> vec4f {
    let direction = directions[view];
    let at = landing(direction, column.point);
    let reach = params.reach * (abs(direction.x) + abs(direction.y)) * at.y + 0.01;
    let limits = vec2f(f32(params.first_inner), f32(params.end_inner));
    let bins = vec2u(clamp(ceil(at.x + vec2f(-reach, reach)), limits.xx, limits.yy));
    var sums = vec4f();
    for (var bin = bins.x; bin < bins.y; bin++) {
        let weight = length_in(make_ray(direction, f32(bin) - params.center), column);
        sums += weight * along_bin(view, bin, column, column.height);
    }
    return sums;
}
