// Joined to every kernel. Binding 0 holds the parameters, 1 the output, and the rest the inputs.

@group(0) @binding(0) var<uniform> params: Params;
// The dispatches that have run. The host compares it with those that it sent.
@group(0) @binding(8) var<storage, read_write> ledger: u32;

const THREADS = 256u;

// A list of workgroups is folded over x and y, since one dimension holds only 65,535. So a few
// may lie past its end. The slice or plane is z.
struct Thread {
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) local: u32,
    @builtin(global_invocation_id) id: vec3u,
}

// Every kernel begins with this. The last workgroup does it, as the likeliest to be lost.
fn sign_ledger(thread: Thread) {
    if thread.local == 0 && all(thread.group + 1 == thread.groups) {
        ledger += 1;
    }
}

fn group_index(thread: Thread) -> u32 {
    return thread.group.y * thread.groups.x + thread.group.x;
}

fn thread_index(thread: Thread) -> u32 {
    return group_index(thread) * THREADS + thread.local;
}

// Sixteen numbers, packed as a uniform buffer requires.
alias Floats = array<vec4f, 4>;

// A dual's step toward its goal. `mix` may assume a share of at most 1.
fn relaxed(old: f32, goal: f32, relaxation: f32) -> f32 {
    return (1.0 - relaxation) * old + relaxation * goal;
}
