//! The numbers that have the same place in every name, and what they stand for: a counter, an angle
//! or the time.

use std::collections::HashSet;

use super::names::{Name, Number, Unit};

/// Numbers with no unit are angles only if they span this many degrees.
const MIN_SPAN: f64 = 20.0;
/// No angle is further from 0, in degrees.
const MAX_ANGLE: f64 = 1080.0;
/// The most files that may share an angle, on average.
const MAX_EXPOSURES: usize = 4;
/// A number with so many digits, and not mostly zeros, is a date or a Unix time.
const TIMESTAMP_DIGITS: usize = 9;
/// How far from a whole number of steps two neighbours may be, for rounding in the names.
const MAX_STEP_ERROR: f64 = 0.25;

pub(super) struct Column {
    /// With their signs, one for each name.
    pub values: Vec<f64>,
    pub is_time: bool,
    distinct: usize,
    digits: usize,
    has_fractions: bool,
    unit: Unit,
}

impl Column {
    /// Those whose values vary. They are matched from the names' ends, where counters are.
    pub fn all(names: &[&Name]) -> Vec<Self> {
        let count = names.iter().map(|name| name.numbers.len()).min().unwrap_or(0);
        let column = |from_end: usize| {
            let numbers = names.iter().map(|name| &name.numbers[name.numbers.len() - from_end]);
            Self::new(&Vec::from_iter(numbers))
        };
        let mut columns = Vec::from_iter((1..=count).rev().map(column));
        // As in `10-15-32`.
        for seconds in 2..count {
            let clock = &mut columns[seconds - 2..=seconds];
            let is_field =
                |field: &Self| field.digits == 2 && field.values.iter().all(|&x| x < 60.0);
            if clock.iter().all(is_field) && clock[1].distinct > 1 {
                clock.iter_mut().for_each(|field| field.is_time = true);
            }
        }
        columns.retain(|column| column.distinct > 1);
        columns
    }

    fn new(numbers: &[&Number]) -> Self {
        let hyphens = |number: &&Number| number.dashes.min(usize::from(!number.is_set_apart));
        let hyphens = numbers.iter().map(hyphens).min().unwrap_or(0);
        let signed = |number: &&Number| match number.dashes > hyphens {
            true => 0.0 - number.magnitude,
            false => number.magnitude,
        };
        let values = Vec::from_iter(numbers.iter().map(signed));
        let digits = numbers.iter().map(|number| number.digits).min().unwrap_or(0);
        Self {
            is_time: is_time(&values, digits),
            distinct: HashSet::<u64>::from_iter(values.iter().map(|value| value.to_bits())).len(),
            has_fractions: numbers.iter().any(|number| number.has_fraction),
            unit: numbers[0].unit,
            digits,
            values,
        }
    }

    pub fn has_repeats(&self) -> bool {
        self.distinct < self.values.len()
    }

    pub fn has_angle_unit(&self) -> bool {
        matches!(self.unit, Unit::Degrees | Unit::Radians)
    }

    /// In degrees, if a unit, signs or fractions show that these are angles. `all` are the columns.
    pub fn angles(&self, all: &[Self]) -> Option<Vec<f64>> {
        let degrees = match self.unit {
            Unit::Radians => self.values.iter().map(|angle| angle.to_degrees()).collect(),
            Unit::Degrees | Unit::None => self.values.clone(),
            Unit::Other => return None,
        };
        let [low, high] = extremes(&degrees);
        let is_plausible = !self.is_time
            && low.abs().max(high.abs()) <= MAX_ANGLE
            && MAX_EXPOSURES * self.distinct >= degrees.len();
        let is_signed = degrees.iter().filter(|&&angle| angle < 0.0).count() > 1;
        // Beside a number that repeats, one with a fraction is more likely the seconds of a minute.
        let is_decimal = self.has_fractions
            && all.iter().all(|other| std::ptr::eq(self, other) || !other.has_repeats());
        let is_shown = self.has_angle_unit() || high - low >= MIN_SPAN && (is_signed || is_decimal);
        (is_plausible && is_shown).then_some(degrees)
    }
}

/// A Unix time, or the time of day as HHMM or HHMMSS, which jumps from 59 to 100.
fn is_time(values: &[f64], digits: usize) -> bool {
    let [low, high] = extremes(values);
    let carries = (low / 100.0).floor() < (high / 100.0).floor();
    let is_sexagesimal = carries && values.iter().all(|value| value % 100.0 < 60.0);
    digits >= TIMESTAMP_DIGITS && low >= 1e6 || digits >= 4 && low >= 100.0 && is_sexagesimal
}

fn extremes(values: &[f64]) -> [f64; 2] {
    [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0))
}

/// The places of numbers in an evenly spaced sequence.
pub(super) struct Spacing {
    /// They rise from 0.
    pub slots: Vec<usize>,
    /// From one slot's number to the next.
    pub stride: f64,
}

impl Spacing {
    /// Of these numbers in rising order. There is none unless two steps in three are the shortest,
    /// the others are multiples of it, and half of the slots are filled.
    pub fn of(values: &[f64]) -> Option<Self> {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        let steps = Vec::from_iter(sorted.windows(2).map(|pair| pair[1] - pair[0]));
        let shortest = steps.iter().copied().reduce(f64::min).filter(|&step| step > 0.0)?;
        let singles = Vec::from_iter(steps.iter().filter(|&&step| step <= 1.5 * shortest));
        let stride = singles.iter().copied().sum::<f64>() / singles.len() as f64;
        let multiples = Vec::from_iter(steps.iter().map(|step| step / stride));
        let is_even = 3 * singles.len() >= 2 * steps.len()
            && multiples.iter().all(|x| (x - x.round()).abs() <= MAX_STEP_ERROR)
            && multiples.iter().sum::<f64>() < 2.0 * values.len() as f64;
        let slots = multiples.iter().scan(0, |slot, multiple| {
            *slot += multiple.round() as usize;
            Some(*slot)
        });
        is_even.then(|| Self { slots: std::iter::once(0).chain(slots).collect(), stride })
    }

    pub fn missing(&self) -> usize {
        self.slots.last().map_or(0, |last| last + 1 - self.slots.len())
    }
}
