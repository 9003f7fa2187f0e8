// The data term's buffers.

@group(0) @binding(2) var<storage> measured: array<f32>;
@group(0) @binding(3) var<storage> weights: array<f32>;
@group(0) @binding(4) var<storage> predicted: array<f32>;

fn weight(i: u32) -> f32 {
    if params.has_weights != 0 {
        return weights[i];
    }
    return 1.0;
}
