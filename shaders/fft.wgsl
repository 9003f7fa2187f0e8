// One pass of a Stockham FFT along an axis, with a large radix of the form 2ᵃ3ᵇ5ᶜ.
//
// Each butterfly of the pass, called a line here, is itself a Stockham FFT in workgroup memory.
// A workgroup takes several lines, and a thread stays with one of them.

struct Params {
    // The axis: its length, and the distance between its values.
    len: u32,
    stride: u32,
    radix: u32,
    // The product of the radices of the earlier passes.
    span: u32,
    lines: u32,
    // A power of two.
    lines_per_group: u32,
}

const CAPACITY = 1024u;

@group(0) @binding(1) var<storage, read_write> out: array<vec2f>;
@group(0) @binding(2) var<storage> source: array<vec2f>;
// exp(−2πik/len)
@group(0) @binding(3) var<storage> twiddles: array<vec2f>;

// Each stage reads one half and writes the other.
var<workgroup> halves: array<vec2f, 2 * CAPACITY>;

// Values in workgroup memory: the first, and the step to the next.
struct Run {
    start: u32,
    step: u32,
}

fn put(run: Run, i: u32, value: vec2f) {
    halves[run.start + i * run.step] = value;
}

fn twiddled(run: Run, i: u32, turn: u32) -> vec2f {
    return times(halves[run.start + i * run.step], twiddles[i * turn]);
}

fn butterfly2(input: Run, output: Run, turn: u32) {
    let a = halves[input.start];
    let b = twiddled(input, 1, turn);
    put(output, 0, a + b);
    put(output, 1, a - b);
}

fn butterfly3(input: Run, output: Run, turn: u32) {
    let a = halves[input.start];
    let b = twiddled(input, 1, turn);
    let c = twiddled(input, 2, turn);
    let even = a - 0.5 * (b + c);
    let odd = times_i(0.8660254038 * (b - c));
    put(output, 0, a + b + c);
    put(output, 1, even - odd);
    put(output, 2, even + odd);
}

fn butterfly4(input: Run, output: Run, turn: u32) {
    let a = halves[input.start];
    let b = twiddled(input, 1, turn);
    let c = twiddled(input, 2, turn);
    let d = twiddled(input, 3, turn);
    put(output, 0, (a + c) + (b + d));
    put(output, 1, (a - c) - times_i(b - d));
    put(output, 2, (a + c) - (b + d));
    put(output, 3, (a - c) + times_i(b - d));
}

fn butterfly5(input: Run, output: Run, turn: u32) {
    // Of a fifth and two fifths of a turn.
    const COS = vec2f(0.3090169944, -0.8090169944);
    const SIN = vec2f(0.9510565163, 0.5877852523);
    let a = halves[input.start];
    let b = twiddled(input, 1, turn);
    let c = twiddled(input, 2, turn);
    let d = twiddled(input, 3, turn);
    let e = twiddled(input, 4, turn);
    let even1 = a + COS.x * (b + e) + COS.y * (c + d);
    let even2 = a + COS.y * (b + e) + COS.x * (c + d);
    let odd1 = times_i(SIN.x * (b - e) + SIN.y * (c - d));
    let odd2 = times_i(SIN.y * (b - e) - SIN.x * (c - d));
    put(output, 0, a + (b + e) + (c + d));
    put(output, 1, even1 - odd1);
    put(output, 2, even2 - odd2);
    put(output, 3, even2 + odd2);
    put(output, 4, even1 + odd1);
}

// a/b, exact for a below 2²⁰ and quicker than an integer division.
fn quotient(a: u32, b: u32) -> u32 {
    return u32(i32((f32(i32(a)) + 0.5) / f32(i32(b))));
}

fn small_factor(n: u32) -> u32 {
    if n % 4 == 0 { return 4; }
    if n % 2 == 0 { return 2; }
    if quotient(n, 3) * 3 == n { return 3; }
    return 5;
}

// Transforms a line, of whose `lanes` threads this is one. Returns where the result lies.
fn transform(line: Run, lane: u32, lanes: u32) -> Run {
    var current = line;
    var span = 1u;
    var unit = params.len;
    while span < params.radix {
        let radix = small_factor(quotient(params.radix, span));
        let count = quotient(params.radix, radix);
        let other = current.start ^ CAPACITY;
        unit /= radix;
        for (var j = lane; j < count; j += lanes) {
            let k = j - quotient(j, span) * span;
            let input = Run(current.start + j * line.step, count * line.step);
            let output = Run(other + ((j - k) * radix + k) * line.step, span * line.step);
            switch radix {
                case 4u: { butterfly4(input, output, k * unit); }
                case 2u: { butterfly2(input, output, k * unit); }
                case 3u: { butterfly3(input, output, k * unit); }
                default: { butterfly5(input, output, k * unit); }
            }
        }
        workgroupBarrier();
        current.start = other;
        span *= radix;
    }
    return current;
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let shift = countTrailingZeros(params.lines_per_group);
    let lanes = THREADS >> shift;
    let gap = params.len / params.radix * params.stride;

    // Neighbouring threads take neighbouring values: those of one line, if a line is contiguous.
    var slot = thread.local & (params.lines_per_group - 1);
    var lane = thread.local >> shift;
    var run = Run(slot, params.lines_per_group);
    if gap == 1 {
        slot = thread.local >> countTrailingZeros(lanes);
        lane = thread.local & (lanes - 1);
        run = Run(slot * params.radix, 1);
    }

    // Threads past the last line repeat it, since all must reach the barriers.
    let wanted = group_index(thread) * params.lines_per_group + slot;
    let line = min(wanted, params.lines - 1);
    let within = line % gap;
    let start = (line - within) * params.radix;
    let out_gap = params.span * params.stride;
    let out_within = within % out_gap;
    let turn = out_within / params.stride * (gap / out_gap);

    for (var i = lane; i < params.radix; i += lanes) {
        var value = source[start + within + i * gap];
        if params.span > 1 {
            value = times(value, twiddles[i * turn]);
        }
        put(run, i, value);
    }
    workgroupBarrier();
    let result = transform(run, lane, lanes);
    if wanted < params.lines {
        let out_start = start + (within - out_within) * params.radix + out_within;
        for (var i = lane; i < params.radix; i += lanes) {
            out[out_start + i * out_gap] = halves[result.start + i * result.step];
        }
    }
}
