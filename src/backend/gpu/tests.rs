//! The shaders' agreement with the host, memory and failures. `backend::tests` checks the results.

use std::collections::HashSet;

use wgpu::naga::{self, Expression, Literal, Module, ScalarKind, TypeInner};

use super::kernels::{self, Shader};
use super::{Gpu, block};
use crate::backend::parity::inputs::{circle, random, shape};
use crate::backend::{Backend, Buffer, Grid, Rays, Shape, Spokes, Sum};
use crate::error::Error;

fn parse(Shader { name, source, .. }: Shader) -> Module {
    naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|error| panic!("{name}: {}", error.emit_to_string(source)))
}

fn open() -> Gpu {
    super::open(None).unwrap().expect("there is no GPU adapter")
}

#[test]
fn shaders_are_valid_without_optional_features() {
    use naga::valid::{Capabilities, ValidationFlags, Validator};
    for &(shader, _) in kernels::ALL {
        let mut validator = Validator::new(ValidationFlags::all(), Capabilities::empty());
        if let Err(error) = validator.validate(&parse(shader)) {
            panic!("{}: {error:?}", shader.name);
        }
    }
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders")).unwrap();
    let files = files.filter(|file| file.as_ref().unwrap().path().is_file());
    assert_eq!(files.count(), kernels::ALL.len(), "a shader is missing from the list");
}

#[test]
fn every_shader_signs_the_ledger_first() {
    for Shader { name, source, .. } in kernels::SHADERS {
        assert!(source.contains("fn main(thread: Thread) {\n    sign_ledger(thread);"), "{name}");
    }
}

#[test]
fn parameters_are_laid_out_alike_in_rust_and_wgsl() {
    for &(shader, fields) in kernels::ALL {
        let module = parse(shader);
        let params = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some("Params"));
        let TypeInner::Struct { members, span } = &params.unwrap().1.inner else {
            panic!("{}: Params is not a struct", shader.name);
        };
        let type_name = |ty| match &module.types[ty].inner {
            TypeInner::Scalar(scalar) if scalar.kind == ScalarKind::Uint => "u32",
            TypeInner::Scalar(scalar) if scalar.kind == ScalarKind::Float => "f32",
            array if array.size(module.to_ctx()) as usize == size_of::<kernels::Floats>() => {
                "Floats"
            }
            array if array.size(module.to_ctx()) as usize == size_of::<kernels::Polynomials>() => {
                "Polynomials"
            }
            _ => "unknown",
        };
        let members: Vec<_> = members
            .iter()
            .map(|m| (m.name.as_deref().unwrap(), type_name(m.ty), m.offset as usize))
            .collect();
        assert_eq!(members, fields, "{}", shader.name);
        assert!(*span as usize <= super::pipelines::PARAMS_STRIDE);
    }
}

#[test]
fn constants_are_alike_in_rust_and_wgsl() {
    let constant = |shader, name| {
        let module = parse(shader);
        let found = module.constants.iter().find(|(_, c)| c.name.as_deref() == Some(name));
        match module.global_expressions[found.unwrap().1.init] {
            Expression::Literal(Literal::U32(value)) => value as usize,
            _ => panic!("{name} is not a u32"),
        }
    };
    assert_eq!(constant(kernels::FFT.shader, "CAPACITY"), kernels::FFT_CAPACITY);
    assert_eq!(constant(kernels::SUM_DOT.shader, "TERMS_PER_THREAD"), kernels::TERMS_PER_THREAD);
    // The FFT's threads share out its work themselves, so the host need not know their number.
    for &(shader, _) in kernels::ALL.iter().filter(|(shader, _)| shader.name != "fft") {
        let size = parse(shader).entry_points[0].workgroup_size.map(|n| n as usize);
        let known = [[kernels::THREADS, 1, 1], [kernels::TILE, kernels::TILE, 1]];
        assert!(known.contains(&size), "{}", shader.name);
    }
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_long_run_recycles_its_buffers() {
    let gpu = open();
    let shape = Shape::plane(3, 5);
    let one = gpu.upload(shape, &[1.0; 15]);
    let mut count = gpu.zeros(shape);
    let mut blocks = HashSet::new();
    for _ in 0..3000 {
        count = gpu.combine(&[(1.0, &count), (1.0, &one)]);
        blocks.insert(block(&count).id);
    }
    assert_eq!(gpu.download(&count).unwrap(), [3000.0; 15]);
    assert_eq!(blocks.len(), 2);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn counts_follow_the_calls() {
    let gpu = open();
    let x = gpu.upload(Shape::plane(10, 10), &[1.0; 100]);
    let before = gpu.counts();
    gpu.download(&gpu.combine(&[(1.0, &x), (2.0, &x)])).unwrap();
    let made = gpu.counts() - before;
    assert_eq!(
        [made.dispatches, made.bytes, made.read_backs, made.buffers_created],
        [1, 800, 1, 1]
    );
}

#[test]
#[ignore = "needs a GPU adapter"]
fn an_upload_waits_for_the_readers_of_a_recycled_buffer() {
    let gpu = open();
    let shape = Shape::plane(2, 2);
    let first = gpu.upload(shape, &[1.0; 4]);
    let (id, doubled) = (block(&first).id, gpu.combine(&[(2.0, &first)]));
    drop(first);
    let second = gpu.upload(shape, &[7.0; 4]);
    assert_eq!(block(&second).id, id);
    assert_eq!(gpu.download(&doubled).unwrap(), [2.0; 4]);
    assert_eq!(gpu.download(&second).unwrap(), [7.0; 4]);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn the_pool_frees_what_a_larger_job_left() {
    let gpu = open();
    let large = Shape::plane(100, 100);
    let id = block(&gpu.zeros(large)).id;
    assert_eq!(block(&gpu.zeros(large)).id, id);
    gpu.zeros(Shape::plane(10, 10));
    assert_ne!(block(&gpu.zeros(large)).id, id);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_buffer_may_need_more_workgroups_than_one_dimension_holds() {
    let gpu = open();
    let shape = Shape::plane(4100, 4100);
    let values: Vec<_> = (0..shape.len()).map(|i| (i % 1021) as f32).collect();
    let doubled = gpu.download(&gpu.combine(&[(2.0, &gpu.upload(shape, &values))])).unwrap();
    assert!(doubled.iter().zip(&values).all(|(&doubled, &value)| doubled == 2.0 * value));
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_destroyed_device_is_an_error() {
    let gpu = open();
    let shape = Shape::plane(2, 2);
    let mut x = gpu.upload(shape, &[1.0; 4]);
    gpu.destroy();
    for _ in 0..2000 {
        x = gpu.combine(&[(1.0, &x)]);
    }
    assert!(matches!(gpu.download(&x), Err(Error::Device(_))));
    let y = gpu.upload(shape, &[1.0; 4]);
    assert!(matches!(gpu.sums(&[Sum::Dot(&x, &y)]), Err(Error::Device(_))));
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_buffer_past_the_limit_is_an_error() {
    let gpu = open();
    let small = gpu.zeros(Shape::plane(2, 2));
    let huge = gpu.zeros(Shape::plane(1, gpu.largest_buffer() + 1));
    for buffer in [huge, small] {
        let Err(Error::Device(message)) = gpu.download(&buffer) else { panic!("no error") };
        assert!(message.contains(&gpu.largest_buffer().to_string()), "{message}");
    }
}

/// The projectors of a scan of 160², from some slices of images or of sinograms.
fn products(gpu: &Gpu, slices: usize) -> impl Fn() -> Vec<Buffer> {
    let (grid, angles) = (Grid::plane(160, 160), circle(12, 0.1));
    let rays = Rays { angles, bins: 200, pitch: 1.0, center: 99.0, fan: None };
    let pairs = [gpu.projector(&rays, grid), gpu.fourier_projector(&Spokes::new(&rays, 160), grid)];
    let [x, y] = [shape(slices, 1, 160, 160), shape(slices, 1, 12, 200)].map(|s| random(gpu, s, 1));
    move || {
        let both = pairs.iter().flat_map(|pair| [pair.apply(&x), pair.adjoint(&y)]);
        both.chain([gpu.fbp_backproject(&y, &rays, grid)]).collect()
    }
}

/// A low limit splits this small scan as a large one is split.
#[test]
#[ignore = "needs a GPU adapter"]
fn a_batch_costs_no_more_a_slice_however_the_work_is_split() {
    let gpu = open();
    let run = |slices: usize, limit: usize| {
        let run = products(&gpu, slices);
        gpu.stream().fixed_limit = Some(limit);
        let before = gpu.counts();
        let (results, made) = (run(), gpu.counts() - before);
        let results: Vec<_> = results.iter().map(|result| gpu.download(result).unwrap()).collect();
        (results, [made.dispatches, made.bytes].map(|count| count as f64 / slices as f64))
    };
    let (whole, unsplit) = run(4, usize::MAX);
    for limit in [1 << 19, 1 << 22, 1 << 29] {
        let (one, (split, four), sixteen) = (run(1, limit).1, run(4, limit), run(16, limit).1);
        assert!(split == whole, "a split changes no bit");
        assert!(limit > 1 << 22 || four[0] > unsplit[0]);
        for batch in [four, sixteen] {
            assert!(batch[0] <= one[0] && batch[1] <= one[1], "{limit}: {batch:?} against {one:?}");
        }
    }
}
