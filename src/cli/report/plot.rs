//! Line plots, laid out in percent so that the page can give them any size.

use serde::Serialize;

use super::axis::{Axis, Mark, Spacing};

/// A longer line keeps only the lowest and the highest point of each of this many stretches.
const STRETCHES: usize = 600;

/// Values at consecutive whole numbers.
pub(super) struct Series<'a> {
    pub label: &'a str,
    /// The style sheet's class for it.
    pub class: &'static str,
    pub values: Vec<f64>,
}

#[derive(Serialize)]
pub(super) struct Plot {
    title: String,
    /// What runs from left to right.
    across: &'static str,
    is_logarithmic: bool,
    x: Vec<Mark>,
    y: Vec<Mark>,
    lines: Vec<Line>,
}

#[derive(Serialize)]
struct Line {
    label: String,
    class: &'static str,
    /// SVG path data, with y pointing up.
    path: String,
}

impl Plot {
    /// Each series starts at `first`.
    pub fn new(
        title: String,
        (across, first): (&'static str, usize),
        spacing: Spacing,
        series: &[Series],
    ) -> Self {
        let length = series.iter().map(|series| series.values.len()).max().unwrap_or(0);
        let x = Axis::covering((first..first + length).map(|place| place as f64), Spacing::Whole);
        let y = Axis::covering(series.iter().flat_map(|series| &series.values).copied(), spacing);
        let line = |Series { label, class, values }: &Series| {
            let locate =
                |index: usize| x.percent((first + index) as f64).zip(y.percent(values[index]));
            Line { label: label.to_string(), class, path: path(thinned(values).map(locate)) }
        };
        let (lines, is_logarithmic) = (series.iter().map(line).collect(), y.is_logarithmic);
        Self { title, across, is_logarithmic, x: x.marks(), y: y.marks(), lines }
    }
}

/// The indices of the values that are worth drawing.
fn thinned(values: &[f64]) -> impl Iterator<Item = usize> {
    let length = values.len().div_ceil(STRETCHES).max(1);
    (0..values.len()).step_by(length).flat_map(move |start| {
        let stretch = start..values.len().min(start + length);
        let finite = stretch.filter(|&index| values[index].is_finite());
        let order = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
        let [low, high] = [finite.clone().min_by(order), finite.max_by(order)]
            .map(|index| index.unwrap_or(start));
        [low.min(high), low.max(high)].into_iter().take(if low == high { 1 } else { 2 })
    })
}

/// The line breaks where a point is missing. A lone point shows as a dot.
fn path(points: impl Iterator<Item = Option<(f64, f64)>>) -> String {
    let (mut path, mut is_drawing) = (String::new(), false);
    for point in points {
        if let Some((x, y)) = point {
            path += &if is_drawing { format!("L{x} {y}") } else { format!("M{x} {y}h0") };
        }
        is_drawing = point.is_some();
    }
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_logarithmic_line_breaks_at_zero() {
        let series = Series { label: "", class: "", values: vec![100.0, 10.0, 0.0, 1.0, 10.0] };
        let plot = Plot::new(String::new(), ("", 1), Spacing::Logarithmic, &[series]);
        assert_eq!(plot.lines[0].path, "M0 100h0L25 50M75 0h0L100 50");
    }

    #[test]
    fn thinning_keeps_a_spike() {
        let mut values = vec![0.0; 100_000];
        values[54_321] = 1.0;
        let kept: Vec<_> = thinned(&values).collect();
        assert!(kept.len() <= 2 * STRETCHES && kept.contains(&54_321));
    }
}
