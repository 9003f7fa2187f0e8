//! Kernels that treat each value on its own.

use std::iter::zip;

use super::Real;
use super::workspace::{Band, Workspace, values};
use crate::backend::{Bounds, Buffer, DataTerm, DualStep, Loss};

/// Smaller results become 0. Duals that decay would reach the denormals, which are slow.
const NEGLIGIBLE: f64 = 1e-30;

#[inline(always)]
fn flushed<T: Real>(x: T) -> T {
    if x.abs() < T::of(NEGLIGIBLE) { T::zero() } else { x }
}

/// The update of a dual toward a target.
#[inline(always)]
pub(super) fn relaxed<T: Real>(step: DualStep) -> impl Fn(&mut T, T) + use<T> {
    let (keep, relaxation) = (T::of(1.0 - step.relaxation), T::of(step.relaxation));
    #[inline(always)]
    move |dual, target| *dual = flushed(keep * *dual + relaxation * target)
}

pub(super) fn combine<T: Real>(workspace: &Workspace<T>, terms: &[(f64, &Buffer)]) -> Buffer {
    workspace.fill(
        terms[0].1.shape(),
        #[inline(always)]
        |band, out| {
            let (head, rest) = terms.split_at(2 - terms.len() % 2);
            let [(a, x), (b, y)] = pair::<T>(band, head);
            zip(&mut *out, zip(x, y)).for_each(|(out, (&x, &y))| *out = flushed(a * x + b * y));
            add_terms(band, out, T::one(), rest);
        },
    )
}

pub(super) fn accumulate<T: Real>(
    workspace: &Workspace<T>,
    y: &mut Buffer,
    keep: f64,
    terms: &[(f64, &Buffer)],
) {
    workspace.update(
        y,
        #[inline(always)]
        |band, out| add_terms(band, out, T::of(keep), terms),
    );
}

/// out ← keep·out + Σ aᵢxᵢ, unless there is no term. Two terms a pass keep two streams from memory
/// in flight.
#[inline(always)]
pub(super) fn add_terms<T: Real>(
    band: &Band,
    out: &mut [T],
    mut keep: T,
    terms: &[(f64, &Buffer)],
) {
    for terms in terms.chunks(2) {
        let [(a, x), (b, y)] = pair::<T>(band, terms);
        zip(&mut *out, zip(x, y))
            .for_each(|(out, (&x, &y))| *out = flushed(keep * *out + a * x + b * y));
        keep = T::one();
    }
}

/// One or two terms as two.
#[inline(always)]
fn pair<'a, T: Real>(band: &Band, terms: &[(f64, &'a Buffer)]) -> [(T, &'a [T]); 2] {
    let term = |(factor, x): (f64, &'a Buffer)| (T::of(factor), band.of(values::<T>(x)));
    [term(terms[0]), term(terms.get(1).copied().unwrap_or((0.0, terms[0].1)))]
}

pub(super) fn shrink<T: Real>(
    workspace: &Workspace<T>,
    x: &mut Buffer,
    threshold: f64,
    bounds: &Bounds,
) {
    workspace.update(
        x,
        #[inline(always)]
        |band, x| {
            let shrink = shrinker(threshold, bounds);
            match &bounds.support {
                None => x.iter_mut().for_each(|x| *x = shrink(*x, T::one())),
                Some(support) => zip(x, band.of_plane(values(support), 0))
                    .for_each(|(x, &inside)| *x = shrink(*x, inside)),
            }
        },
    );
}

pub(super) fn hard_threshold<T: Real>(workspace: &Workspace<T>, x: &mut Buffer, threshold: f64) {
    let least = T::of(threshold * threshold);
    workspace.update_pixels(
        x,
        #[inline(always)]
        |_, channels| {
            let mut squares = workspace.pool.take(channels[0].len());
            squares.fill(T::zero());
            for channel in &*channels {
                zip(&mut *squares, &**channel).for_each(|(square, &x)| *square += x * x);
            }
            for channel in channels {
                for (x, &square) in zip(&mut **channel, &*squares) {
                    *x = if square > least { *x } else { T::zero() };
                }
            }
        },
    );
}

pub(super) fn box_dual<T: Real>(
    workspace: &Workspace<T>,
    dual: &mut Buffer,
    x: &Buffer,
    step: DualStep,
    l1: f64,
    bounds: &Bounds,
) {
    workspace.update(
        dual,
        #[inline(always)]
        |band, dual| {
            let rho = step.penalty[band.slice];
            let (shrink, relax) = (shrinker(l1 / rho, bounds), relaxed(step));
            let (rho, inverse) = (T::of(rho), T::of(rho.recip()));
            let pairs = zip(dual, band.of(values::<T>(x)));
            let update = |(dual, &x): (&mut T, &T), inside: T| {
                let u = x + *dual * inverse;
                relax(dual, rho * (u - shrink(u, inside)));
            };
            match &bounds.support {
                None => pairs.for_each(|pair| update(pair, T::one())),
                Some(support) => zip(pairs, band.of_plane(values(support), 0))
                    .for_each(|(pair, &inside)| update(pair, inside)),
            }
        },
    );
}

/// From a value, and the support there, to the proximal point of the ℓ1 norm within the bounds.
#[inline(always)]
fn shrinker<T: Real>(threshold: f64, bounds: &Bounds) -> impl Fn(T, T) -> T + use<T> {
    let [threshold, low, high] = [threshold, bounds.low.into(), bounds.high.into()].map(T::of);
    #[inline(always)]
    move |u, inside| {
        let shrunk = clamp(u - clamp(u, -threshold, threshold), low, high);
        if inside.is_zero() { T::zero() } else { shrunk }
    }
}

pub(super) fn data_dual<T: Real>(
    workspace: &Workspace<T>,
    dual: &mut Buffer,
    predicted: &Buffer,
    step: DualStep,
    data: &DataTerm,
) {
    /// Values at a time, for which unit weights stand in where there are none.
    const CHUNK: usize = 256;
    let (saturation, ones) = (T::of(data.saturation.into()), [T::one(); CHUNK]);
    workspace.update(
        dual,
        #[inline(always)]
        |band, dual| {
            let (mu, relax) = (T::of(step.penalty[band.slice]), relaxed(step));
            let one_sided =
                |q: T, b: T| if b >= saturation && q > T::zero() { T::zero() } else { q };
            let [y, b] = [predicted, &data.measured].map(|x| band.of(values::<T>(x)));
            let weights = data.weights.as_ref().map(|weights| band.of(values::<T>(weights)));
            for (start, dual) in zip((0..).step_by(CHUNK), dual.chunks_mut(CHUNK)) {
                let weights = weights.map_or(&ones[..], |weights| &weights[start..]);
                let samples = zip(zip(dual, weights), zip(&y[start..], &b[start..]));
                match data.loss {
                    Loss::Squared => samples.for_each(|((dual, &w), (&y, &b))| {
                        relax(dual, one_sided(w * (*dual + mu * (y - b)) / (w + mu), b));
                    }),
                    Loss::Poisson => samples.for_each(|((dual, &w), (&y, &b))| {
                        relax(dual, one_sided(poisson_dual(*dual + mu * y, w, mu * b), b));
                    }),
                }
            }
        },
    );
}

/// The smaller root of (q − p)(q − w) = w·μb, by the formula that does not cancel.
#[inline(always)]
fn poisson_dual<T: Real>(p: T, w: T, mu_b: T) -> T {
    let root = ((p - w) * (p - w) + T::of(4.0) * w * mu_b).sqrt();
    let q = match w + p > T::zero() {
        true => T::of(2.0) * w * (p - mu_b) / (w + p + root),
        false => T::of(0.5) * (w + p - root),
    };
    if w.is_zero() { w } else { q }
}

/// Unlike `min` and `max`, this passes NaN on, so that divergence is noticed.
#[inline(always)]
pub(super) fn clamp<T: Real>(x: T, low: T, high: T) -> T {
    let raised = if x < low { low } else { x };
    if raised > high { high } else { raised }
}
