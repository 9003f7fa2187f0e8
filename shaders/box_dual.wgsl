// The dual step of the bounds and the ℓ1 term, by Moreau's identity.

@group(0) @binding(1) var<storage, read_write> dual: array<f32>;
@group(0) @binding(3) var<storage> x: array<f32>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let pixel = thread_index(thread);
    if pixel >= params.plane_len {
        return;
    }
    let slice = thread.group.z / params.planes;
    let rho = params.rho[slice / 4][slice % 4];
    let i = thread.group.z * params.plane_len + pixel;
    let u = x[i] + dual[i] / rho;
    dual[i] = relaxed(dual[i], rho * (u - shrink(u, params.l1 / rho, pixel)), params.relaxation);
}
