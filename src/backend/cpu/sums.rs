//! Reductions, accumulated in f64.

use std::iter::zip;

use super::Real;
use super::pointwise::lengths;
use super::workspace::{Workspace, values};
use crate::backend::{Buffer, DataTerm, Grouping, Loss, Sum};

pub(super) fn evaluate<T: Real>(workspace: &Workspace<T>, sum: Sum) -> Vec<f64> {
    match sum {
        Sum::Dot(a, b) => sum_pairs(workspace, a, b, |a, b| a * b),
        Sum::Norms(v, Grouping::Value) => sum_pairs(workspace, v, v, |v, _| v.abs()),
        Sum::Norms(v, Grouping::Pixel) => {
            evaluate(workspace, Sum::Norms(&lengths(workspace, v), Grouping::Value))
        }
        Sum::Misfit(predicted, data) => misfit(workspace, predicted, data),
    }
}

fn sum_pairs<T: Real>(
    workspace: &Workspace<T>,
    a: &Buffer,
    b: &Buffer,
    term: impl Fn(f64, f64) -> f64 + Sync,
) -> Vec<f64> {
    /// Separate running sums, which the compiler may put in one vector.
    const LANES: usize = 16;
    workspace.total(
        a.shape(),
        #[inline(always)]
        |band| {
            let (a, a_rest) = band.of(values::<T>(a)).as_chunks::<LANES>();
            let (b, b_rest) = band.of(values::<T>(b)).as_chunks::<LANES>();
            let mut sums = [0.0; LANES];
            for (a, b) in zip(a, b) {
                for lane in 0..LANES {
                    sums[lane] += term(a[lane].widen(), b[lane].widen());
                }
            }
            let rest = zip(a_rest, b_rest).map(|(a, b)| term(a.widen(), b.widen()));
            rest.chain(sums).sum()
        },
    )
}

fn misfit<T: Real>(workspace: &Workspace<T>, predicted: &Buffer, data: &DataTerm) -> Vec<f64> {
    workspace.total(predicted.shape(), |band| {
        let weights = data.weights.as_ref().map(|weights| band.of(values::<T>(weights)));
        let samples = zip(band.of(values::<T>(predicted)), band.of(values::<T>(&data.measured)));
        let weighted = |(index, (y, b)): (usize, (&T, &T))| {
            weights.map_or(1.0, |weights| weights[index].widen()) * loss(data, y.widen(), b.widen())
        };
        samples.enumerate().map(weighted).sum()
    })
}

fn loss(data: &DataTerm, y: f64, b: f64) -> f64 {
    match data.loss {
        _ if b >= data.saturation.into() && y >= b => 0.0,
        Loss::Squared => 0.5 * (y - b) * (y - b),
        Loss::Poisson if b > 0.0 => y - b - b * (y / b).max(Loss::FLOOR.into()).ln(),
        Loss::Poisson => y,
    }
}
