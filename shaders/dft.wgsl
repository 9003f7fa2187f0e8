// One pass of a Stockham FFT with any radix, by the defining sum. A thread is one output.

struct Params {
    // As in `fft`.
    len: u32,
    stride: u32,
    radix: u32,
    span: u32,
    outputs: u32,
    // The terms that this dispatch adds.
    first_term: u32,
    end_term: u32,
}

@group(0) @binding(1) var<storage, read_write> out: array<vec2f>;
@group(0) @binding(2) var<storage> source: array<vec2f>;
@group(0) @binding(3) var<storage> twiddles: array<vec2f>;

fn add_turns(a: u32, b: u32) -> u32 {
    return select(a + b, a + b - params.len, a + b >= params.len);
}

// count·turn modulo the length, by doubling: the product may not fit in 32 bits.
fn multiply_turn(turn: u32, count: u32) -> u32 {
    var product = 0u;
    var power = turn;
    for (var rest = count; rest > 0; rest >>= 1) {
        product = add_turns(product, power * (rest & 1));
        power = add_turns(power, power);
    }
    return product;
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    if i >= params.outputs {
        return;
    }
    let position = i / params.stride % params.len;
    let block = params.span * params.radix;
    let butterfly = position / block * params.span + position % params.span;
    let start = i - (position - butterfly) * params.stride;
    let gap = params.len / params.radix * params.stride;
    let step = position % block * (params.len / block);

    var sum = vec2f();
    if params.first_term > 0 {
        sum = out[i];
    }
    var turn = multiply_turn(step, params.first_term);
    for (var term = params.first_term; term < params.end_term; term++) {
        sum += times(source[start + term * gap], twiddles[turn]);
        turn = add_turns(turn, step);
    }
    out[i] = sum;
}
