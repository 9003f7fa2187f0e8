//! Removing the stripes that faulty detector pixels draw down a sinogram, which become rings.
//!
//! A column that does not follow the object gets no weight. One whose gain is off is moved back in
//! line with its neighbours. A round object on the axis draws stripes too, but it draws them in
//! pairs, one each side of the axis, and those are left alone.

use ndarray::{Array2, ArrayView1};

use super::statistics::{median, robust_mean, spread};

/// With fewer views, the object's own features pass for stripes.
const MIN_VIEWS: usize = 16;
/// A column is compared with this many on each side, so a stripe may be nearly as wide.
const REACH: usize = 5;
/// A broken column varies this many times more, or less, than its neighbours,
const BROKEN_RATIO: f32 = 4.0;
/// and by more than this share of the typical column's variation.
const BROKEN_FLOOR: f32 = 0.01;
/// An offset of this many times the median one may be the object's doing.
const STRONG: f32 = 4.0;
/// How far from its mirror image, in bins, the twin of a stripe may lie.
const TWIN_TOLERANCE: f64 = 1.5;

/// Until the `center` is known, round objects are not told from stripes.
pub(super) fn remove(sinogram: &mut Array2<f32>, center: Option<f64>) {
    let (views, bins) = sinogram.dim();
    if views < MIN_VIEWS || bins <= 2 * REACH {
        return;
    }
    let columns = sinogram.t().as_standard_layout().into_owned();
    let mut offsets = vec![0.0; bins];
    let (sound, broken) = triage(&columns);
    broken.into_iter().for_each(|bin| offsets[bin] = f32::NAN);
    let stripes = measure(&columns, &sound);
    let typical = median(stripes.iter().map(|stripe| stripe.offset.abs())).unwrap_or(0.0);
    let strong: Vec<_> = stripes.iter().filter(|s| s.offset.abs() > STRONG * typical).collect();
    stripes.iter().for_each(|stripe| offsets[stripe.bin] = stripe.offset);
    if let Some(center) = center {
        strong.iter().for_each(|stripe| offsets[stripe.bin] = stripe.fault(&strong, center, bins));
    }
    *sinogram -= &ArrayView1::from(&offsets);
}

/// The columns that can be compared, and those that are stuck or flicker.
fn triage(columns: &Array2<f32>) -> (Vec<usize>, Vec<usize>) {
    let is_present = |column: &ArrayView1<f32>| {
        2 * column.iter().filter(|sample| sample.is_finite()).count() > column.len()
    };
    let (bins, spreads): (Vec<_>, Vec<_>) = (columns.outer_iter().enumerate())
        .filter(|(_, column)| is_present(column))
        .filter_map(|(bin, column)| Some((bin, spread(column.iter().copied())?)))
        .unzip();
    let floor = BROKEN_FLOOR * spreads.iter().sum::<f32>() / spreads.len() as f32;
    let (mut sound, mut broken) = (Vec::new(), Vec::new());
    for (index, (&bin, &own)) in bins.iter().zip(&spreads).enumerate() {
        let usual = median(around(&spreads, index).iter().copied()).unwrap_or(own);
        let is_broken = own.max(usual) > BROKEN_RATIO * own.min(usual) + floor;
        if is_broken { &mut broken } else { &mut sound }.push(bin);
    }
    (sound, broken)
}

struct Stripe {
    bin: usize,
    /// How far the column lies above the line through its neighbours.
    offset: f32,
    /// How far it lies above their median, which is 0 on any slope or edge.
    bump: f32,
}

impl Stripe {
    /// The part of a strong stripe's offset that is the detector's doing.
    fn fault(&self, strong: &[&Self], center: f64, bins: usize) -> f32 {
        let mirror = 2.0 * center - self.bin as f64;
        if !(0.0..=(bins - 1) as f64).contains(&mirror) {
            return self.offset.max(self.bump.min(0.0)).min(self.bump.max(0.0));
        }
        let first = strong.partition_point(|other| (other.bin as f64) < mirror - TWIN_TOLERANCE);
        let has_twin = (strong[first..].iter())
            .take_while(|other| other.bin as f64 <= mirror + TWIN_TOLERANCE)
            .any(|other| other.offset / self.offset > 0.2);
        if has_twin { 0.0 } else { self.offset }
    }
}

fn measure(columns: &Array2<f32>, bins: &[usize]) -> Vec<Stripe> {
    let profile = profile(columns, bins);
    let stripe = |(index, &(bin, level)): (usize, &(usize, f32))| {
        let near = around(&profile, index);
        let slopes = near.iter().zip(&near[near.len().div_ceil(2).min(REACH)..]);
        let slope = median(slopes.map(|(a, b)| (b.1 - a.1) / (b.0 - a.0) as f32)).unwrap_or(0.0);
        let above = |slope: f32| {
            let gaps =
                near.iter().map(|&(at, other)| level - other + slope * (at as f32 - bin as f32));
            median(gaps).unwrap_or(0.0)
        };
        Stripe { bin, offset: above(slope), bump: above(0.0) }
    };
    profile.iter().enumerate().map(stripe).collect()
}

/// What all views share, summed from the steps between columns, in which a passing edge is an outlier.
fn profile(columns: &Array2<f32>, bins: &[usize]) -> Vec<(usize, f32)> {
    let mut level = 0.0;
    let steps = bins.iter().zip(bins.first().into_iter().chain(bins));
    steps
        .map(|(&bin, &before)| {
            let pairs = columns.row(bin).into_iter().zip(columns.row(before));
            level += robust_mean(pairs.map(|(sample, before)| sample - before)).unwrap_or(0.0);
            (bin, level)
        })
        .collect()
}

/// As many items before `index` as after it.
fn around<T>(items: &[T], index: usize) -> &[T] {
    let reach = REACH.min(index).min(items.len() - 1 - index);
    &items[index - reach..=index + reach]
}
