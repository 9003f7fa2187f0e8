// The spokes through an image's spectrum, for both directions of the Fourier projector.

struct Params {
    // The taps' weights as polynomials, highest power first.
    kernel: array<vec4f, 5>,
    side: u32,
    // The spectrum's columns. The first has the frequency −1.
    width: u32,
    views: u32,
    samples: u32,
    // The part of the views, in the order of their directions, that this dispatch covers.
    first_view: u32,
    end_view: u32,
    first_slice: u32,
    slices: u32,
    gain: f32,
    droop: f32,
}

struct Spoke {
    // From one sample to the next, in cells: rightward and downward.
    step: vec2f,
    // The fractional part of that, in 2⁻³², whose multiples are exact.
    fraction: vec2u,
    turn: u32,
    // −1 conjugates a sample.
    orientation: f32,
    // Its row in the sinogram.
    view: u32,
}

// In the order of their directions.
@group(0) @binding(3) var<storage> spokes: array<Spoke>;

struct Position {
    cell: vec2i,
    past_middle: vec2f,
}

fn position(spoke: Spoke, k: u32) -> Position {
    let within = vec2f(k * spoke.fraction) * 0x1p-32f;
    return Position(vec2i(round(f32(k) * spoke.step - within)), within - 0.5);
}

fn weights(past_middle: f32) -> vec4f {
    let t = vec4f(past_middle);
    return fma(fma(fma(fma(params.kernel[0], t, params.kernel[1]), t, params.kernel[2]), t, params.kernel[3]), t, params.kernel[4]);
}

// Sample k's gain and phase. The built-in sine may be off by 5·10⁻⁴, so this sums a series for half the
// angle, and squares.
fn factor(spoke: Spoke, k: u32) -> vec2f {
    let x = f32(bitcast<i32>(k * spoke.turn)) * (3.14159265358979 * 0x1p-32);
    let s = x * x;
    let cosine = 1.0 - s / 2.0 * (1.0 - s / 12.0 * (1.0 - s / 30.0 * (1.0 - s / 56.0 * (1.0 - s / 90.0 * (1.0 - s / 132.0)))));
    let sine = x * (1.0 - s / 6.0 * (1.0 - s / 20.0 * (1.0 - s / 42.0 * (1.0 - s / 72.0 * (1.0 - s / 110.0)))));
    let square = f32(k) * f32(k);
    return select(1.0 - params.droop * square * square, 0.5, k == 0) * params.gain * times(vec2f(cosine, sine), vec2f(cosine, sine));
}

fn oriented(spoke: Spoke, sample: vec2f) -> vec2f {
    return vec2f(sample.x, spoke.orientation * sample.y);
}
