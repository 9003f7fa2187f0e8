//! A program that uses every public item of each release. It need only compile: add to it, but never
//! change it to pass.

#![allow(dead_code, reason = "it need only compile")]
#![allow(clippy::type_complexity, reason = "the signatures are the point")]

use std::fmt::Debug;
use std::ops::ControlFlow;

use ndarray::{Array2, Array3, ArrayView2, ArrayView3};
use resolvent::ct::{self, Beam, Circle, Geometry, Reconstructor, Region, Support};
use resolvent::deblur::{self, Boundary, Psf, Settings};
use resolvent::splitting::forms::*;
use resolvent::splitting::toolbox::*;
use resolvent::splitting::*;
use resolvent::{
    AdapterInfo, Algorithm, BackendKind, Device, Error, Noise, Observer, Options, Prior, Progress,
    Record, Result, Solution, Status,
};

fn is_value<T: Clone + Debug + PartialEq + Send + Sync>() {}

fn is_choice<T: Copy + Debug + Default + Eq>(_all: &[T], _name: fn(T) -> &'static str, _: &[T]) {}

fn is_shared<T: Send + Sync>() {}

fn common_0_1(solution: Solution<u8>, options: Options, adapter: AdapterInfo, error: Error) {
    use Algorithm as A;
    is_choice(A::ALL, A::name, &[A::Auto, A::FrbPi, A::FsdrPi, A::Spingarn, A::Fpihf, A::IsdrPi]);
    is_choice(A::ALL, A::name, &[A::OrfbPi, A::Frb2Pi, A::RifbhfPi, A::Fhrb, A::Fsdr, A::Isdr]);
    is_choice(A::ALL, A::name, &[A::Orfb, A::Frb2, A::Fbhf, A::Rifbhf, A::CondatVu, A::Pdhg]);
    is_choice(A::ALL, A::name, &[A::Fista, A::Fbp, A::Wiener]);
    is_choice(Prior::ALL, Prior::name, &[Prior::Tv, Prior::TvAniso, Prior::L1]);
    is_choice(Noise::ALL, Noise::name, &[Noise::Gaussian, Noise::Poisson]);
    use BackendKind as B;
    is_choice(B::ALL, B::name, &[B::Auto, B::Gpu, B::Cpu, B::Reference]);
    let _: [&str; 3] =
        [Status::Converged, Status::MaxIterations, Status::Interrupted].map(Status::name);
    let _: fn(Algorithm) -> bool = Algorithm::is_iterative;

    let _: fn() -> Vec<AdapterInfo> = Device::adapters;
    let _: fn(BackendKind, Option<&str>) -> Result<Device> = Device::open;
    let _: (BackendKind, &str) = (Device::cpu().clone().kind(), Device::cpu().name());
    let _: (String, String, bool) = (adapter.name, adapter.api, adapter.software);

    let Options { algorithm, lambda, prior, noise, min, max, .. } = options;
    let _: (Algorithm, Prior, Noise, [Option<f64>; 3]) =
        (algorithm, prior, noise, [lambda, min, max]);
    let Options { iterations, tolerance, history, memory, .. } = Options::default();
    let _: (usize, f64, bool, Option<u64>) = (iterations, tolerance, history, memory);
    let Solution { image, status, algorithm, iterations, tiles, .. } = solution;
    let _: (u8, Status, Algorithm, [usize; 2]) = (image, status, algorithm, [iterations, tiles]);
    let Solution { lambda, objective, noise_sigma, history, warnings, .. } = solution;
    let _: ([f64; 2], Option<f64>, Vec<String>) = ([lambda, objective], noise_sigma, warnings);
    let Record { iteration, seconds, objective, change, .. } = history[0];
    let _: (usize, [f64; 3]) = (iteration, [seconds, objective, change]);
    let _: Observer = &mut |Progress { iteration, distance, part, parts, .. }| {
        let _: ([usize; 3], Option<f64>) = ([iteration, part, parts], distance);
        ControlFlow::Continue(())
    };
    let _: &dyn std::error::Error = &error;
    let _: [fn(String) -> Error; 3] = [Error::Input, Error::Device, Error::Output];
    let _ = matches!(error, Error::Diverged { iteration: 1_usize, .. });
}

fn ct_0_1(geometry: Geometry, region: Region, circle: Circle) {
    type Slice = Solution<Array2<f32>>;
    let _: fn(&Device, ArrayView2<f32>, &Geometry, &Options, Observer) -> Result<Slice> =
        ct::reconstruct;
    let _: [fn(&Device, ArrayView2<f32>, &Geometry) -> Result<Array2<f32>>; 2] =
        [ct::project, ct::backproject];
    let _: fn(&Device, &Geometry, &Options) -> Result<Reconstructor> = Reconstructor::new;
    let _: fn(&mut Reconstructor, &Region) -> Result<()> = Reconstructor::confine;
    let _: fn(&mut Reconstructor, ArrayView3<f32>) -> Result<()> = Reconstructor::settle_lambda;
    let _: fn(&Reconstructor) -> usize = Reconstructor::batch_size;
    let _: fn(&Reconstructor) -> Option<f64> = Reconstructor::lambda;
    let _: fn(&Reconstructor, ArrayView3<f32>, Observer) -> Result<Vec<Slice>> =
        Reconstructor::solve;

    let _: fn(Vec<f64>, usize, Beam, f64) -> Geometry = Geometry::new;
    let _: Result<()> = geometry.check();
    let Geometry { angles, bins, beam, detector_pitch, center, size, pixel_size, pad, .. } =
        geometry;
    let _: (Vec<f64>, [usize; 3], [f64; 3]) =
        (angles, [bins, size, pad], [detector_pitch, center, pixel_size]);
    let fan = Beam::Fan { source_origin: 1.0, source_detector: 2.0 };
    let _: [f64; 3] = [beam, fan, Beam::Parallel].map(Beam::magnification);

    let _ = [
        Support::None,
        Support::Fov,
        Support::Disc,
        Support::Mask(Array2::from_elem((1, 1), true)),
    ];
    let _: (Option<Support>, &'static str) = (Support::from_name("fov"), Support::default().name());
    let _: fn(&Support, ArrayView3<f32>, &Geometry) -> Result<Region> = Support::region;
    let _: (Option<Circle>, Option<String>) = (region.circle, Region::default().warning);
    let _: [f64; 3] = [circle.x, circle.y, circle.radius];
}

fn deblur_0_1() {
    let _: fn(
        &Device,
        ArrayView3<f32>,
        Option<ArrayView2<f32>>,
        &Psf,
        &Settings,
        &Options,
        Observer,
    ) -> Result<Solution<Array3<f32>>> = deblur::restore;
    let _: fn(&Device, ArrayView3<f32>, &Psf, Boundary) -> Result<Array3<f32>> = deblur::blur;
    let _: fn(ArrayView2<f32>) -> Result<Psf> = Psf::from_array;
    let _: fn(&Psf) -> ArrayView2<f32> = Psf::taps;
    let _: Result<Psf> = "box:3".parse();
    is_choice(Boundary::ALL, Boundary::name, &[Boundary::Unknown, Boundary::Periodic]);
    let Settings { boundary, noise_sigma, linear_light, saturation, .. } = Settings::default();
    let _: (Boundary, Option<f64>, bool, Option<f32>) =
        (boundary, noise_sigma, linear_light, saturation);
}

/// It has only what the traits require, so a new requirement breaks it.
#[derive(Clone)]
struct Own;

impl Vector for Own {
    fn combine(self, _: f64, _: &[(f64, &Self)]) -> Self {
        self
    }

    fn inner(&self, _: &Self) -> f64 {
        0.0
    }
}

impl Problem for Own {
    type Vector = Self;

    fn resolvent(&self, z: Self, _: f64) -> Self {
        z
    }
}

impl PrimalDual for Own {
    fn primal_resolvent(&self, z: Self, _: f64) -> Self {
        z
    }

    fn dual_resolvent(&self, z: Self, _: f64) -> Self {
        z
    }

    fn primal_b(&self, z: &Self) -> Self {
        z.zero()
    }

    fn dual_b(&self, z: &Self) -> Self {
        z.zero()
    }
}

impl Method for Own {
    fn step_limit(&self, _: f64, _: f64) -> Result<f64> {
        Ok(1.0)
    }

    fn iteration<P: Problem>(self, problem: P, step: f64) -> impl FnMut(P::Vector) -> P::Vector {
        move |z| problem.resolvent(z, step)
    }
}

impl Subspace<Own> for Own {
    fn project(&self, z: Own) -> Own {
        z
    }
}

impl Resolvent for Own {
    fn resolve(&self, x: Point, _: f64) -> Point {
        x
    }
}

impl LinearMap for Own {
    fn size(&self) -> (usize, usize) {
        (1, 1)
    }

    fn apply(&self, x: &Point) -> Point {
        x.clone()
    }

    fn adjoint(&self, y: &Point) -> Point {
        y.clone()
    }
}

fn is_method(method: impl Method + Debug + Default) -> Result<f64> {
    method.default_step(1.0, 1.0)
}

fn splitting_0_1() -> Result<()> {
    let _: [f64; 2] = [Own.plus(&[(1.0, &Own)]).times(2.0).norm(), Own.distance(&Own)];
    let _: (Own, Own, f64, f64) = (Own.b(&Own), Own.c(&Own), Own.beta(), Own.zeta());
    let _: f64 = Step::default().resolve(&Own, &Own)?;
    let _ = [Step::Auto, Step::Fixed(1.0), Step::Unchecked(1.0)];
    let Outcome { point: Own, status, iterations, history, .. } = Driver::default()
        .step(Step::Auto)
        .max_iterations(1)
        .tolerance(0.1)
        .criterion(|iteration, _: &Own| Ok(Some(Check::new(iteration, 0.0, 1.0))))
        .callback(|_: usize, _: &Own, _: Option<Check>| ControlFlow::Break(()))
        .solve(Box::new(std::rc::Rc::new(&Own)), Own, Own)?;
    let Check { iteration, error, norm, .. } = history[0];
    let _: (resolvent::splitting::Status, [usize; 2], [f64; 2]) =
        (status, [iterations, iteration], [error, norm]);
    let primal_dual = CondatVu::default().dual_step(1.0).relaxation(1.0);
    let _: f64 = primal_dual.step_limit(1.0, 1.0)?;
    Driver::default().solve_primal_dual(&Own, primal_dual, Own)?;
    Driver::default().run(Ok, primal_dual.iteration(&Own, Step::Auto)?(Own))?;
    let _: &Own = PartialInverse::new(Own, Own).answer(&Deferred::from(Own));

    let schedule = Schedule::new(|iteration: usize| iteration as f64);
    is_method(Rifbhf::default().inertia(0.1).relaxation(schedule).step_factor(0.5))?;
    is_method(ForwardBackward::with_inertia(0.1))?;
    is_method(ForwardBackward::with_inertias(0.1, 0.1))?;
    is_method(Fhrb::with_momentum(0.1))?;
    is_method(Isdr::with_inertia(0.1))?;
    is_method(Orfb::with_inertia(0.1))?;
    is_method(Frb2::with_inertia(0.1))?;
    is_method(ProximalPoint::with_relaxation(1.0))?;
    is_method(Fsdr).and(is_method(Fbhf)).and(is_method(Fista)).map(drop)
}

fn forms_and_toolbox_0_1(x: Point, matrix: Array2<f64>) -> Result<()> {
    let (point, same) = (|| x.clone(), Point::clone);
    let distance = SquaredDistance::new(point(), 1.0)?;
    let _: [&dyn Resolvent; 10] = [
        &Free,
        &BoxSet::new(point(), distance.gradient(&x))?,
        &BoxSet::uniform(0.0, 1.0)?,
        &Ball::new(point(), 1.0)?,
        &HalfSpace::new(point(), 1.0)?,
        &L1Norm::new(1.0)?,
        &GroupNorm::new(1.0, 2)?,
        &distance,
        &Conjugate(Own),
        &|x: Point, _: f64| x,
    ];
    let map = MatrixFree::new((1, 1), same, same).with_norm(Own.operator_norm());
    let graph = Graph::new(&matrix)?;
    let _: [&dyn Subspace<Point>; 3] = [&graph, &NullSpace::new(matrix.view())?, &|x: Point| x];
    let _: Vec<Point> = Diagonal.project(vec![graph.lift(&x)]);

    let _: Point = Inclusion::new(Own).lipschitz(same, 1.0).cocoercive(same, 1.0).b(&x);
    let composite = Composite::new(Own, Own, map).smooth(same, 1.0);
    let _: Vec<Point> = composite.primal_b(&composite.origin());
    let _: PartialInverse<Composite, BlockSubspaces> = composite.over(|x: Point| x);
    WeightedSum::default()
        .term(Own, 1.0)
        .lipschitz(same, 1.0)
        .cocoercive(same, 1.0)
        .build()?
        .beta();
    let primal = PrimalBlock::new(1, Own).cocoercive(same, 1.0);
    let dual = DualBlock::new(1, Own).lipschitz_inverse(same, 1.0).cocoercive_inverse(same, 1.0);
    let system =
        System::new(vec![primal], vec![dual]).couple(0, 0, Own)?.lipschitz(<[Point]>::to_vec, 1.0);
    let _: Vec<Point> =
        BlockSubspaces::default().with(0, |x: Point| x).project(system.b(&system.origin()));
    Ok(())
}

fn projectors_0_2(geometry: Geometry) {
    use ct::ProjectorKind as P;
    is_choice(P::ALL, P::name, &[P::Auto, P::Ray, P::Fourier, geometry.projector]);
    let _: fn(resolvent::Scan, P) -> resolvent::Scan = resolvent::Scan::projector;
}

fn estimates_0_2(estimate: deblur::PsfEstimate) {
    use deblur::{PsfEstimate as E, PsfSearch, PsfShape as S};
    let PsfSearch { shape, size, .. } = PsfSearch::default();
    let _: Option<usize> = size;
    is_choice(S::ALL, S::name, &[S::Any, S::Disk, S::Motion, S::Gaussian, shape]);
    let _: fn(
        &Device,
        ArrayView3<f32>,
        Option<ArrayView2<f32>>,
        &Settings,
        &PsfSearch,
    ) -> Result<E> = deblur::estimate_psf;
    let _: (Option<&Psf>, &str) = (estimate.psf(), estimate.name());
    let _: Option<(Psf, String)> = match estimate {
        E::Free { psf, .. } => Some((psf, String::new())),
        E::Formula { psf, text, .. } => Some((psf, text)),
        E::Sharp | E::NotFound => None,
        _ => unreachable!(),
    };
    is_value::<(E, PsfSearch)>();
}

fn scans_0_2(volume: resolvent::Volume) {
    use resolvent::{Scan, Volume};
    is_choice(Prior::ALL, Prior::name, &[Prior::Tv3d, Prior::Adaptive]);
    let _: fn(&Device, &Geometry) -> Result<ct::Projector> = ct::Projector::new;
    let _: fn(&ct::Projector) -> &Geometry = ct::Projector::geometry;
    let _: [fn(&ct::Projector, ArrayView2<f32>) -> Result<Array2<f32>>; 2] =
        [ct::Projector::project, ct::Projector::backproject];
    let frames = || Array3::<f32>::zeros((1, 1, 1));
    let scan = Scan::from_array(frames()).flats(frames()).darks(frames()).angles(vec![0.0]);
    let scan = scan.beam(Beam::Parallel, 1.0).cone(1.0, 2.0, 1.0).center(0.5).slices(0..1);
    let _: Scan = scan.geometry_file("rig.toml").noise(Noise::Poisson).options(Options::default());
    let _: Scan = Scan::from_file("scan.h5").clone();
    let _: fn(&Scan, &Device, Observer) -> Result<Volume> = Scan::reconstruct;
    let Volume { image, status, lambda, center, geometry, warnings, .. } = volume;
    let _: (Array3<f32>, Status, [f64; 2], Geometry, Vec<String>) =
        (image, status, [lambda, center], geometry, warnings);
}

fn traits_0_1() {
    is_value::<(Options, Record, Progress, Status, Error, AdapterInfo, Step, Check)>();
    is_value::<(Geometry, Beam, Support, Region, Circle, Psf, Settings)>();
    is_value::<(Fhrb, Fsdr, Isdr, Orfb, Frb2, Fbhf, Fista, ForwardBackward, ProximalPoint, CondatVu)>(
    );
    is_shared::<(Device, Reconstructor, Solution<Array2<f32>>, Rifbhf, Schedule)>();
}
