// Adds up `term(slice, i)` over i < `params.len`, in a fixed order. Each workgroup leaves one
// partial sum, from `params.offset` on, and the host adds those in double precision.

const TERMS_PER_THREAD = 16u;

@group(0) @binding(1) var<storage, read_write> partials: array<f32>;

var<workgroup> tree: array<f32, THREADS>;

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    sign_ledger(thread);
    let group = group_index(thread);
    let start = group * THREADS * TERMS_PER_THREAD;
    let end = min(start + THREADS * TERMS_PER_THREAD, params.len);
    var sum = 0.0;
    for (var i = start + thread.local; i < end; i += THREADS) {
        sum += term(thread.group.z, i);
    }
    tree[thread.local] = sum;

    for (var width = THREADS / 4; width > 0; width /= 4) {
        workgroupBarrier();
        let i = thread.local;
        if i < width {
            tree[i] = (tree[i] + tree[i + width]) + (tree[i + 2 * width] + tree[i + 3 * width]);
        }
    }
    if thread.local == 0 && group < params.groups {
        partials[params.offset + thread.group.z * params.groups + group] = tree[0];
    }
}
