//! The three examples of Dung, Hoa, Hue and Thao: two-step FRB against FBF and FRB.
//!
//! In each A = 0 and B is linear, so the answer is 0 and ‖x‖ is the error.

#[path = "../common/mod.rs"]
pub mod common;

use std::process::ExitCode;

use clap::Parser;
use common::report::{self, Curve, Flags};
use common::{Result, solve_from};
use ndarray::array;
use resolvent::splitting::forms::Inclusion;
use resolvent::splitting::toolbox::{Free, Point};
use resolvent::splitting::{Check, Driver, Fbhf, Fhrb, Frb2, Method, Outcome, Step, Vector};

const EXAMPLE_1_STEP: Step = Step::Fixed(18.0 / 85.0);
/// A rate is the mean over this many last iterations.
const RATE_WINDOW: usize = 10;

/// Dung, Hoa, Hue and Thao's three examples
#[derive(Parser)]
struct Args {
    #[command(flatten)]
    flags: Flags,
}

fn identity() -> Inclusion<'static> {
    Inclusion::new(Free).lipschitz(Point::clone, 1.0)
}

fn rotation() -> Inclusion<'static> {
    Inclusion::new(Free).lipschitz(|z| array![z[1], -z[0]], 1.0)
}

/// x₀, −x₀/2 and x₀/4.
fn special_starts() -> [Point; 3] {
    [1.0, -0.5, 0.25].map(|factor| array![0.6, 0.8] * factor)
}

/// Runs until ‖x‖ < 1e-6.
fn solve(
    problem: Inclusion,
    method: impl Method,
    step: Step,
    starts: &[Point],
) -> Result<Outcome<Point>> {
    let size = |iteration: usize, x: &Point| Ok(Some(Check::new(iteration, x.norm(), x.norm())));
    solve_from(Driver::default().tolerance(1e-6).criterion(size), problem, method, step, starts)
}

/// The factor by which an iteration shrinks the error, at the end of the run.
fn rate(outcome: &Outcome<Point>) -> f64 {
    let error = |back: usize| outcome.history[outcome.iterations - 1 - back].error;
    (error(0) / error(RATE_WINDOW)).powf(1.0 / RATE_WINDOW as f64)
}

fn example_1(flags: &Flags) -> Result<()> {
    let (starts, frb2) = (special_starts(), Frb2::with_inertia(0.1));
    let runs = [
        ("FBF", "0.750", solve(identity(), Fbhf, Step::Fixed(0.5), &starts)?),
        ("FRB", "0.707", solve(identity(), Fhrb::default(), Step::Unchecked(0.5), &starts)?),
        ("Two-step FRB", "0.500", solve(identity(), frb2, EXAMPLE_1_STEP, &starts)?),
        ("Two-step FRB from rest", "", solve(identity(), frb2, EXAMPLE_1_STEP, &starts[2..])?),
    ];
    report::table(
        "Example 1: Bx = x. FRB runs unchecked, since its step of 1/2 is its limit.",
        "Method | Paper's rate | Our rate | Iterations to ‖x‖ < 1e-6",
    );
    for (name, paper, run) in &runs {
        println!("| {name} | {paper} | {:.3} | {} |", rate(run), report::iterations(run));
    }
    flags.save("dung-example-1", &runs.map(|(name, _, run)| Curve::of(name, &run)))
}

/// Prints one row for FBF, FRB and two-step FRB with these steps on the rotation.
fn race(label: &str, steps: [Step; 3], inertia: f64, start: &Point) -> Result<()> {
    let starts = std::slice::from_ref(start);
    let runs = [
        solve(rotation(), Fbhf, steps[0], starts)?,
        solve(rotation(), Fhrb::default(), steps[1], starts)?,
        solve(rotation(), Frb2::with_inertia(inertia), steps[2], starts)?,
    ];
    let cells = runs.map(|run| format!("{} ({:.4})", report::iterations(&run), rate(&run)));
    println!("| {label} | {start} | {} |", cells.join(" | "));
    Ok(())
}

fn examples_2_and_3(flags: &Flags) -> Result<()> {
    report::table(
        "Examples 2 and 3: B is a rotation. Iterations to ‖x‖ < 1e-6 (rate). The paper has two-step\nFRB level with FRB and ahead of FBF in Example 2, and ahead of both in Example 3.",
        "Steps | Start | FBF | FRB | Two-step FRB",
    );
    let starts = [array![1.0, 1.0], array![-5.0, 2.0], array![100.0, -300.0]];
    for start in if flags.full { &starts[..] } else { &starts[..1] } {
        // The paper gives neither Example 2's common step nor its inertia.
        for (step, inertia) in [(0.2, 0.0), (0.2, 0.1), (0.3, 0.0)] {
            let label = format!("Example 2: γ = {step}, α = {inertia}");
            race(&label, [Step::Fixed(step); 3], inertia, start)?;
        }
        let unequal = [1.0 / 9.0, 1.0 / 9.0, 1.0 / 7.0].map(Step::Fixed);
        race("Example 3: γ = 1/9, 1/9, 1/7", unequal, 0.0, start)?;
        race("γ = 1/7 for all", [Step::Fixed(1.0 / 7.0); 3], 0.0, start)?;
        // FBF's rate is √(1 − γ² + γ⁴). The other two do best at their limits.
        race(
            "Each one's best γ",
            [Step::Fixed(0.5_f64.sqrt()), Step::Auto, Step::Auto],
            0.0,
            start,
        )?;
    }
    Ok(())
}

fn main() -> ExitCode {
    let Args { flags } = Args::parse();
    report::exit(example_1(&flags).and_then(|()| examples_2_and_3(&flags)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn example_1_follows_its_closed_form() -> Result<()> {
        let starts = special_starts();
        for count in 1..=20 {
            let driver = Driver::default().max_iterations(count);
            let run =
                solve_from(driver, identity(), Frb2::with_inertia(0.1), EXAMPLE_1_STEP, &starts)?;
            let expected = &starts[0] / (-2.0_f64).powi(count as i32 + 2);
            assert!(run.point.distance(&expected) < 1e-9 * expected.norm(), "after {count}");
        }
        Ok(())
    }

    #[test]
    fn from_rest_example_1_has_the_rate_of_its_dominant_root() -> Result<()> {
        // The recurrence's polynomial is (r + 1/2)(85r² − 91r + 18)/85.
        let root = (91.0 + (91.0 * 91.0 - 4.0 * 85.0 * 18.0_f64).sqrt()) / 170.0;
        let run = solve(identity(), Frb2::with_inertia(0.1), EXAMPLE_1_STEP, &[array![1.0]])?;
        assert!((rate(&run) - root).abs() < 1e-6);
        Ok(())
    }
}
