//! Example 4.1: min ‖x‖² + ⟨(3, 5, −1), x⟩ + 9 + ‖x‖₁.

use ndarray::array;
use resolvent::splitting::forms::Inclusion;
use resolvent::splitting::toolbox::{L1Norm, Point};
use resolvent::splitting::{Driver, Fsdr, Isdr, Outcome, Step};

use crate::INERTIA;
use crate::common::random::Random;
use crate::common::report::{self, Curve, Flags};
use crate::common::{Result, solve_from};

pub fn print(flags: &Flags) -> Result<()> {
    report::table(
        "Example 4.1. The paper has ISDR ahead. SDR runs unchecked too: γ = 1/4, over its 1/6.",
        "Method | Iterations to a relative change of 1e-8 | Answer",
    );
    let runs = solve()?;
    for (name, run) in &runs {
        println!("| {name} | {} | {:.6} |", report::iterations(run), run.point);
    }
    flags.save("fan-example-1", &runs.map(|(name, run)| Curve::of(name, &run)))
}

fn solve() -> Result<[(&'static str, Outcome<Point>); 2]> {
    let problem =
        Inclusion::new(L1Norm::new(1.0)?).lipschitz(|x| x * 2.0 + array![3.0, 5.0, -1.0], 2.0);
    let mut random = Random::default();
    let starts = [random.uniform(3, 0.0, 1.0), random.uniform(3, 0.0, 1.0)];
    let (isdr, step) = (Isdr::with_inertia(INERTIA), Step::Unchecked(0.25));
    Ok([
        ("ISDR", solve_from(Driver::default(), &problem, isdr, step, &starts)?),
        ("SDR", solve_from(Driver::default(), &problem, Fsdr, step, &starts)?),
    ])
}

#[cfg(test)]
mod tests {
    use resolvent::splitting::Vector;

    use super::*;

    #[test]
    fn both_methods_reach_the_minimiser() -> Result<()> {
        // Entry by entry it is −c/2, shrunk toward 0 by 1/2.
        for (name, run) in solve()? {
            assert!(run.point.distance(&array![-1.0, -2.0, 0.0]) < 1e-6, "{name}: {}", run.point);
        }
        Ok(())
    }
}
