//! Rows of the detector that read nothing, or are stuck.

use ndarray::{Array2, ArrayView1};

/// The most dead rows side by side. More are a shadow, or the sample.
const LONGEST_RUN: usize = 3;
/// A dead row's highest count is under this share of the mean of the rows on both sides in a flat,
const DEAD_SHARE: f32 = 0.25;
/// or this share in a view or at an end of the detector, where a foil or a stand could be as dark.
const DEAD_SHARE_IN_SAMPLE: f32 = 0.02;

/// In a flat or a view, which are counts as [row, bin]. They are in rising order.
pub(super) fn find(flat: Option<&Array2<f32>>, view: Option<&Array2<f32>>) -> Vec<usize> {
    let frames = flat.zip(Some(DEAD_SHARE)).into_iter().chain(view.zip(Some(DEAD_SHARE_IN_SAMPLE)));
    let mut dead: Vec<_> = frames.flat_map(|(frame, share)| in_frame(frame, share)).collect();
    dead.sort_unstable();
    dead.dedup();
    dead
}

fn in_frame(frame: &Array2<f32>, dead_share: f32) -> Vec<usize> {
    // A row's lowest, mean and highest count. A missing one counts as 0.
    let measure = |row: ArrayView1<f32>| {
        let counts = || row.iter().map(|&count| if count.is_finite() { count } else { 0.0 });
        [
            counts().fold(f32::MAX, f32::min),
            counts().sum::<f32>() / row.len() as f32,
            counts().fold(f32::MIN, f32::max),
        ]
    };
    let rows: Vec<_> = frame.outer_iter().map(measure).collect();
    let is_dead = |run: &std::ops::Range<usize>| {
        let sides = Vec::from_iter(
            [run.start.wrapping_sub(1), run.end].iter().filter_map(|&side| rows.get(side)),
        );
        let share = if sides.len() == 2 { dead_share } else { DEAD_SHARE_IN_SAMPLE };
        let is_unlike = |&[low, _, high]: &[f32; 3], &[_, mean, most]: &[f32; 3]| {
            high < share * mean
                || (sides.len() == 2
                    && low == high
                    && low > 1.02 * most
                    && most > 0.5 * DEAD_SHARE * low)
        };
        !sides.is_empty()
            && rows[run.clone()].iter().all(|row| sides.iter().all(|side| is_unlike(row, side)))
    };
    let runs = (1..=LONGEST_RUN)
        .flat_map(|length| (length..=rows.len()).map(move |end| end - length..end));
    runs.filter(is_dead).flatten().collect()
}

/// The rows that one of so many is made from: itself twice, or the nearest live one each side.
pub(super) fn live_sides(dead: &[usize], row: usize, rows: usize) -> [usize; 2] {
    let is_live = |row: &usize| dead.binary_search(row).is_err();
    let (above, below) = ((0..=row).rfind(is_live), (row..rows).find(is_live));
    [above.or(below), below.or(above)].map(|side| side.unwrap_or(row))
}
