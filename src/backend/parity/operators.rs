//! The rows for the filters and the projectors.

use super::inputs::{circle, grid, noise, random, random_taps, shape, symbol_of, volume_symbol_of};
use super::{Table, scans};
use crate::backend::{Backend, Fan, Grid, MAX_SLICES, Rays, Shape, Spokes};

const TRANSFORM: f64 = 1e-5;
/// Rounding moves the point at which a ray changes column by its error over the ray's slope.
const PROJECTION: f64 = 1e-4;

impl Table {
    pub(super) fn filters(&mut self) {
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
                    self.row(format!("filter adjoint {variant:?} {s:?}"), TRANSFORM, move |b| {
                        filter(b).adjoint(&random(b, s, 1))
                    });
                }
            }
        }
    }

    pub(super) fn convolutions(&mut self) {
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

    pub(super) fn patches(&mut self) {
        let volumes = Shape { depth: 2, ..shape(2, 2, 7, 9) };
        for s in [shape(1, 1, 1, 2), shape(1, 3, 4, 23), shape(1, 1, 53, 131), volumes] {
            self.row(format!("patch_filter {s:?}"), TRANSFORM, move |b| {
                b.patch_filter(&random(b, s, 1), &random(b, s, 2), 0.6)
            });
            for back in [false, true] {
                self.row(format!("mix_channels {back} {s:?}"), TRANSFORM, move |b| {
                    b.mix_channels(&random(b, s, 1), back)
                });
            }
        }
    }

    pub(super) fn fbp_backprojections(&mut self) {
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

    pub(super) fn projectors(&mut self) {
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

    pub(super) fn volumes(&mut self) {
        let s = Shape { depth: 5, ..shape(2, 2, 6, 10) };
        self.row("planes".into(), 0.0, move |b| b.planes(&random(b, s, 1), 1..4));
        self.row("filter of volumes".into(), TRANSFORM, move |b| {
            b.filter(&symbol_of(&noise(2 * 60, 2), 6, 10, true)).apply(&random(b, s, 1))
        });
        for size @ [depth, rows, cols] in [[5, 6, 10], [2, 1, 3], [14, 9, 27], [36, 20, 18]] {
            for (symbols, real) in [(1, false), (2, true)] {
                let s = Shape { depth, ..shape(2, 2, rows, cols) };
                let filter = move |b: &dyn Backend| {
                    b.filter(&volume_symbol_of(
                        &noise(symbols * depth * rows * cols, 2),
                        size,
                        real,
                    ))
                };
                self.row(format!("filter in 3-D {real} {s:?}"), TRANSFORM, move |b| {
                    filter(b).apply(&filter(b).adjoint(&filter(b).consume(random(b, s, 1))))
                });
            }
        }
    }

    pub(super) fn cones(&mut self) {
        for (name, cone, g) in scans::cones() {
            let [forward, back, fdk] = [(); 3].map(|()| cone.clone());
            self.row(format!("cone_project {name}"), PROJECTION, move |b| {
                b.cone_projector(&forward, g).apply(&random(b, g.shape(), 1))
            });
            self.row(format!("cone_backproject {name}"), PROJECTION, move |b| {
                b.cone_projector(&back, g).adjoint(&random(b, back.shape(), 1))
            });
            self.row(format!("fdk_backproject {name}"), PROJECTION, move |b| {
                let mut sum = b.cone_sum(&fdk, g, crate::backend::Weights::Fdk);
                [1, 2]
                    .into_iter()
                    .for_each(|seed| sum.add(&random(b, fdk.shape(), seed), &fdk, &|| false));
                sum.slices(g.depth / 3..g.depth)
            });
        }
    }

    pub(super) fn fourier_projectors(&mut self) {
        let small = [
            ("one pixel", scans::parallel(vec![0.3], 1, 1.0, 0.0), 1),
            ("bins far wider than the image", scans::parallel(circle(3, 0.1), 4, 900.0, 1.0), 6),
            ("very many views", scans::parallel(circle(12_000, 0.1), 9, 1.0, 4.0), 7),
        ];
        for (index, (name, rays, size)) in scans::parallels().into_iter().chain(small).enumerate() {
            let (g, slices) =
                (grid((size, size), (index % 3, index % 2), false), [1, 2, 5][index % 3]);
            let [forward, back] = [(); 2].map(|()| Spokes::new(&rays, size));
            self.row(format!("fourier_project {name}"), TRANSFORM, move |b| {
                b.fourier_projector(&forward, g).apply(&random(
                    b,
                    shape(slices, 1, g.rows, g.cols),
                    1,
                ))
            });
            let sinogram = shape(slices, 1, rays.angles.len(), rays.bins);
            self.row(format!("fourier_backproject {name}"), TRANSFORM, move |b| {
                b.fourier_projector(&back, g).adjoint(&random(b, sinogram, 2))
            });
        }
    }

    pub fn projector(&mut self, name: &str, rays: &Rays, g: Grid, slices: usize) {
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
