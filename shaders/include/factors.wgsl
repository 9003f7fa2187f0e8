// The factors on the real rows and columns, which may all be 1.

@group(0) @binding(3) var<storage> factors: array<f32>;

fn factor(row: u32, col: u32) -> f32 {
    if params.is_tapered == 0 {
        return 1.0;
    }
    return factors[row] * factors[col];
}
