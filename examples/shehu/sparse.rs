//! Example 4.1: the LASSO with a Gaussian matrix.

use ndarray::Array2;
use resolvent::splitting::toolbox::{LinearMap, Point};
use resolvent::splitting::{Check, Driver, Orfb, Vector};

use crate::common::Result;
use crate::common::lasso::Lasso;
use crate::common::random::Random;
use crate::common::report::{self, Curve, Flags};
use crate::rivals::{Rival, Steps};

const INERTIAS: [f64; 5] = [0.1, 0.3, 0.5, 0.7, 1.0];
/// Table 1: rows, columns, and the iterations at each inertia.
const CASES: [(usize, usize, [usize; 5]); 4] = [
    (20, 100, [10, 10, 10, 13, 43]),
    (50, 200, [11, 11, 11, 15, 69]),
    (100, 500, [11, 11, 12, 15, 87]),
    (200, 1000, [11, 11, 12, 15, 72]),
];
/// The iterations to recover the signal, in the order of [`Rival::ALL`].
const RECOVERY: [&str; 6] = ["50", "over 1000", "over 1000", "over 1000", "over 1000", "52"];

pub fn print_inertias(flags: &Flags) -> Result<()> {
    report::table(
        "Table 1: ORFB's iterations to a relative change of 1e-6, ours (the paper's).",
        &format!("Size | {}", INERTIAS.map(|alpha| format!("α = {alpha}")).join(" | ")),
    );
    for &(rows, cols, paper) in if flags.full { &CASES[..] } else { &CASES[..2] } {
        let mut random = Random::default();
        let lasso = weighted(random.normal((rows, cols)), random.normal(rows))?;
        let start = random.normal(cols);
        print!("| {rows} × {cols} |");
        for (alpha, paper) in INERTIAS.into_iter().zip(paper) {
            // The steps are so short that a looser tolerance is met far from the answer.
            let driver = Driver::default().tolerance(1e-6).max_iterations(200_000);
            let outcome =
                driver.solve(lasso.as_cocoercive(), Orfb::with_inertia(alpha), start.clone())?;
            print!(" {} ({paper}) |", report::iterations(&outcome));
        }
        println!();
    }
    Ok(())
}

pub fn print_recovery(flags: &Flags) -> Result<()> {
    let (rows, cols, spikes) = if flags.full { (1024, 4096, 160) } else { (256, 1024, 40) };
    let mut random = Random::default();
    let (matrix, signal) = (random.normal((rows, cols)), random.sparse(cols, spikes));
    let (clean, noise) = (matrix.dot(&signal), random.normal(rows));
    let for_40_db = 0.01 * clean.norm() / noise.norm();
    let lasso = weighted(matrix, clean + noise * for_40_db)?;
    let error = |iteration: usize, x: &Point| {
        Ok(Some(Check::new(iteration, x.distance(&signal) / cols as f64, x.norm())))
    };

    report::table(
        &format!(
            "Recovery of {spikes} spikes, {rows} × {cols}: iterations to ‖x − signal‖/N < 1e-3."
        ),
        "Method | Paper, at 1024 × 4096 | Ours, step 1/L | Ours, own step",
    );
    let mut curves = Vec::new();
    for (rival, paper) in Rival::ALL.into_iter().zip(RECOVERY) {
        let solve = |steps| {
            let driver = Driver::default().tolerance(1e-3).max_iterations(1000).criterion(error);
            rival.solve(driver, &lasso, steps, Point::zeros(cols))
        };
        let runs = [solve(Steps::Paper)?, solve(Steps::Own)?];
        let cells =
            runs.each_ref().map(|run| run.as_ref().map_or("diverges".into(), report::iterations));
        println!("| {} | {paper} | {} |", rival.name(), cells.join(" | "));
        curves.extend(runs[1].as_ref().map(|run| Curve::of(rival.name(), run)));
    }
    flags.save("shehu-recovery", &curves)
}

/// The paper gives no weight. This is a hundredth of the one from which the answer is 0.
fn weighted(matrix: Array2<f64>, data: Point) -> Result<Lasso<Array2<f64>>> {
    let weight = 0.01 * matrix.adjoint(&data).fold(0.0, |most, value| value.abs().max(most));
    Lasso::new(matrix, data, weight)
}
