//! Which directions a scan covers, whatever the order and the wrapping of its angles.

/// A gap of more than this many mean steps is not covered,
const WIDEST_STEP: f64 = 3.0;
/// unless it is under this many degrees.
const SMALL_GAP: f64 = 3.0;
/// Angles closer than this, in degrees, are the same.
const SAME: f64 = 1e-4;

/// Two views, and how far it is from the one to the other.
pub(in crate::ct) type Between = (usize, usize, f32);

/// The views in order round the circle, from the end of the widest gap.
pub(in crate::ct) struct Turn {
    /// Degrees past the first, and the view's index.
    pub views: Vec<(f64, usize)>,
}

impl Turn {
    /// There must be an angle.
    pub fn new(angles: &[f64]) -> Self {
        let mut views: Vec<_> = angles.iter().map(|a| a.rem_euclid(360.0)).zip(0..).collect();
        views.sort_by(|a, b| a.0.total_cmp(&b.0));
        views.dedup_by(|a, b| a.0 - b.0 < SAME);
        let count = views.len();
        let gap = |at: &usize| (views[*at].0 - views[(at + count - 1) % count].0).rem_euclid(360.0);
        let first = (0..count).max_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(0);
        views.rotate_left(first);
        let start = views[0].0;
        views.iter_mut().for_each(|view| view.0 = (view.0 - start).rem_euclid(360.0));
        Self { views }
    }

    /// From the first view to the last, in degrees.
    pub fn arc(&self) -> f64 {
        self.views[self.views.len() - 1].0
    }

    /// The mean step between views, in degrees.
    pub fn step(&self) -> f64 {
        self.arc() / (self.views.len() - 1).max(1) as f64
    }

    pub fn is_full(&self) -> bool {
        self.spans(360.0 - self.arc())
    }

    /// The views either side of an angle.
    pub fn locate(&self, angle: f64) -> Option<Between> {
        let angle = (angle + SAME).rem_euclid(360.0);
        let next = self.views.partition_point(|view| view.0 <= angle);
        let (from, before) = self.views[next.checked_sub(1)?];
        let (to, after) = self.views.get(next).copied().unwrap_or((360.0, self.views[0].1));
        if angle - from < 2.0 * SAME {
            return Some((before, before, 0.0));
        }
        self.spans(to - from).then(|| (before, after, ((angle - from) / (to - from)) as f32))
    }

    fn spans(&self, gap: f64) -> bool {
        gap <= (WIDEST_STEP * self.step()).clamp(SMALL_GAP, 90.0)
    }
}
