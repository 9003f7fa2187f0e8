//! Maximally monotone operators, by their resolvents.

use ndarray::{Axis, Zip};

use super::Point;
use crate::error::{Result, ensure};
use crate::splitting::Vector;

/// (I + step·A)⁻¹. For a convex function that is its proximal map, and for a set the projection.
/// A closure `|x, step| …` is a resolvent.
pub trait Resolvent {
    /// The resolvent at x.
    fn resolve(&self, x: Point, step: f64) -> Point;
}

impl<F: Fn(Point, f64) -> Point> Resolvent for F {
    fn resolve(&self, x: Point, step: f64) -> Point {
        self(x, step)
    }
}

/// A = 0: no constraint and no penalty.
#[derive(Clone, Copy, Debug, Default)]
pub struct Free;

impl Resolvent for Free {
    fn resolve(&self, x: Point, _step: f64) -> Point {
        x
    }
}

/// The set low ≤ x ≤ high. Bounds may be infinite.
#[derive(Clone, Debug)]
pub struct BoxSet {
    low: Point,
    high: Point,
}

impl BoxSet {
    /// With bounds for each entry.
    pub fn new(low: Point, high: Point) -> Result<Self> {
        ensure!(
            low.len() == high.len(),
            "a box has {} lower bounds and {} upper",
            low.len(),
            high.len()
        );
        ensure!(
            Zip::from(&low).and(&high).all(|low, high| low <= high),
            "a box's lower bound is above its upper"
        );
        Ok(Self { low, high })
    }

    /// With the same bounds for every entry of a vector of any length.
    pub fn uniform(low: f64, high: f64) -> Result<Self> {
        Self::new(Point::from_elem(1, low), Point::from_elem(1, high))
    }
}

impl Resolvent for BoxSet {
    fn resolve(&self, mut x: Point, _step: f64) -> Point {
        let entries = Zip::from(&mut x).and_broadcast(&self.low).and_broadcast(&self.high);
        entries.for_each(|x, &low, &high| *x = x.clamp(low, high));
        x
    }
}

/// The set ‖x − center‖ ≤ radius.
#[derive(Clone, Debug)]
pub struct Ball {
    center: Point,
    radius: f64,
}

impl Ball {
    /// The radius may be 0.
    pub fn new(center: Point, radius: f64) -> Result<Self> {
        Ok(Self { center, radius: not_negative("a ball's radius", radius)? })
    }
}

impl Resolvent for Ball {
    fn resolve(&self, x: Point, _step: f64) -> Point {
        let share = self.radius / x.distance(&self.center);
        if share < 1.0 { x.combine(share, &[(1.0 - share, &self.center)]) } else { x }
    }
}

/// The set ⟨normal, x⟩ ≤ offset.
#[derive(Clone, Debug)]
pub struct HalfSpace {
    normal: Point,
    offset: f64,
}

impl HalfSpace {
    /// The normal may have any length but 0.
    pub fn new(normal: Point, offset: f64) -> Result<Self> {
        let length = normal.norm();
        ensure!(
            length > 0.0 && length.is_finite(),
            "a half-space's normal has the length {length}"
        );
        Ok(Self { normal: normal / length, offset: offset / length })
    }
}

impl Resolvent for HalfSpace {
    fn resolve(&self, x: Point, _step: f64) -> Point {
        let excess = (x.inner(&self.normal) - self.offset).max(0.0);
        x.plus(&[(-excess, &self.normal)])
    }
}

/// The function weight·‖x‖₁.
#[derive(Clone, Copy, Debug)]
pub struct L1Norm {
    weight: f64,
}

impl L1Norm {
    /// The weight may be 0.
    pub fn new(weight: f64) -> Result<Self> {
        Ok(Self { weight: not_negative("the ℓ1 norm's weight", weight)? })
    }
}

impl Resolvent for L1Norm {
    fn resolve(&self, x: Point, step: f64) -> Point {
        let threshold = step * self.weight;
        x.mapv_into(|x| x - x.clamp(-threshold, threshold))
    }
}

/// The function weight·Σ‖group‖, where a group is a run of neighbouring entries.
#[derive(Clone, Copy, Debug)]
pub struct GroupNorm {
    weight: f64,
    group_len: usize,
}

impl GroupNorm {
    /// With `group_len` entries in each group.
    pub fn new(weight: f64, group_len: usize) -> Result<Self> {
        ensure!(group_len > 0, "a group must have at least one entry");
        Ok(Self { weight: not_negative("the group norm's weight", weight)?, group_len })
    }
}

impl Resolvent for GroupNorm {
    fn resolve(&self, mut x: Point, step: f64) -> Point {
        for mut group in x.axis_chunks_iter_mut(Axis(0), self.group_len) {
            group *= (1.0 - step * self.weight / group.dot(&group).sqrt()).max(0.0);
        }
        x
    }
}

/// The function weight/2·‖x − target‖².
#[derive(Clone, Debug)]
pub struct SquaredDistance {
    target: Point,
    weight: f64,
}

impl SquaredDistance {
    /// The weight is also the Lipschitz constant of the gradient.
    pub fn new(target: Point, weight: f64) -> Result<Self> {
        Ok(Self { target, weight: not_negative("the squared distance's weight", weight)? })
    }

    /// For using the function as C instead.
    pub fn gradient(&self, x: &Point) -> Point {
        (x - &self.target) * self.weight
    }
}

impl Resolvent for SquaredDistance {
    fn resolve(&self, x: Point, step: f64) -> Point {
        let keep = (1.0 + step * self.weight).recip();
        x.combine(keep, &[(1.0 - keep, &self.target)])
    }
}

/// The conjugate of a function, or the inverse of an operator, by Moreau's identity.
#[derive(Clone, Debug)]
pub struct Conjugate<R>(pub R);

impl<R: Resolvent> Resolvent for Conjugate<R> {
    fn resolve(&self, x: Point, step: f64) -> Point {
        let primal = self.0.resolve(&x / step, step.recip());
        x.plus(&[(-step, &primal)])
    }
}

fn not_negative(name: &str, value: f64) -> Result<f64> {
    ensure!(value >= 0.0 && value.is_finite(), "{name} is {value}; it must be 0 or more");
    Ok(value)
}
