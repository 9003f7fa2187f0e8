//! Kernels that treat each pixel on its own.

use std::iter::zip;

use super::Real;
use super::workspace::{Band, Workspace, values};
use crate::backend::{Bounds, Buffer, DataTerm, Grouping, Loss, Shape};

/// Smaller results become 0. Duals that decay would reach the denormals, which are slow.
const NEGLIGIBLE: f64 = 1e-30;

pub(super) fn combine<T: Real>(workspace: &Workspace<T>, terms: &[(f64, &Buffer)]) -> Buffer {
    workspace.fill(
        terms[0].1.shape(),
        #[inline(always)]
        |band, out| {
            let term = |&(factor, x): &(f64, _)| (T::of(factor), band.of(values::<T>(x)));
            let flushed = |x: T| if x.abs() < T::of(NEGLIGIBLE) { T::zero() } else { x };
            // Two terms a pass keep two streams from memory in flight.
            let (head, pairs) = terms.split_at(2 - terms.len() % 2);
            let ((a, x), (b, y)) = (term(&head[0]), term(&head[head.len() - 1]));
            let b = if head.len() == 2 { b } else { T::zero() };
            zip(&mut *out, zip(x, y)).for_each(|(out, (&x, &y))| *out = flushed(a * x + b * y));
            for pair in pairs.chunks(2) {
                let ((a, x), (b, y)) = (term(&pair[0]), term(&pair[1]));
                zip(&mut *out, zip(x, y))
                    .for_each(|(out, (&x, &y))| *out = flushed(*out + a * x + b * y));
            }
        },
    )
}

/// The length of each pixel's vector of channels.
pub(super) fn lengths<T: Real>(workspace: &Workspace<T>, v: &Buffer) -> Buffer {
    let (shape, v) = (v.shape(), values::<T>(v));
    workspace.fill(
        Shape { channels: 1, ..shape },
        #[inline(always)]
        |band, out| {
            out.fill(T::zero());
            for channel in 0..shape.channels {
                let v = band.of_plane(v, band.slice * shape.channels + channel);
                zip(&mut *out, v).for_each(|(out, &v)| *out += v * v);
            }
            out.iter_mut().for_each(|out| *out = out.sqrt());
        },
    )
}

pub(super) fn project_ball<T: Real>(
    workspace: &Workspace<T>,
    v: &Buffer,
    grouping: Grouping,
    radius: f64,
) -> Buffer {
    let radius = T::of(radius);
    let lengths = (grouping == Grouping::Pixel).then(|| lengths(workspace, v));
    workspace.fill(
        v.shape(),
        #[inline(always)]
        |band, out| {
            let pairs = zip(out, band.of(values::<T>(v)));
            let Some(lengths) = &lengths else {
                return pairs.for_each(|(out, &v)| *out = clamp(v, -radius, radius));
            };
            for ((out, &v), &length) in pairs.zip(band.of_plane(values::<T>(lengths), band.slice)) {
                *out = if length > radius { v * (radius / length) } else { v };
            }
        },
    )
}

pub(super) fn shrink<T: Real>(
    workspace: &Workspace<T>,
    x: &Buffer,
    threshold: f64,
    bounds: &Bounds,
) -> Buffer {
    workspace.fill(
        x.shape(),
        #[inline(always)]
        |band, out| {
            out.copy_from_slice(band.of(values(x)));
            with_shrunk(band, out, T::of(threshold), bounds, |_, shrunk| shrunk);
        },
    )
}

pub(super) fn box_dual<T: Real>(
    workspace: &Workspace<T>,
    dual: &Buffer,
    x: &Buffer,
    rho: &[f64],
    l1: f64,
    bounds: &Bounds,
) -> Buffer {
    workspace.fill(
        x.shape(),
        #[inline(always)]
        |band, out| {
            let rho = rho[band.slice];
            let inputs = zip(band.of(values::<T>(x)), band.of(values::<T>(dual)));
            zip(&mut *out, inputs).for_each(|(u, (&x, &dual))| *u = x + dual * T::of(rho.recip()));
            with_shrunk(band, out, T::of(l1 / rho), bounds, |u, shrunk| T::of(rho) * (u - shrunk));
        },
    )
}

/// Replaces each u by `finish(u, shrink(u))`.
#[inline(always)]
fn with_shrunk<T: Real>(
    band: &Band,
    u: &mut [T],
    threshold: T,
    bounds: &Bounds,
    finish: impl Fn(T, T) -> T,
) {
    let (low, high) = (T::of(bounds.low.into()), T::of(bounds.high.into()));
    let shrink = |u: T| clamp(u - clamp(u, -threshold, threshold), low, high);
    let Some(support) = &bounds.support else {
        return u.iter_mut().for_each(|u| *u = finish(*u, shrink(*u)));
    };
    for (u, inside) in zip(u, band.of_plane(values::<T>(support), 0)) {
        *u = finish(*u, if inside.is_zero() { T::zero() } else { shrink(*u) });
    }
}

pub(super) fn data_dual<T: Real>(
    workspace: &Workspace<T>,
    dual: &Buffer,
    predicted: &Buffer,
    mu: &[f64],
    data: &DataTerm,
) -> Buffer {
    let saturation = T::of(data.saturation.into());
    workspace.fill(
        dual.shape(),
        #[inline(always)]
        |band, out| {
            match &data.weights {
                Some(weights) => out.copy_from_slice(band.of(values(weights))),
                None => out.fill(T::one()),
            }
            let mu = T::of(mu[band.slice]);
            let [dual, y, b] = [dual, predicted, &data.measured].map(|x| band.of(values::<T>(x)));
            let samples = zip(zip(&mut *out, dual), zip(y, b));
            match data.loss {
                Loss::Squared => samples.for_each(|((w, &dual), (&y, &b))| {
                    *w = *w * (dual + mu * (y - b)) / (*w + mu);
                }),
                Loss::Poisson => samples.for_each(|((w, &dual), (&y, &b))| {
                    *w = poisson_dual(dual + mu * y, *w, mu * b);
                }),
            }
            for (q, &b) in zip(out, b) {
                *q = if b >= saturation && *q > T::zero() { T::zero() } else { *q };
            }
        },
    )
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
fn clamp<T: Real>(x: T, low: T, high: T) -> T {
    let raised = if x < low { low } else { x };
    if raised > high { high } else { raised }
}
