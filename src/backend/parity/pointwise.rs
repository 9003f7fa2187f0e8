//! The rows for the kernels that work on values and their neighbours.

use super::Table;
use super::inputs::{grid, random, random_with, shape, updated};
use crate::backend::{
    Backend, Bounds, DataTerm, DualStep, GradientNorm, Grid, Loss, MAX_TERMS, Shape, Sum,
};

pub(super) const POINTWISE: f64 = 2e-6;

impl Table {
    pub(super) fn vectors(&mut self, s: Shape) {
        self.row(format!("upload {s:?}"), 0.0, move |b| random(b, s, 1));
        self.row(format!("zeros {s:?}"), 0.0, move |b| b.zeros(s));
        self.row(format!("decimate {s:?}"), 0.0, move |b| b.decimate(&random(b, s, 1), 13));
        self.row(format!("hard_threshold {s:?}"), 0.0, move |b| {
            updated(random(b, s, 1), |x| b.hard_threshold(x, 0.7))
        });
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
        self.sums(format!("sums of {s:?}"), move |b| {
            let (x, y, z) = (random(b, s, 1), random(b, s, 2), random(b, shape(2, 1, 9, 4), 3));
            b.sums(&[Sum::Dot(&x, &y), Sum::Magnitudes(&z), Sum::Dot(&x, &x)])
        });
    }

    pub(super) fn distances(&mut self, s: Shape) {
        self.sums(format!("sums of distances {s:?}"), move |b| {
            let (x, from) = (&random(b, s, 1), random(b, s, 2));
            let mask = random_with(b, Shape::plane(s.rows, s.cols), 3, positive_part);
            let variants = [(None, None), (Some(&from), None), (Some(&from), Some(&mask))];
            b.sums(&variants.map(|(from, within)| Sum::SquaredDistance { x, from, within }))
        });
    }

    pub(super) fn bounds(&mut self, s: Shape) {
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

    pub(super) fn data(&mut self, s: Shape) {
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
                self.sums(format!("sums of misfit {loss:?} {variant:?} {s:?}"), move |b| {
                    b.sums(&[Sum::Misfit(&random(b, s, 2), &data(b))])
                });
            }
        }
    }

    pub(super) fn differences(&mut self) {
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
                b.sums(&[Sum::Variation(&x, tv), Sum::SquaredGradient(&x, grid)])
            });
        }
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
