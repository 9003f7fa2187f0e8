// Reading and writing one complex number of each of a thread's slices. The unused ones fold away.

@group(0) @binding(1) var<storage, read_write> out: array<vec2f>;
@group(0) @binding(2) var<storage> source: array<vec2f>;

fn read(at: vec4u) -> mat4x2f {
    if SLICES == 1 {
        return mat4x2f(source[at.x], vec2f(), vec2f(), vec2f());
    }
    return mat4x2f(source[at.x], source[at.y], source[at.z], source[at.w]);
}

fn write(at: vec4u, values: mat4x2f) {
    out[at.x] = values[0];
    if SLICES > 1 {
        out[at.y] = values[1];
        out[at.z] = values[2];
        out[at.w] = values[3];
    }
}
