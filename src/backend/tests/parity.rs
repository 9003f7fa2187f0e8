//! Every kernel on every backend against the reference. A new kernel adds a row to the table.

use super::*;
use crate::backend::{
    Bounds, DataTerm, DualStep, Fan, GradientNorm, Loss, MAX_SLICES, MAX_TERMS, Rays, Sum,
};

const POINTWISE: f64 = 2e-6;
const TRANSFORM: f64 = 1e-5;
/// Rounding moves the point at which a ray changes column by its error over the ray's slope.
const PROJECTION: f64 = 1e-4;

type Run = Box<dyn Fn(&dyn Backend) -> Vec<f64>>;

#[derive(Default)]
struct Table(Vec<(String, f64, Run)>);

impl Table {
    fn row(
        &mut self,
        name: String,
        tolerance: f64,
        run: impl Fn(&dyn Backend) -> Buffer + 'static,
    ) {
        self.0.push((name, tolerance, Box::new(move |b| read(b, &run(b)))));
    }

    fn sums(&mut self, name: String, run: impl Fn(&dyn Backend) -> Vec<Vec<f64>> + 'static) {
        self.0.push((name, POINTWISE, Box::new(move |b| run(b).concat())));
    }

    fn all() -> Self {
        let mut table = Self::default();
        let volumes = Shape { depth: 3, ..shape(2, 2, 7, 9) };
        for s in [shape(1, 1, 1, 1), shape(3, 2, 37, 131), shape(MAX_SLICES, 3, 5, 3), volumes] {
            table.vectors(s);
            table.distances(s);
            table.bounds(s);
            table.data(s);
        }
        table.differences();
        table.filters();
        table.convolutions();
        table.fbp_backprojections();
        table.projectors();
        table.volumes();
        table.cones();
        table
    }

    fn check(&self, backend: &dyn Backend, backend_name: &str) {
        let reference = Cpu::reference();
        for (name, tolerance, run) in &self.0 {
            let what = format!("{name} on {backend_name}");
            assert_close(&run(backend), &run(&reference), *tolerance, &what);
        }
    }

    fn vectors(&mut self, s: Shape) {
        self.row(format!("upload {s:?}"), 0.0, move |b| random(b, s, 1));
        self.row(format!("zeros {s:?}"), 0.0, move |b| b.zeros(s));
        self.row(format!("decimate {s:?}"), 0.0, move |b| b.decimate(&random(b, s, 1), 13));
        for count in 1..=MAX_TERMS as u64 {
            self.row(format!("combine {count} of {s:?}"), POINTWISE, move |b| {
                let buffers: Vec<_> = (0..count).map(|seed| random(b, s, seed)).collect();
                let factors = [0.5, -2.0, 1.0, 3.25, -0.1, 7.0];
                b.combine(&factors.into_iter().zip(&buffers).collect::<Vec<_>>())
            });
            self.row(format!("accumulate {count} of {s:?}"), POINTWISE, move |b| {
                let buffers: Vec<_> = (1..count).map(|seed| random(b, s, seed)).collect();
                let terms: Vec<_> =
                    [0.5, -2.0, 1.0, 3.25, -0.1].into_iter().zip(&buffers).collect();
                updated(random(b, s, 9), |y| b.accumulate(y, -0.7, &terms))
            });
        }
        self.sums(format!("several sums of {s:?}"), move |b| {
            let (x, y, z) = (random(b, s, 1), random(b, s, 2), random(b, shape(2, 1, 9, 4), 3));
            b.sums(&[Sum::Dot(&x, &y), Sum::Magnitudes(&z), Sum::Dot(&x, &x)]).unwrap()
        });
    }

    fn distances(&mut self, s: Shape) {
        self.sums(format!("distances {s:?}"), move |b| {
            let (x, from) = (&random(b, s, 1), random(b, s, 2));
            let mask = random_with(b, Shape::plane(s.rows, s.cols), 3, positive_part);
            let variants = [(None, None), (Some(&from), None), (Some(&from), Some(&mask))];
            b.sums(&variants.map(|(from, within)| Sum::SquaredDistance { x, from, within }))
                .unwrap()
        });
    }

    fn bounds(&mut self, s: Shape) {
        let variants =
            [(f32::MIN, f32::MAX, false, 0.2), (0.0, 0.5, false, 0.0), (0.1, 0.6, true, 0.2)];
        for variant @ (low, high, masked, l1) in variants {
            let bounds = move |b: &dyn Backend| {
                let plane = Shape::plane(s.rows, s.cols);
                Bounds {
                    low,
                    high,
                    support: masked.then(|| random_with(b, plane, 3, positive_part)),
                }
            };
            self.row(format!("shrink {variant:?} {s:?}"), POINTWISE, move |b| {
                updated(random(b, s, 1), |x| b.shrink(x, l1, &bounds(b)))
            });
            self.row(format!("box_dual {variant:?} {s:?}"), 5.0 * POINTWISE, move |b| {
                let step = DualStep { penalty: &per_slice(s), relaxation: 1.7 };
                updated(random(b, s, 1), |q| b.box_dual(q, &random(b, s, 2), step, l1, &bounds(b)))
            });
        }
    }

    fn data(&mut self, s: Shape) {
        for loss in [Loss::Squared, Loss::Poisson] {
            for variant @ (weighted, saturation) in
                [(false, f32::MAX), (true, f32::MAX), (true, 0.6)]
            {
                let data = move |b: &dyn Backend| DataTerm {
                    measured: random_with(b, s, 3, positive_part),
                    weights: weighted.then(|| random_with(b, s, 4, |w| (w + 0.6).max(0.0))),
                    loss,
                    saturation,
                };
                self.row(format!("data_dual {loss:?} {variant:?} {s:?}"), POINTWISE, move |b| {
                    let step = DualStep { penalty: &per_slice(s), relaxation: 1.7 };
                    updated(random(b, s, 1), |q| b.data_dual(q, &random(b, s, 2), step, &data(b)))
                });
                self.sums(format!("misfit {loss:?} {variant:?} {s:?}"), move |b| {
                    b.sums(&[Sum::Misfit(&random(b, s, 2), &data(b))]).unwrap()
                });
            }
        }
    }

    fn differences(&mut self) {
        let sizes = [((1, 1), (0, 0)), ((37, 21), (0, 0)), ((19, 45), (5, 3)), ((1, 7), (2, 0))];
        for (active, spare) in sizes {
            let volume = Grid { depth: 4, depth_scale: 0.6, ..grid(active, spare, false) };
            for g in [grid(active, spare, false), grid(active, spare, true), volume] {
                let s = Shape { slices: 5, channels: 3, ..g.shape() };
                self.row(format!("gradient {g:?}"), POINTWISE, move |b| {
                    b.gradient(&random(b, s, 1), g, &per_slice(s))
                });
                for count in 0..=2 {
                    self.row(format!("divergence with {count} terms {g:?}"), POINTWISE, move |b| {
                        let (x, y) = (random(b, s, 2), random(b, s, 3));
                        let v = random(b, g.field(s), 1);
                        b.divergence(&v, g, -0.8, &[(0.5, &x), (2.0, &y)][..count])
                    });
                }
                self.total_variation(s, g);
            }
        }
    }

    fn total_variation(&mut self, s: Shape, grid: Grid) {
        for tv in [false, true].map(|isotropic| GradientNorm { grid, isotropic }) {
            for (lambda, relaxation) in [(0.0, 1.0), (0.7, 1.0), (2.0, 1.7)] {
                self.row(format!("tv_dual {lambda} {tv:?}"), POINTWISE, move |b| {
                    let step = DualStep { penalty: &per_slice(s), relaxation };
                    let dual = random_with(b, grid.field(s), 1, with_zeros);
                    updated(dual, |v| b.tv_dual(v, &random(b, s, 2), step, lambda, tv))
                });
            }
            self.sums(format!("sums of the gradient {tv:?}"), move |b| {
                let x = random(b, s, 1);
                b.sums(&[Sum::Variation(&x, tv), Sum::SquaredGradient(&x, grid)]).unwrap()
            });
        }
    }

    fn filters(&mut self) {
        let small = [(1, 1), (1, 2), (2, 1), (16, 64), (45, 50), (30, 27), (7, 22), (77, 91)];
        let long = [
            (2, 2048),
            (3, 6000),
            (1280, 6),
            (512, 6),
            (2, 1125),
            (1009, 4),
            (1, 4099),
            (2, 2 * 7 * 96),
        ];
        for (rows, cols) in small.into_iter().chain(long) {
            for variant @ (symbols, real) in [(1, true), (2, true), (1, false), (2, false)] {
                let s = shape(2, if rows * cols < 2000 { 3 } else { 1 }, rows, cols);
                let filter = move |b: &dyn Backend| {
                    b.filter(&symbol_of(&noise(symbols * rows * cols, 2), rows, cols, real))
                };
                self.row(format!("filter {variant:?} {s:?}"), TRANSFORM, move |b| {
                    filter(b).apply(&random(b, s, 1))
                });
                self.row(format!("filter in place {variant:?} {s:?}"), TRANSFORM, move |b| {
                    filter(b).consume(random(b, s, 1))
                });
                if !real {
                    self.row(format!("filter's adjoint {variant:?} {s:?}"), TRANSFORM, move |b| {
                        filter(b).adjoint(&random(b, s, 1))
                    });
                }
            }
        }
    }

    fn convolutions(&mut self) {
        self.row("row_filter".into(), TRANSFORM, |b| {
            b.row_filter(&noise(46, 2)).apply(&random(b, shape(2, 1, 5, 41), 1))
        });
        for (s, lengths) in [
            (shape(1, 1, 1, 1), [3, 1]),
            (shape(2, 3, 37, 131), [9, 4]),
            (shape(1, 2, 5, 64), [12, 70]),
        ] {
            self.row(format!("separable {lengths:?} {s:?}"), TRANSFORM, move |b| {
                b.separable(random_taps(lengths)).apply(&random(b, s, 1))
            });
        }
    }

    fn fbp_backprojections(&mut self) {
        let fan = Some(Fan { source_origin: 90.0, source_detector: 140.0 });
        for (fan, pitch) in [(None, 0.9), (None, 0.3), (fan, 0.9), (fan, 4.0)] {
            let rays = Rays { angles: circle(11, 0.3), bins: 83, pitch, center: 37.6, fan };
            self.row(format!("fbp_backproject {fan:?} {pitch}"), PROJECTION, move |b| {
                b.fbp_backproject(
                    &random(b, shape(2, 1, 11, 83), 1),
                    &rays,
                    grid((67, 67), (5, 5), false),
                )
            });
        }
    }

    fn projectors(&mut self) {
        let fan = |source_origin, source_detector| Some(Fan { source_origin, source_detector });
        let scan = |angles, bins, pitch, center, fan| Rays { angles, bins, pitch, center, fan };
        let scans = [
            ("one pixel", 1, 1, scan(circle(5, 0.1), 3, 0.4, 1.0, None)),
            ("parallel", 33, 3, scan(circle(17, 0.1), 50, 1.0, 24.5, None)),
            ("along edges", 32, 1, scan(circle(8, 0.0), 41, 1.0, 20.0, None)),
            ("along edges, odd", 31, 1, scan(circle(8, 0.0), 40, -1.0, 19.5, None)),
            ("fan", 48, MAX_SLICES, scan(circle(23, 0.2), 75, 1.5, 37.0, fan(120.0, 200.0))),
            ("fan along edges", 16, 1, scan(circle(4, 0.0), 31, 1.0, 15.0, fan(40.0, 60.0))),
            ("wide fan", 30, 2, scan(circle(19, 0.3), 201, 1.0, 100.2, fan(23.3, 30.0))),
            ("wide fan, odd", 31, 1, scan(circle(16, 0.0), 201, 1.0, 100.2, fan(23.93, 30.0))),
            ("distant source", 30, 1, scan(circle(19, 0.3), 45, 1.1, 22.0, fan(1e5, 1.1e5))),
            ("off centre", 25, 2, scan(circle(13, 0.1), 30, -1.3, 4.7, fan(70.0, 90.0))),
            ("coarse pixels", 7, 1, scan(circle(11, 0.1), 300, 0.04, 150.3, fan(20.0, 30.0))),
            ("fine pixels", 90, 1, scan(circle(11, 0.1), 13, 9.0, 6.1, None)),
        ];
        for (name, size, slices, rays) in scans {
            self.projector(name, &rays, grid((size, size), (0, 0), false), slices);
            self.projector(name, &rays, grid((size, size), (3, 6), false), slices);
        }
    }

    fn volumes(&mut self) {
        let s = Shape { depth: 5, ..shape(2, 2, 6, 10) };
        self.row("planes".into(), 0.0, move |b| b.planes(&random(b, s, 1), 1..4));
        self.row("filter of volumes".into(), TRANSFORM, move |b| {
            b.filter(&symbol_of(&noise(2 * 60, 2), 6, 10, true)).apply(&random(b, s, 1))
        });
    }

    fn cones(&mut self) {
        for (name, cone, g) in super::cone::examples() {
            let [forward, back, fdk] = [(); 3].map(|()| cone.clone());
            self.row(format!("project {name}"), PROJECTION, move |b| {
                b.cone_projector(&forward, g).apply(&random(b, g.shape(), 1))
            });
            self.row(format!("backproject {name}"), PROJECTION, move |b| {
                b.cone_projector(&back, g).adjoint(&random(b, back.shape(), 1))
            });
            self.row(format!("fdk_backproject {name}"), PROJECTION, move |b| {
                b.fdk_backproject(&random(b, fdk.shape(), 1), &fdk, g)
            });
        }
    }

    fn projector(&mut self, name: &str, rays: &Rays, g: Grid, slices: usize) {
        let (image, forward) = (shape(slices, 1, g.rows, g.cols), rays.clone());
        self.row(format!("project {name} {g:?}"), PROJECTION, move |b| {
            b.projector(&forward, g).apply(&random(b, image, 1))
        });
        let (sinogram, back) = (shape(slices, 1, rays.angles.len(), rays.bins), rays.clone());
        self.row(format!("backproject {name} {g:?}"), PROJECTION, move |b| {
            b.projector(&back, g).adjoint(&random(b, sinogram, 1))
        });
    }
}

/// Half of the values become exactly 0.
fn positive_part(value: f32) -> f32 {
    value.max(0.0)
}

fn with_zeros(value: f32) -> f32 {
    if value.abs() < 0.3 { 0.0 } else { value }
}

fn per_slice(s: Shape) -> Vec<f64> {
    (0..s.slices).map(|slice| 0.6 + 0.1 * slice as f64).collect()
}

#[test]
fn cpu_matches_the_reference_at_every_simd_level() {
    let table = Table::all();
    cpus().for_each(|cpu| table.check(&cpu, &cpu.name()));
}

#[test]
#[ignore = "needs a GPU adapter"]
fn gpu_matches_the_reference() {
    Table::all().check(gpu(), "gpu");
}

#[test]
#[ignore = "needs a GPU adapter"]
fn gpu_splits_loops_that_are_too_long_for_one_thread() {
    let g = grid((9, 9), (0, 0), false);
    let fan = Some(Fan { source_origin: 30.0, source_detector: 45.0 });
    let views = Rays { angles: circle(40_000, 0.0), bins: 20, pitch: 1.0, center: 9.5, fan };
    let bins = Rays { angles: vec![0.4, 2.0], bins: 150_000, pitch: 1e-5, center: 75e3, fan: None };
    let mut table = Table::default();
    table.projector("40,000 views", &views, g, 1);
    table.projector("130,000 rays through a pixel", &bins, g, 1);
    table.check(gpu(), "gpu");
}
