// The joint row whose transform holds the real parts of those of two rows of a spectrum. Columns that
// stand for the same frequency are added.

@group(0) @binding(1) var<storage, read_write> joint: array<vec2f>;
@group(0) @binding(2) var<storage> spectrum: array<vec2f>;

fn total(start: u32, frequency: u32) -> vec2f {
    var sum = vec2f();
    let first = (frequency + params.len - params.first_frequency) % params.len;
    for (var col = first; col < params.width; col += params.len) {
        sum += spectrum[start + col];
    }
    return sum;
}

// The part of a row whose transform is real.
fn hermitian(plane: u32, row: u32, frequency: u32) -> vec2f {
    if row >= params.active_rows {
        return vec2f();
    }
    let place = (params.first_row + row) % params.spectrum_rows;
    let start = (plane * params.spectrum_rows + place) * params.width;
    return 0.5 * (total(start, frequency) + conjugate(total(start, opposite(frequency))));
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    let pair = i / params.len;
    if pair < pairs() {
        let plane = thread.group.z;
        let frequency = i - pair * params.len;
        joint[joint_start(plane, 0) + i] =
            hermitian(plane, 2 * pair, frequency) + times_i(hermitian(plane, 2 * pair + 1, frequency));
    }
}
