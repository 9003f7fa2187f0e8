//! Each ray's share in the integral over angles.
//!
//! A line may be measured once or twice, from opposite sides. Each ray gets a trust that fades
//! toward the ends of the arc and of the detector, and the two rays of a line share it by their
//! trust. That one rule serves half turns, full turns, short scans and offset detectors, and its
//! weights are smooth along a view, which the ramp filter needs.

use std::f64::consts::{PI, TAU};

use super::Geometry;
use crate::backend::Rays;

/// The trust fades over this angle at each end of an arc.
const ARC_FADE: f64 = 0.5;
/// A gap this many times the next largest is where the arc ends, not a step along it.
const OPEN_GAP: f64 = 3.0;

pub(super) struct Redundancy<'a> {
    rays: &'a Rays,
    /// The angle that each view stands for.
    widths: Vec<f64>,
    /// The start and the length of the arc, unless the views go all the way round.
    arc: Option<(f64, f64)>,
}

impl<'a> Redundancy<'a> {
    pub fn new(rays: &'a Rays) -> Self {
        let turn = |view: usize| rays.angles[view].rem_euclid(TAU);
        let mut order: Vec<usize> = (0..rays.angles.len()).collect();
        order.sort_by(|&a, &b| turn(a).total_cmp(&turn(b)));
        let count = order.len();
        // From each view to the next, around the circle.
        let mut gaps: Vec<f64> =
            order.windows(2).map(|pair| turn(pair[1]) - turn(pair[0])).collect();
        gaps.push(TAU - gaps.iter().sum::<f64>());

        let widest = (0..count).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap_or(0);
        let others = gaps.iter().enumerate().filter(|&(index, _)| index != widest);
        let next_widest = others.map(|(_, &gap)| gap).fold(0.0, f64::max);
        let is_open = gaps[widest] > OPEN_GAP * next_widest || gaps[widest] > PI + 1e-6;
        let arc = is_open.then(|| {
            // The views at the ends reach half a mean step past themselves.
            let span = TAU - gaps[widest];
            gaps[widest] = if span > 0.0 { span / (count - 1) as f64 } else { PI };
            (turn(order[(widest + 1) % count]) - gaps[widest] / 2.0, span + gaps[widest])
        });
        let mut widths = vec![0.0; count];
        for (index, &view) in order.iter().enumerate() {
            widths[view] = (gaps[index] + gaps[(index + count - 1) % count]) / 2.0;
        }
        Self { rays, widths, arc }
    }

    /// A function from a view to the weights of its bins.
    pub fn weights(&self) -> impl Fn(usize) -> Vec<f32> + Sync + use<> {
        let Rays { bins, center, .. } = *self.rays;
        let (spacing, convergence) = self.rays.at_axis();
        let fade = (center + 0.5).min(bins as f64 - 0.5 - center).max(0.5);
        let on_detector = |bin: f64| rise((bin + 0.5).min(bins as f64 - 0.5 - bin) / fade);
        // Each bin's trust, its opposite's, and how much further round the opposite's view is.
        let describe = |bin: usize| {
            let offset = bin as f64 - center;
            let opposite = PI - 2.0 * (offset * spacing * convergence).atan();
            (on_detector(bin as f64), on_detector(center - offset), opposite)
        };
        let detector: Vec<_> = (0..bins).map(describe).collect();
        let (angles, widths, arc) = (self.rays.angles.clone(), self.widths.clone(), self.arc);
        move |view| {
            let (angle, width) = (angles[view], widths[view]);
            let here = in_arc(arc, angle).max(f64::MIN_POSITIVE.sqrt());
            let share = |own: f64, other: f64| (width * own * here / (own * here + other)) as f32;
            if convergence == 0.0 {
                let there = in_arc(arc, angle + PI);
                return detector.iter().map(|&(own, other, _)| share(own, other * there)).collect();
            }
            let rays = detector.iter();
            rays.map(|&(own, other, turn)| share(own, other * in_arc(arc, angle + turn))).collect()
        }
    }
}

/// The views for each pixel of the image's side, up to the π/2 that resolve it. Those on a limited arc count
/// for much less.
pub(super) fn coverage(geometry: &Geometry) -> f64 {
    let mut directions =
        Vec::from_iter(geometry.angles.iter().map(|angle| angle.rem_euclid(180.0)));
    directions.sort_by(f64::total_cmp);
    directions.push(directions[0] + 180.0);
    let widest_gap = directions.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
    (geometry.angles.len() as f64 / geometry.size as f64).min(PI / 2.0)
        * (1.0 - widest_gap / 180.0).powi(4)
}

fn in_arc(arc: Option<(f64, f64)>, angle: f64) -> f64 {
    let Some((start, length)) = arc else { return 1.0 };
    let along = (angle - start).rem_euclid(TAU);
    rise(along.min(length - along) / ARC_FADE)
}

/// From 0 at 0 smoothly to 1 at 1.
pub(super) fn rise(x: f64) -> f64 {
    let x = x.clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}
