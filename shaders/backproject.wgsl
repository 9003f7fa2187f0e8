// The transpose of `project`. A thread gathers the rays that can cross a square block of pixels,
// which so share the work of finding, making and reading each ray.

// The block's side: 2 or 4. Sums are held as 4 × 4, and the unused ones fold away.
override SIDE: u32;
override HALF = 0.5 * f32(SIDE);

// By row, column and slice.
alias Sums = array<mat4x4f, 4>;

// The bins from x up to, but without, y hold every ray that crosses a block with this centre.
fn bins_under(direction: vec2f, centre: vec2f) -> vec2i {
    let depth = 1.0 - params.convergence * dot(centre, direction.yx);
    let bin = (centre.x * direction.x - centre.y * direction.y) / (params.spacing * depth);
    let normal = abs(ray_normal(direction, bin));
    // The margin covers the edge bias and rounding.
    let margin = 2.0 * params.edge_bias + 2e-7 * f32(params.size);
    let nearest = depth - HALF * params.convergence * (abs(direction.x) + abs(direction.y));
    let reach = (normal.x + normal.y) * (HALF + margin) / (abs(params.spacing) * nearest);
    let ends = ceil(bin + params.center + vec2f(-reach, reach));
    return vec2i(clamp(ends, vec2f(f32(params.first_bin)), vec2f(f32(params.end_bin))));
}

// The part of the chord in each of four pixels of a line, between these edges.
fn line_shares(ray: Ray, line: f32, lower: vec4f, upper: vec4f) -> vec4f {
    let position = crossing(ray, line);
    // Each edge is subtracted from the position itself, as in `project`. Going by way of another
    // edge would round away the slope of a ray that is nearly parallel to it.
    let depth = min(position - lower, upper - position);
    return vec4f(share(ray, depth.x), share(ray, depth.y), share(ray, depth.z), share(ray, depth.w));
}

// The same for each row of the block whose top left pixel this is.
fn shares(ray: Ray, corner: vec2i) -> mat4x4f {
    let first = select(corner, corner.yx, ray.steep);
    let lower = vec4f(edge_of(first.y), edge_of(first.y + 1), edge_of(first.y + 2), edge_of(first.y + 3));
    let upper = vec4f(lower.yzw, edge_of(first.y + 4));
    let line = edge_of(first.x);
    let lines = mat4x4f(
        line_shares(ray, line + 0.5, lower, upper),
        line_shares(ray, line + 1.5, lower, upper),
        line_shares(ray, line + 2.5, lower, upper),
        line_shares(ray, line + 3.5, lower, upper),
    );
    let across = transpose(lines);
    return mat4x4f(
        select(across[0], lines[0], ray.steep),
        select(across[1], lines[1], ray.steep),
        select(across[2], lines[2], ray.steep),
        select(across[3], lines[3], ray.steep),
    );
}

fn added(row: mat4x4f, parts: vec4f, values: vec4f) -> mat4x4f {
    return row + mat4x4f(parts.x * values, parts.y * values, parts.z * values, parts.w * values);
}

fn gather(corner: vec2i, slices: vec4u, so_far: Sums) -> Sums {
    // A block that overhangs the image might reach the source, so its projection is cast from inside.
    let centre = min(vec2f(edge_of(corner.x), edge_of(corner.y)) + HALF, vec2f(0.5 * f32(params.size) - HALF));
    let starts = slices * (params.views * params.bins);
    var sums = so_far;
    for (var view = params.first_view; view < params.end_view; view++) {
        let direction = directions[view];
        let bins = bins_under(direction, centre);
        if bins.x >= bins.y {
            continue;
        }
        // The test comes last because lavapipe runs whatever follows it once more, masked.
        for (var bin = bins.x; ; bin++) {
            let ray = make_ray(direction, f32(bin) - params.center);
            let parts = shares(ray, corner);
            let values = ray.chord * read_views(starts + (view * params.bins + u32(bin)));
            sums = Sums(
                added(sums[0], parts[0], values),
                added(sums[1], parts[1], values),
                added(sums[2], parts[2], values),
                added(sums[3], parts[3], values),
            );
            if bin + 1 == bins.y {
                break;
            }
        }
    }
    return sums;
}

// A block's top left pixel, as (column, row), and where that is in each slice.
struct Block {
    corner: vec2u,
    places: vec4u,
}

// A pixel outside the image reads anything, and is written as zero if at all.
fn read(block: Block, row: u32, col: u32) -> vec4f {
    if max(row, col) >= SIDE {
        return vec4f();
    }
    let step = min(vec2u(col, row), vec2u(params.size - 1) - block.corner);
    return read_image(block.places + (step.y * params.cols + step.x));
}

fn write(block: Block, row: u32, col: u32, sums: vec4f) {
    let pixel = block.corner + vec2u(col, row);
    if max(row, col) < SIDE && pixel.x < params.cols && pixel.y < params.rows {
        let is_inside = max(pixel.x, pixel.y) < params.size;
        write_image(block.places + (row * params.cols + col), select(vec4f(), sums, is_inside));
    }
}

// Written out, since a loop's index would keep the sums out of registers.
fn read_row(block: Block, row: u32) -> mat4x4f {
    return mat4x4f(read(block, row, 0), read(block, row, 1), read(block, row, 2), read(block, row, 3));
}

fn write_row(block: Block, row: u32, sums: mat4x4f) {
    write(block, row, 0, sums[0]);
    write(block, row, 1, sums[1]);
    write(block, row, 2, sums[2]);
    write(block, row, 3, sums[3]);
}

@compute @workgroup_size(8, 8)
fn main(thread: Thread) {
    sign_ledger(thread);
    let corner = SIDE * thread.id.xy + vec2u(0, params.first_row);
    let slices = slices_of(thread.id.z);
    let block = Block(corner, (slices * params.rows + corner.y) * params.cols + corner.x);
    var sums = Sums();
    if max(corner.x, corner.y) < params.size {
        // Carrying on from the last dispatch makes the sum the same however the views are split.
        if params.first_view > 0 || params.first_bin > 0 {
            sums = Sums(read_row(block, 0), read_row(block, 1), read_row(block, 2), read_row(block, 3));
        }
        sums = gather(vec2i(corner), slices, sums);
    }
    write_row(block, 0, sums[0]);
    write_row(block, 1, sums[1]);
    write_row(block, 2, sums[2]);
    write_row(block, 3, sums[3]);
}
