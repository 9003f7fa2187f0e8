//! The patch filter in double precision, one patch after another: the oracle for the others.

use std::array::from_fn;

use crate::backend::Shape;
use crate::backend::cpu::workspace::Workspace;
use crate::backend::patches::{SIDE, cosine, emphasis};

type Patch = [[f64; SIDE]; SIDE];

pub(in crate::backend::cpu) fn plain(
    _: &Workspace<f64>,
    Shape { rows, cols, .. }: Shape,
    [x, pilot]: [&[f64]; 2],
    level: f64,
    out: &mut [f64],
) {
    let forward: Patch = from_fn(|frequency| from_fn(|place| cosine(SIDE, frequency, place)));
    let (inverse, emphasis) = (transposed(&forward), emphasis());
    let neighbours: Patch = from_fn(|to| {
        let near = [to.saturating_sub(1), to, to, (to + 1).min(SIDE - 1)];
        from_fn(|from| near.iter().filter(|&&index| index == from).count() as f64 / 4.0)
    });
    out.fill(0.0);
    for (top, left) in (0..rows).flat_map(|top| (0..cols).map(move |left| (top, left))) {
        let at = |i: usize, j: usize| (top + i) % rows * cols + (left + j) % cols;
        let spectrum =
            |plane: &[f64]| each_way(&forward, &from_fn(|i| from_fn(|j| plane[at(i, j)])));
        let mut squares = spectrum(pilot).map(|row| row.map(|wave| wave * wave));
        // The mean says nothing of the detail, so its neighbours stand in for it.
        squares[0][0] = squares[0][1] + squares[1][0];
        let (energies, waves) = (each_way(&neighbours, &squares), spectrum(x));
        let share =
            |i: usize, j: usize| 1.0 / (1.0 + emphasis[i][j] * energies[i][j] / level.powi(2));
        let mut taken: Patch = from_fn(|i| from_fn(|j| share(i, j) * waves[i][j]));
        taken[0][0] = 0.0;
        for (index, value) in each_way(&inverse, &taken).as_flattened().iter().enumerate() {
            out[at(index / SIDE, index % SIDE)] += value / (SIDE * SIDE) as f64;
        }
    }
}

/// matrix · patch · matrixᵀ.
fn each_way(matrix: &Patch, patch: &Patch) -> Patch {
    let turned = |patch: &Patch| -> Patch {
        from_fn(|i| from_fn(|j| (0..SIDE).map(|k| matrix[i][k] * patch[j][k]).sum()))
    };
    turned(&turned(patch))
}

fn transposed(patch: &Patch) -> Patch {
    from_fn(|i| from_fn(|j| patch[j][i]))
}
