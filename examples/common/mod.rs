//! What the programs for Zong, Shehu, Dung and Fan have in common.

pub mod lasso;
pub mod picture;
pub mod random;
pub mod report;

use resolvent::splitting::{Driver, Method, Outcome, Problem, Step};

/// Errors of the library, of files and of pictures alike.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Runs a method from the last of several starting points, with the others as its past.
///
/// [`Driver::solve`] starts at rest. A method remembers the points that it is given, so showing it
/// the earlier ones and dropping its answers sets its memory.
pub fn solve_from<P: Problem>(
    driver: Driver<P::Vector>,
    problem: P,
    method: impl Method,
    step: Step,
    starts: &[P::Vector],
) -> Result<Outcome<P::Vector>> {
    let (start, past) = starts.split_last().ok_or("a run needs a starting point")?;
    let step = step.resolve(&method, &problem)?;
    let mut next = method.iteration(problem, step);
    for point in past {
        next(point.clone());
    }
    Ok(driver.run(|z| Ok(next(z)), start.clone())?)
}
