// The data term's value.

struct Params {
    len: u32,
    groups: u32,
    offset: u32,
    has_weights: u32,
    poisson: u32,
    saturation: f32,
    log_floor: f32,
}

fn loss(y: f32, b: f32) -> f32 {
    if b >= params.saturation && y >= b {
        return 0.0;
    }
    if params.poisson == 0 {
        return 0.5 * (y - b) * (y - b);
    }
    if b <= 0.0 {
        return y - b;
    }
    // Near y = b the logarithm cancels against y − b. Its series in q does not.
    let q = (y - b) / (y + b);
    if abs(y - b) < 0.2 * b {
        let square = q * q;
        return q * (y - b - 2.0 * b * square * (1.0 / 3.0 + square * (0.2 + square / 7.0)));
    }
    return y - b - b * log(max(y / b, params.log_floor));
}

fn term(slice: u32, position: u32) -> f32 {
    let i = slice * params.len + position;
    let w = weight(i);
    if w == 0.0 {
        return 0.0;
    }
    return w * loss(predicted[i], measured[i]);
}
