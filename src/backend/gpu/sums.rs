//! Reductions: each workgroup leaves a partial sum, and the host adds those in double precision.

use super::Gpu;
use super::backend::{groups, weights};
use super::kernels::{self, DotParams, MisfitParams, NormsParams, TERMS_PER_THREAD, THREADS};
use super::launch::Launch;
use crate::Result;
use crate::backend::{Backend, Buffer, Loss, Shape, Sum};

/// A sum's size, and where its partial sums lie among those of the call.
#[derive(Clone, Copy)]
struct Plan {
    slices: usize,
    terms: usize,
    groups: usize,
    offset: usize,
}

impl Plan {
    fn new(sum: Sum, offset: usize) -> Self {
        let (slices, terms) = match sum {
            Sum::Dot(x, _) | Sum::Misfit(x, _) => (x.shape().slices, x.shape().slice_len()),
            Sum::Norms(v, grouping) => (v.shape().slices, groups(v.shape(), grouping).0),
        };
        Self { slices, terms, groups: terms.div_ceil(THREADS * TERMS_PER_THREAD).max(1), offset }
    }

    fn end(self) -> usize {
        self.offset + self.slices * self.groups
    }

    fn totals(self, partials: &[f32]) -> Vec<f64> {
        let slices = partials[self.offset..self.end()].chunks(self.groups);
        slices.map(|slice| slice.iter().copied().map(f64::from).sum()).collect()
    }
}

pub(super) fn evaluate(gpu: &Gpu, sums: &[Sum]) -> Result<Vec<Vec<f64>>> {
    let mut plans = Vec::new();
    let mut len = 0;
    for &sum in sums {
        let plan = Plan::new(sum, len);
        len = plan.end();
        plans.push(plan);
    }
    let partials = gpu.allocate(Shape::plane(1, len));
    for (&sum, &plan) in sums.iter().zip(&plans) {
        reduce(gpu, sum, plan, &partials);
    }
    let partials = gpu.download(&partials)?;
    Ok(plans.iter().map(|plan| plan.totals(&partials)).collect())
}

fn reduce(gpu: &Gpu, sum: Sum, plan: Plan, partials: &Buffer) {
    let launch = Launch::groups(plan.groups, plan.slices).reading(2 * TERMS_PER_THREAD);
    let (len, offset) = (plan.terms as u32, plan.offset as u32);
    match sum {
        Sum::Dot(a, b) => {
            let params = DotParams { len, groups: plan.groups as u32, offset };
            gpu.run_into(kernels::SUM_DOT, params, &[a, b], partials, launch);
        }
        Sum::Norms(v, grouping) => {
            let members = groups(v.shape(), grouping).1 as u32;
            let params = NormsParams { len, groups: plan.groups as u32, offset, members };
            gpu.run_into(kernels::SUM_NORMS, params, &[v], partials, launch);
        }
        Sum::Misfit(predicted, data) => {
            let params = MisfitParams {
                len,
                groups: plan.groups as u32,
                offset,
                has_weights: data.weights.is_some().into(),
                poisson: (data.loss == Loss::Poisson).into(),
                saturation: data.saturation,
                log_floor: Loss::FLOOR,
            };
            let inputs = [&data.measured, weights(data), predicted];
            gpu.run_into(kernels::SUM_MISFIT, params, &inputs, partials, launch);
        }
    }
}
