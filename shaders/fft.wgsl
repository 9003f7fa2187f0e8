// One pass of a Stockham FFT along an axis, with a large radix of the form 2ᵃ3ᵇ5ᶜ.
//
// Each butterfly of the pass, called a line here, is itself an FFT of up to three stages. The first
// reads device memory and the last writes it; in between, values rest in workgroup memory. A thread
// does a stage's butterfly in registers, as a small table: down its columns, then along its rows.

struct Params {
    // The axis: its length, and the distance between its values.
    len: u32,
    stride: u32,
    // The product of the radices of the earlier passes.
    span: u32,
    lines: u32,
}

// The table of each stage, at most 5 × 5. Unused stages come last, and are 1 × 1.
override ROWS_1: u32;
override COLS_1: u32;
override ROWS_2: u32;
override COLS_2: u32;
override ROWS_3: u32;
override COLS_3: u32;
override LINES_PER_GROUP: u32;
// 1 if a line's values lie side by side.
override CONTIGUOUS: u32;

override RADIX_1 = ROWS_1 * COLS_1;
override RADIX_2 = ROWS_2 * COLS_2;
override RADIX_3 = ROWS_3 * COLS_3;
override RADIX = RADIX_1 * RADIX_2 * RADIX_3;

const CAPACITY = 2048u;
// One for each of the largest butterflies that fit.
const FFT_THREADS = 128u;

@group(0) @binding(1) var<storage, read_write> out: array<vec2f>;
@group(0) @binding(2) var<storage> source: array<vec2f>;
// exp(−2πik/len)
@group(0) @binding(3) var<storage> twiddles: array<vec2f>;

// A butterfly writes the places that it read, so one copy is enough.
var<workgroup> resting: array<vec2f, CAPACITY>;

struct Stage {
    rows: u32,
    cols: u32,
    // The products of the radices of the earlier and of the later stages.
    before: u32,
    after: u32,
}

// Evenly spaced values in device or workgroup memory.
struct Run {
    on_device: bool,
    start: u32,
    step: u32,
}

// Spreads places that lie a power of two apart over the memory banks.
fn banked(place: u32) -> u32 {
    return place ^ (((place >> 4) ^ (place >> 8)) & 15);
}

fn read(run: Run, i: u32) -> vec2f {
    if run.on_device {
        return source[run.start + i * run.step];
    }
    return resting[banked(run.start + i * run.step)];
}

fn write(run: Run, i: u32, value: vec2f) {
    if run.on_device {
        out[run.start + i * run.step] = value;
    } else {
        resting[banked(run.start + i * run.step)] = value;
    }
}

fn every(run: Run, first: u32, step: u32) -> Run {
    return Run(run.on_device, run.start + first * run.step, step * run.step);
}

// Written out, here and below: drivers may not unroll the loops that wgpu has put a bound on.
fn column(stage: Stage, input: Run, col: u32, twiddle: vec2f) -> Five {
    var x = Five();
    if col < stage.cols {
        let run = every(input, col, stage.cols);
        x[0] = read(run, 0);
        if stage.rows > 1 { x[1] = read(run, 1); }
        if stage.rows > 2 { x[2] = read(run, 2); }
        if stage.rows > 3 { x[3] = read(run, 3); }
        if stage.rows > 4 { x[4] = read(run, 4); }
    }
    return twiddled_dft(stage.rows, x, twiddle);
}

fn finish_row(stage: Stage, output: Run, row: u32, turn: u32, x: Five) {
    if row < stage.rows {
        let twiddle = twiddles[turn + row * (params.len / (stage.rows * stage.cols))];
        let y = twiddled_dft(stage.cols, x, twiddle);
        let run = every(output, row, stage.rows);
        write(run, 0, y[0]);
        if stage.cols > 1 { write(run, 1, y[1]); }
        if stage.cols > 2 { write(run, 2, y[2]); }
        if stage.cols > 3 { write(run, 3, y[3]); }
        if stage.cols > 4 { write(run, 4, y[4]); }
    }
}

// Multiplies input i by twiddles[i·turn], and transforms.
fn butterfly(stage: Stage, input: Run, output: Run, turn: u32) {
    let twiddle = twiddles[turn * stage.cols];
    let a = column(stage, input, 0, twiddle);
    let b = column(stage, input, 1, twiddle);
    let c = column(stage, input, 2, twiddle);
    let d = column(stage, input, 3, twiddle);
    let e = column(stage, input, 4, twiddle);
    finish_row(stage, output, 0, turn, Five(a[0], b[0], c[0], d[0], e[0]));
    finish_row(stage, output, 1, turn, Five(a[1], b[1], c[1], d[1], e[1]));
    finish_row(stage, output, 2, turn, Five(a[2], b[2], c[2], d[2], e[2]));
    finish_row(stage, output, 3, turn, Five(a[3], b[3], c[3], d[3], e[3]));
    finish_row(stage, output, 4, turn, Five(a[4], b[4], c[4], d[4], e[4]));
}

// Where a line comes from and goes to, and the turn that the earlier passes leave it with.
struct Line {
    input: Run,
    output: Run,
    turn: u32,
}

fn find_line(index: u32) -> Line {
    if CONTIGUOUS == 1 {
        let run = Run(true, index * RADIX, 1);
        return Line(run, run, 0);
    }
    let gap = params.len / RADIX * params.stride;
    let within = index % gap;
    let start = (index - within) * RADIX;
    let out_gap = params.span * params.stride;
    let out_within = within % out_gap;
    return Line(
        Run(true, start + within, gap),
        Run(true, start + (within - out_within) * RADIX + out_within, out_gap),
        out_within / params.stride * (gap / out_gap),
    );
}

// Butterfly j of a line whose place in workgroup memory is `home`.
fn run_butterfly(stage: Stage, line: Line, home: Run, j: u32) {
    let frequency = j % stage.before;
    let turn = (line.turn + frequency * (params.len / RADIX)) * stage.after;
    var input = every(home, frequency + (j - frequency) * stage.rows * stage.cols, stage.before);
    var output = input;
    if stage.before == 1 {
        input = every(line.input, j, stage.after);
        // Reversing the digits here leaves the last stage's results in order.
        output = every(home, (j / RADIX_3 + j % RADIX_3 * RADIX_2) * RADIX_1, 1);
    }
    if stage.after == 1 {
        output = every(line.output, j, stage.before);
    }
    butterfly(stage, input, output, turn);
}

fn run_stage(stage: Stage, thread: Thread) {
    let per_line = stage.before * stage.after;
    var task = thread.local;
    loop {
        // Neighbouring threads take neighbouring values: those of one line, if it is contiguous.
        let slot = select(task % LINES_PER_GROUP, task / per_line, CONTIGUOUS == 1);
        let j = select(task / LINES_PER_GROUP, task % per_line, CONTIGUOUS == 1);
        let line = group_index(thread) * LINES_PER_GROUP + slot;
        if task < per_line * LINES_PER_GROUP && line < params.lines {
            run_butterfly(stage, find_line(line), home(slot), j);
        }
        task += FFT_THREADS;
        if task >= per_line * LINES_PER_GROUP {
            break;
        }
    }
}

fn home(slot: u32) -> Run {
    if CONTIGUOUS == 1 {
        return Run(false, slot * RADIX, 1);
    }
    return Run(false, slot, LINES_PER_GROUP);
}

@compute @workgroup_size(FFT_THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    run_stage(Stage(ROWS_1, COLS_1, 1, RADIX_2 * RADIX_3), thread);
    if RADIX_2 > 1 {
        workgroupBarrier();
        run_stage(Stage(ROWS_2, COLS_2, RADIX_1, RADIX_3), thread);
    }
    if RADIX_3 > 1 {
        workgroupBarrier();
        run_stage(Stage(ROWS_3, COLS_3, RADIX_1 * RADIX_2, 1), thread);
    }
}
