// The parameters of the projector for one row of the detector.

struct Params {
    // The image's side, and the grid that holds it.
    size: u32,
    rows: u32,
    cols: u32,
    views: u32,
    bins: u32,
    // The part of the sinogram that this dispatch covers.
    first_view: u32,
    end_view: u32,
    first_bin: u32,
    end_bin: u32,
    // Likewise its slices, and the first row of the image that it backprojects.
    first_slice: u32,
    slices: u32,
    first_row: u32,
    center: f32,
    // From one bin to the next: the step at the rotation axis, and that of the fan angle's tangent.
    spacing: f32,
    tilt: f32,
    // 1/source_origin. Like `tilt`, it is 0 for parallel rays.
    convergence: f32,
    parallel_slope: f32,
    edge_bias: f32,
}
