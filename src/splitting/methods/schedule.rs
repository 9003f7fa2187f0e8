//! A parameter that may change from one iteration to the next.

use std::sync::Arc;

/// A value for each iteration, counted from 1. A number converts to a constant schedule.
#[derive(Clone)]
pub struct Schedule(Arc<dyn Fn(usize) -> f64 + Send + Sync>);

impl Schedule {
    /// The schedule that this function gives.
    pub fn new(at: impl Fn(usize) -> f64 + Send + Sync + 'static) -> Self {
        Self(Arc::new(at))
    }

    pub(super) fn at(&self, iteration: usize) -> f64 {
        self.0(iteration)
    }

    /// Where a condition on schedules is checked: the first thousand iterations, then powers of 2.
    pub(super) fn probes() -> impl Iterator<Item = usize> {
        (1..=1000).chain((10..31).map(|power| 1 << power))
    }
}

impl From<f64> for Schedule {
    fn from(value: f64) -> Self {
        Self::new(move |_| value)
    }
}

impl std::fmt::Debug for Schedule {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Schedule({}, {}, …)", self.at(1), self.at(2))
    }
}
