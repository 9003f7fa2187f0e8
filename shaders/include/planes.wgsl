// Reading and writing one value of each of a thread's slices. The unused ones fold away.

@group(0) @binding(1) var<storage, read_write> image: array<f32>;
@group(0) @binding(3) var<storage> views: array<f32>;

fn read_views(at: vec4u) -> vec4f {
    if SLICES == 1 {
        return vec4f(views[at.x]);
    }
    return vec4f(views[at.x], views[at.y], views[at.z], views[at.w]);
}

fn read_image(at: vec4u) -> vec4f {
    if SLICES == 1 {
        return vec4f(image[at.x]);
    }
    return vec4f(image[at.x], image[at.y], image[at.z], image[at.w]);
}

fn write_image(at: vec4u, values: vec4f) {
    image[at.x] = values.x;
    if SLICES > 1 {
        image[at.y] = values.y;
        image[at.z] = values.z;
        image[at.w] = values.w;
    }
}
