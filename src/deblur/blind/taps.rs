//! A PSF while it is being estimated: taps that are not negative, sum to 1, and have odd sides.

use ndarray::{Array2, s};

use super::planes::resampled;

/// An island of taps with less than this share of the light is noise.
const LEAST_ISLAND: f32 = 0.02;

pub(super) type Taps = Array2<f32>;

/// How far the taps go from their centre, down and right.
pub(super) fn reach(taps: &Taps) -> [usize; 2] {
    [taps.nrows() / 2, taps.ncols() / 2]
}

/// Padded with zeros or cut, about the centre.
pub(super) fn reaching(taps: &Taps, wanted: [usize; 2]) -> Taps {
    let (mut sized, own) = (Array2::zeros(wanted.map(|reach| 2 * reach + 1)), reach(taps));
    let [down, right] = [0, 1].map(|axis| wanted[axis].min(own[axis]));
    let shared = |[row, col]: [usize; 2]| s![row - down..=row + down, col - right..=col + right];
    sized.slice_mut(shared(wanted)).assign(&taps.slice(shared(own)));
    normalised(sized)
}

pub(super) fn enlarged(taps: &Taps, scale: f32) -> Taps {
    let padded = reaching(taps, reach(taps).map(|reach| reach + 1));
    let size = reach(&padded).map(|reach| 2 * (reach as f32 * scale).ceil() as usize + 1);
    normalised(resampled(padded.view(), scale, size))
}

/// With no light left, it is a point.
pub(super) fn normalised(mut taps: Taps) -> Taps {
    if !taps.sum().is_normal() {
        let centre = reach(&taps);
        taps.fill(0.0);
        taps[centre] = 1.0;
    }
    &taps / taps.sum()
}

/// Without the taps under this share of the largest, and the faint islands; centred and trimmed.
pub(super) fn tidied(taps: &Taps, least: f32) -> Taps {
    let floor = least * taps.fold(0.0, |peak, &tap| tap.max(peak));
    let islands = islands(taps.mapv(|tap| tap > floor));
    let light = |island: &Vec<(usize, usize)>| island.iter().map(|&at| taps[at]).sum::<f32>();
    let lights = || islands.iter().map(light);
    let faint = (LEAST_ISLAND * lights().sum::<f32>()).min(lights().fold(0.0, f32::max));
    let kept: Vec<_> =
        islands.iter().filter(|island| light(island) >= faint).flatten().copied().collect();

    let axis = |of: fn((usize, usize)) -> usize| {
        let moment: f32 = kept.iter().map(|&at| taps[at] * of(at) as f32).sum();
        let centre = (moment / light(&kept)).round() as usize;
        (centre, kept.iter().map(|&at| of(at).abs_diff(centre)).max().unwrap_or(0))
    };
    let ((row, down), (col, right)) = (axis(|at| at.0), axis(|at| at.1));
    let mut tidy = Array2::zeros((2 * down + 1, 2 * right + 1));
    kept.iter().for_each(|&(i, j)| tidy[(i + down - row, j + right - col)] = taps[(i, j)]);
    normalised(tidy)
}

/// The groups of lit places that touch at a side or a corner.
fn islands(mut lit: Array2<bool>) -> Vec<Vec<(usize, usize)>> {
    let mut islands = Vec::new();
    for seed in ndarray::indices(lit.dim()) {
        let (mut island, mut waiting) = (Vec::new(), vec![seed]);
        while let Some(at @ (row, col)) = waiting.pop() {
            if lit.get_mut(at).is_some_and(std::mem::take) {
                island.push(at);
                let near =
                    |n: usize| ((row + n / 3).wrapping_sub(1), (col + n % 3).wrapping_sub(1));
                waiting.extend((0..9).map(near));
            }
        }
        islands.extend((!island.is_empty()).then_some(island));
    }
    islands
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn tidying_drops_faint_taps_and_islands_and_centres_the_rest() {
        let taps = array![
            [0.0, 0.0, 0.0, 0.0, 3.0],
            [50.0, 1.0, 0.0, 0.0, 0.0],
            [0.0, 100.0, 50.0, 0.0, 0.0],
        ];
        let tidy = array![[0.25, 0.0, 0.0], [0.0, 0.5, 0.25], [0.0, 0.0, 0.0]];
        assert_eq!(tidied(&taps, 0.02), tidy);
        assert_eq!(tidied(&Array2::zeros((3, 3)), 0.02), array![[1.0]]);
    }
}
