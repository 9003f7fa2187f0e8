// Fourier transforms of up to five values. Callers pass sizes that are constant once the pipeline
// is made, so the branches and the unused values fold away and the rest stays in registers.

alias Five = array<vec2f, 5>;

fn dft3(x: Five) -> Five {
    let even = x[0] - 0.5 * (x[1] + x[2]);
    let odd = times_i(0.8660254038 * (x[1] - x[2]));
    return Five(x[0] + (x[1] + x[2]), even - odd, even + odd, vec2f(), vec2f());
}

fn dft4(x: Five) -> Five {
    let sums = array(x[0] + x[2], x[1] + x[3]);
    let even = x[0] - x[2];
    let odd = times_i(x[1] - x[3]);
    return Five(sums[0] + sums[1], even - odd, sums[0] - sums[1], even + odd, vec2f());
}

fn dft5(x: Five) -> Five {
    // Of a fifth and two fifths of a turn.
    const COS = vec2f(0.3090169944, -0.8090169944);
    const SIN = vec2f(0.9510565163, 0.5877852523);
    let outer = x[1] + x[4];
    let inner = x[2] + x[3];
    let even1 = x[0] + COS.x * outer + COS.y * inner;
    let even2 = x[0] + COS.y * outer + COS.x * inner;
    let odd1 = times_i(SIN.x * (x[1] - x[4]) + SIN.y * (x[2] - x[3]));
    let odd2 = times_i(SIN.y * (x[1] - x[4]) - SIN.x * (x[2] - x[3]));
    return Five(x[0] + outer + inner, even1 - odd1, even2 - odd2, even2 + odd2, even1 + odd1);
}

// Multiplies each x[i] by wⁱ, then transforms the first `size` values.
fn twiddled_dft(size: u32, x: Five, w: vec2f) -> Five {
    let w2 = times(w, w);
    let y = Five(
        x[0],
        times(x[1], w),
        times(x[2], w2),
        times(x[3], times(w2, w)),
        times(x[4], times(w2, w2)),
    );
    var result = y;
    switch size {
        case 2u: { result = Five(y[0] + y[1], y[0] - y[1], vec2f(), vec2f(), vec2f()); }
        case 3u: { result = dft3(y); }
        case 4u: { result = dft4(y); }
        case 5u: { result = dft5(y); }
        default: {}
    }
    return result;
}
