// The transpose of the phase shift in `fourier_sample`. A thread is a sample.

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let i = thread_index(thread);
    let rank = i / params.samples;
    if rank < params.views {
        let k = i - rank * params.samples;
        let spoke = spokes[rank];
        let at = (slices_of(thread.group.z) * params.views + spoke.view) * params.samples + k;
        let phase = factor(spoke, k);
        write(at, mat2x2f(oriented(spoke, phase), oriented(spoke, times_i(phase))) * read(at));
    }
}
