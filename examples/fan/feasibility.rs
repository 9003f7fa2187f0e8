//! Example 4.2: find x in L²[0, 2π] with ∫x ≤ 1 and ‖x − sin‖ ≤ 4.

use std::f64::consts::TAU;

use resolvent::splitting::forms::Inclusion;
use resolvent::splitting::toolbox::{Ball, HalfSpace, Point, Resolvent};
use resolvent::splitting::{Check, Driver, Fhrb, Fsdr, Isdr, Step, Vector};

use crate::INERTIA;
use crate::common::report::{self, Flags};
use crate::common::{Result, solve_from};

type Function = fn(f64) -> f64;

/// Table 1: the case, its x₁, and the iterations of ISDR, SDR and FRB. Always x₀ = t²/10.
const CASES: [(&str, Function, &str); 3] = [
    ("I", |t| t * t / 10.0, "14, 20, 20"),
    ("II", |t| t.exp() / 2.0, "31, 43, 43"),
    ("III", |t| t.powi(4) / 24.0 + t.exp() / 10.0, "28, 39, 39"),
];

pub fn print(flags: &Flags) -> Result<()> {
    let grid = Grid { cells: if flags.full { 10_000 } else { 1000 } };
    report::table(
        "Example 4.2, Table 1: iterations of ISDR, SDR and FRB.",
        "Case | Paper | Ours, projection as printed | Ours, true projection",
    );
    for (case, second, paper) in CASES {
        let starts = [grid.sample(|t| t * t / 10.0), grid.sample(second)];
        // The paper divides by 4π² where ‖1‖² is 2π, so it moves only this share of the way.
        let (printed, exact) = (race(&grid, TAU.recip(), &starts)?, race(&grid, 1.0, &starts)?);
        println!("| {case} | {paper} | {printed} | {exact} |");
    }
    Ok(())
}

/// The three methods' iterations, where P_C goes `share` of the way to the half-space.
fn race(grid: &Grid, share: f64, starts: &[Point]) -> Result<String> {
    let half_space = HalfSpace::new(grid.sample(|_| 1.0), 1.0)?;
    let ball = Ball::new(grid.sample(f64::sin), 4.0)?;
    let toward_half_space = |x: Point, step: f64| {
        half_space.resolve(x.clone(), step).combine(share, &[(1.0 - share, &x)])
    };
    let beyond_ball = |x: &Point| x - ball.resolve(x.clone(), 1.0);
    let problem = Inclusion::new(toward_half_space).lipschitz(beyond_ball, 1.0);

    let infeasibility = |iteration: usize, x: &Point| {
        let gaps = [toward_half_space(x.clone(), 1.0).distance(x), beyond_ball(x).norm()];
        Ok(Some(Check::new(iteration, 0.5 * (gaps[0].powi(2) + gaps[1].powi(2)), x.norm())))
    };
    let driver = || Driver::default().tolerance(1e-4).criterion(infeasibility);
    let runs = [
        solve_from(driver(), &problem, Isdr::with_inertia(INERTIA), Step::Unchecked(0.25), starts)?,
        solve_from(driver(), &problem, Fsdr, Step::Fixed(0.25), starts)?,
        solve_from(driver(), &problem, Fhrb::default(), Step::Fixed(0.25), starts)?,
    ];
    Ok(runs.each_ref().map(report::iterations).join(", "))
}

/// Equal cells on [0, 2π].
struct Grid {
    cells: usize,
}

impl Grid {
    /// The values at the midpoints, scaled so that the dot product is the integral's.
    fn sample(&self, function: Function) -> Point {
        let width = TAU / self.cells as f64;
        Point::from_shape_fn(self.cells, |cell| {
            width.sqrt() * function((cell as f64 + 0.5) * width)
        })
    }
}
