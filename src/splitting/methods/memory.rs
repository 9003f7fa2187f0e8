//! What methods remember of earlier iterations. Before the first, everything was at rest.

use crate::splitting::Vector;

/// A value one iteration late.
pub(super) struct Delay<V>(Option<V>);

impl<V: Vector> Delay<V> {
    pub fn new() -> Self {
        Self(None)
    }

    /// Stores this iteration's value and returns the last one's.
    pub fn exchange(&mut self, now: &V) -> V {
        self.0.replace(now.clone()).unwrap_or_else(|| now.clone())
    }
}

/// z + α(z − z₋), which keeps no copy of z if α = 0.
pub(super) fn inertia<V: Vector>(alpha: f64) -> impl FnMut(V) -> V {
    let mut delay = Delay::new();
    move |z| {
        if alpha == 0.0 {
            return z;
        }
        let old = delay.exchange(&z);
        z.combine(1.0 + alpha, &[(-alpha, &old)])
    }
}
