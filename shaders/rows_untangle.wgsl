// Each real row's spectrum, from the joint spectrum of its pair. Spare rows are zero.

@group(0) @binding(1) var<storage, read_write> spectrum: array<vec2f>;
@group(0) @binding(2) var<storage> joint: array<vec2f>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    let place = i / params.width;
    if place >= params.spectrum_rows {
        return;
    }
    let row = (place + params.spectrum_rows - params.first_row) % params.spectrum_rows;
    var value = vec2f();
    if row < params.active_rows {
        let frequency = (params.first_frequency + i - place * params.width) % params.len;
        let start = joint_start(thread.group.z, row / 2);
        let z = joint[start + frequency];
        let partner = conjugate(joint[start + opposite(frequency)]);
        value = 0.5 * select(z + partner, times_i(partner - z), row % 2 == 1);
    }
    spectrum[thread.group.z * params.spectrum_rows * params.width + i] = value;
}
