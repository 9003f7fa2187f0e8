// The patch filter of `backend/patches.rs`. A thread is one of 16 × 16 patches, and the workgroup
// gives the 11 × 11 pixels that only those patches hold.
//
// It takes one frequency along the rows at a time. The patches then trade their columns through
// workgroup memory, so that each pixel adds up its own share and nothing needs an atomic.

struct Params {
    rows: u32,
    cols: u32,
    // Workgroups across a plane, and the first of this dispatch.
    across: u32,
    first_group: u32,
    end_group: u32,
    inverse_level: f32,
}

const SIDE = 6u;
const REACH = SIDE - 1;
const PATCHES = 16u;
const KEPT = PATCHES - REACH;
const WINDOW = PATCHES + REACH;

@group(0) @binding(1) var<storage, read_write> out: array<f32>;
@group(0) @binding(2) var<storage> x: array<f32>;
@group(0) @binding(3) var<storage> pilot: array<f32>;

// Of x and of the pilot.
var<workgroup> window: array<vec2f, WINDOW * WINDOW>;
// [row, patch]: x at one frequency along the row, and the pilot at the next.
var<workgroup> along: array<vec2f, WINDOW * PATCHES>;
// [row within a patch, thread]: the filtered columns.
var<workgroup> columns: array<f32, SIDE * THREADS>;
// [row of the result, patch]: their sums.
var<workgroup> sums: array<f32, THREADS>;

// Six values. In space: the first three, and the last three from the end. In frequency: the even
// ones, and the odd ones.
alias Line = mat2x3f;

// [place, frequency] of the cosine transform.
const EVEN = mat3x3f(
    0.40824829, 0.5, 0.28867513,
    0.40824829, 0.0, -0.57735027,
    0.40824829, -0.5, 0.28867513,
);
const ODD = mat3x3f(
    0.55767754, 0.40824829, 0.14942925,
    0.40824829, -0.40824829, -0.40824829,
    0.14942925, -0.40824829, 0.55767754,
);

fn forward(line: Line) -> Line {
    return Line(EVEN * (line[0] + line[1]), ODD * (line[0] - line[1]));
}

fn backward(waves: Line) -> Line {
    let even = waves[0] * EVEN;
    let odd = waves[1] * ODD;
    return Line(even + odd, even - odd);
}

// The cosine of one frequency, in space.
fn cosine(frequency: u32) -> Line {
    let chosen = vec3f(vec3u(0, 2, 4) == vec3u(frequency & 6));
    return backward(Line(chosen * f32(1 - frequency % 2), chosen * f32(frequency % 2)));
}

fn inner(a: Line, b: Line) -> f32 {
    return dot(a[0], b[0]) + dot(a[1], b[1]);
}

// From values in their natural order.
fn line_of(a: f32, b: f32, c: f32, d: f32, e: f32, f: f32) -> Line {
    return Line(vec3f(a, b, c), vec3f(f, e, d));
}

fn window_row(i: u32, part: u32) -> Line {
    return line_of(
        window[i][part], window[i + 1][part], window[i + 2][part],
        window[i + 3][part], window[i + 4][part], window[i + 5][part],
    );
}

// A patch's coefficients at the frequency that `along` holds.
fn waves_down(i: u32, part: u32) -> Line {
    return forward(line_of(
        along[i][part], along[i + PATCHES][part], along[i + 2 * PATCHES][part],
        along[i + 3 * PATCHES][part], along[i + 4 * PATCHES][part], along[i + 5 * PATCHES][part],
    ));
}

fn transform_rows(local: u32, of_x: u32, of_pilot: u32) {
    for (var i = local; i < WINDOW * PATCHES; i += THREADS) {
        let start = i / PATCHES * WINDOW + i % PATCHES;
        along[i] = vec2f(
            inner(cosine(of_x), window_row(start, 0)),
            inner(cosine(of_pilot), window_row(start, 1)),
        );
    }
    workgroupBarrier();
}

fn pilot_squares(local: u32) -> Line {
    let waves = waves_down(local, 1);
    return Line(waves[0] * waves[0], waves[1] * waves[1]);
}

// The shares to take, from the squares that were summed with their neighbours along the rows.
fn shares(squares: Line, right: u32) -> Line {
    let even = 2.0 * squares[0] + squares[1] + vec3f(squares[0].x, squares[1].xy);
    let odd = 2.0 * squares[1] + squares[0] + vec3f(squares[0].yz, squares[1].z);
    let across = f32(right * right);
    var taken = Line(
        1.0 / (1.0 + even * sqrt(vec3f(0, 4, 16) + across) / 48.0),
        1.0 / (1.0 + odd * sqrt(vec3f(1, 9, 25) + across) / 48.0),
    );
    taken[0].x = select(taken[0].x, 0.0, right == 0);
    return taken;
}

// What the patches of this thread's column give to its row of the result.
fn trade(local: u32, column: Line) {
    columns[local] = column[0].x;
    columns[local + THREADS] = column[0].y;
    columns[local + 2 * THREADS] = column[0].z;
    columns[local + 3 * THREADS] = column[1].z;
    columns[local + 4 * THREADS] = column[1].y;
    columns[local + 5 * THREADS] = column[1].x;
    workgroupBarrier();
    var sum = 0.0;
    if local < KEPT * PATCHES {
        for (var row = 0u; row < SIDE; row++) {
            sum += columns[row * THREADS + local + (REACH - row) * PATCHES];
        }
    }
    sums[local] = sum;
    workgroupBarrier();
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let group = params.first_group + group_index(thread);
    let corner = vec2u(group % params.across, group / params.across) * KEPT;
    let size = vec2u(params.cols, params.rows);
    let plane = thread.group.z * params.rows * params.cols;
    let local = thread.local;
    for (var i = local; i < WINDOW * WINDOW; i += THREADS) {
        let pixel = (corner + vec2u(i % WINDOW, i / WINDOW) + REACH * (size - 1)) % size;
        let index = plane + pixel.y * params.cols + pixel.x;
        window[i] = vec2f(x[index], params.inverse_level * pilot[index]);
    }
    workgroupBarrier();
    transform_rows(local, 0, 0);
    var here = pilot_squares(local);
    workgroupBarrier();

    let place = vec2u(local % PATCHES, local / PATCHES);
    let is_kept = all(place < vec2u(KEPT)) && all(corner + place < size) && group < params.end_group;
    var before = here;
    var total = 0.0;
    for (var right = 0u; right < SIDE; right++) {
        transform_rows(local, right, min(right + 1, REACH));
        let after = pilot_squares(local);
        if right == 0 {
            here[0].x = here[1].x + after[0].x;
            before = here;
        }
        let taken = shares(before + 2.0 * here + after, right);
        let waves = waves_down(local, 0);
        trade(local, backward(Line(taken[0] * waves[0], taken[1] * waves[1])));
        if is_kept {
            total += inner(cosine(right), line_of(
                sums[local + 5], sums[local + 4], sums[local + 3],
                sums[local + 2], sums[local + 1], sums[local],
            ));
        }
        before = here;
        here = after;
    }
    if is_kept {
        out[plane + (corner.y + place.y) * params.cols + corner.x + place.x] = total / 36.0;
    }
}
