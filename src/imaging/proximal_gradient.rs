//! The model as FISTA takes it: C is the data term's gradient, and A is everything else.

use std::cell::RefCell;

use super::blocks::Blocks;
use super::model::Model;
use super::plain::GRADIENT_NORM_SQUARED;
use crate::backend::{Buffer, Grouping, Loss};
use crate::error::{Result, ensure};
use crate::splitting::{Fista, Method, Problem};

/// Dual iterations for each proximal step of TV. Each run starts where the last one ended.
const INNER_ITERATIONS: usize = 10;

type Single<'a> = Blocks<'a, 1>;

pub(super) struct ProximalGradient<'a> {
    model: &'a Model<'a>,
    stiffness: f64,
    tv_dual: RefCell<Option<Single<'a>>>,
}

impl<'a> ProximalGradient<'a> {
    pub fn new(model: &'a Model<'a>) -> Result<Self> {
        ensure!(
            model.data.loss == Loss::Squared,
            "--alg fista needs a data term with a Lipschitz gradient, which --noise poisson is not; choose another"
        );
        Ok(Self { model, stiffness: model.stiffness(), tv_dual: RefCell::default() })
    }
}

impl<'a> Problem for ProximalGradient<'a> {
    type Vector = Single<'a>;

    fn resolvent(&self, z: Single<'a>, step: f64) -> Single<'a> {
        let (model, single) = (self.model, |x| Blocks::from_image(self.model.backend, x));
        let Some(grouping) = model.tv() else { return single(model.shrink(z.image(), step)) };
        let denoising = DualDenoising { model, noisy: z.image(), step, grouping };
        let mut iteration = Fista.iteration(&denoising, (GRADIENT_NORM_SQUARED * step).recip());
        let start = self
            .tv_dual
            .take()
            .unwrap_or_else(|| single(model.gradient(&model.backend.zeros(z.image().shape()))));
        let v = (0..INNER_ITERATIONS).fold(start, |v, _| iteration(v));
        single(denoising.image(self.tv_dual.borrow_mut().insert(v)))
    }

    fn c(&self, z: &Single<'a>) -> Single<'a> {
        Blocks::from_image(self.model.backend, self.model.data_gradient(z.image()))
    }

    fn zeta(&self) -> f64 {
        self.stiffness
    }
}

/// The dual of min ‖x − noisy‖²/(2·step) + λ·TV(x) within the bounds, after Beck and Teboulle.
struct DualDenoising<'a, 'b> {
    model: &'a Model<'a>,
    noisy: &'b Buffer,
    step: f64,
    grouping: Grouping,
}

impl DualDenoising<'_, '_> {
    fn image(&self, v: &Single) -> Buffer {
        let Model { backend, grid, .. } = *self.model;
        let divergence = backend.divergence(v.image(), grid);
        self.model.feasible(&backend.combine(&[(1.0, self.noisy), (self.step, &divergence)]))
    }
}

impl<'a> Problem for DualDenoising<'a, '_> {
    type Vector = Single<'a>;

    fn resolvent(&self, v: Single<'a>, _step: f64) -> Single<'a> {
        let Model { backend, lambda, .. } = *self.model;
        Blocks::from_image(backend, backend.project_ball(v.image(), self.grouping, lambda))
    }

    fn c(&self, v: &Single<'a>) -> Single<'a> {
        let Model { backend, grid, .. } = *self.model;
        Blocks::from_image(
            backend,
            backend.gradient(&self.image(v), grid, &vec![-1.0; self.model.slices()], None),
        )
    }

    fn zeta(&self) -> f64 {
        GRADIENT_NORM_SQUARED * self.step
    }
}
