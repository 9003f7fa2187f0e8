//! Tables 3 and 4: the SNR at which RIFBHF stops, for each μ and scenario.

use resolvent::splitting::toolbox::Point;
use resolvent::splitting::{Check, Driver, Rifbhf, Vector};

use crate::common::lasso::snr;
use crate::common::picture::Picture;
use crate::common::{Result, report};
use crate::model::Model;
use crate::paper::{Table, WEIGHTS};
use crate::paper_step;

/// Rows and scenarios for the quick run: the best μ for each blur, and the table's last cell.
const SAMPLE: [(usize, usize); 3] = [(2, 1), (0, 3), (11, 4)];

pub fn print(picture: &Picture, table: &Table, full: bool) -> Result<()> {
    let Table { number, inertia, relaxation, cells } = table;
    report::table(
        &format!(
            "Table {number}: α = {inertia}, λ = {relaxation}. The paper's picture is Barbara."
        ),
        "μ | Scenario | Paper, dB | Ours, dB | Paper, iterations | Ours, iterations",
    );
    let all = (0..WEIGHTS.len()).flat_map(|row| (1..=4).map(move |scenario| (row, scenario)));
    for (row, scenario) in all.filter(|cell| full || SAMPLE.contains(cell)) {
        let (mu, (paper_snr, paper_count)) = (WEIGHTS[row], cells[row][scenario - 1]);
        let (snr, count) = restore(&Model::new(picture, scenario, mu), table)?;
        println!("| {mu} | {scenario} | {paper_snr:.4} | {snr:.4} | {paper_count} | {count} |");
    }
    Ok(())
}

/// The SNR and the iterations once the picture's relative change is under 5e-4.
fn restore(model: &Model, table: &Table) -> Result<(f64, usize)> {
    let problem = model.with_smooth_data()?;
    let mut last: Option<Point> = None;
    let picture_change = |iteration: usize, z: &Vec<Point>| {
        let old = last.replace(z[0].clone());
        Ok(old.map(|old| Check::new(iteration, z[0].distance(&old) / old.norm(), z[0].norm())))
    };
    let method = Rifbhf::default().inertia(table.inertia).relaxation(table.relaxation);
    let driver = Driver::default().step(paper_step()).tolerance(5e-4).max_iterations(1000);
    let outcome = driver.criterion(picture_change).solve(&problem, method, problem.origin())?;
    Ok((snr(&model.truth, &outcome.point[0]), outcome.iterations))
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::paper::TABLE_3;

    #[test]
    #[ignore = "needs RESOLVENT_DATA"]
    fn table_3_is_matched_to_a_tenth_of_a_decibel() -> Result<()> {
        let data = std::env::var_os("RESOLVENT_DATA").ok_or("set RESOLVENT_DATA")?;
        let barbara = Picture::open(&Path::new(&data).join("classic/barbara.png"))?;
        // Every scenario, and μ from end to end.
        for (row, scenario) in SAMPLE.into_iter().chain([(6, 2)]) {
            let (ours, _) = restore(&Model::new(&barbara, scenario, WEIGHTS[row]), &TABLE_3)?;
            let (paper, _) = TABLE_3.cells[row][scenario - 1];
            assert!((ours - paper).abs() < 0.1, "scenario {scenario}: {ours} dB against {paper}");
        }
        Ok(())
    }
}
