// Samples the spectrum along the spokes, and shifts the samples' phase. A thread is a sample.

fn along_row(starts: vec4u, row: i32, across: vec4f) -> mat4x2f {
    let side = i32(params.side);
    let at = starts + u32(select(row, row + side, row < 0)) * params.width;
    return across.x * read(at) + across.y * read(at + 1) + across.z * read(at + 2) + across.w * read(at + 3);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    let rank = i / params.samples;
    if rank >= params.views {
        return;
    }
    let k = i - rank * params.samples;
    let spoke = spokes[rank];
    let slices = slices_of(thread.group.z);
    let at = position(spoke, k);
    let across = weights(at.past_middle.x);
    let down = weights(at.past_middle.y);
    let starts = slices * (params.side * params.width) + u32(at.cell.x);
    let sums = down.x * along_row(starts, at.cell.y - 1, across)
        + down.y * along_row(starts, at.cell.y, across)
        + down.z * along_row(starts, at.cell.y + 1, across)
        + down.w * along_row(starts, at.cell.y + 2, across);
    let phase = factor(spoke, k);
    let turning = mat2x2f(phase, spoke.orientation * times_i(phase));
    write((slices * params.views + spoke.view) * params.samples + k, turning * sums);
}
