//! Operator splitting: find z with 0 ∈ Az + Bz + Cz.
//!
//! A [`Problem`] supplies the three operators, a [`Method`] steps, and the [`Driver`] stops and
//! reports. [`PartialInverse`] adds a subspace constraint to any of them. Nothing here knows of
//! images or devices: a [`Vector`] needs only linear combinations and an inner product.
//!
//! [`forms`] has ready-made problems, and [`toolbox`] the operators to fill them with. Here is a
//! fused LASSO, min ½‖x − b‖² + 0.5·Σ|xᵢ₊₁ − xᵢ|, whose answer must lie in a box and sum to zero:
//!
//! ```
//! use ndarray::{Array2, array};
//! use resolvent::splitting::forms::Composite;
//! use resolvent::splitting::toolbox::{BoxSet, L1Norm, NullSpace};
//! use resolvent::splitting::{Driver, Fhrb, Status, Vector};
//!
//! let b = array![0.0, 0.2, 3.0, 3.2];
//! let differences = array![[-1.0, 1.0, 0.0, 0.0], [0.0, -1.0, 1.0, 0.0], [0.0, 0.0, -1.0, 1.0]];
//! let lasso = Composite::new(BoxSet::uniform(-2.0, 2.0)?, L1Norm::new(0.5)?, differences)
//!     .smooth(|x| x - &b, 1.0);
//! let start = lasso.origin();
//! let problem = lasso.over(NullSpace::new(Array2::ones((1, 4)).view())?);
//!
//! // FHRB on a partial inverse is FRB-PI. The step comes from the method's own condition.
//! let outcome = Driver::default().solve(&problem, Fhrb::default(), start.into())?;
//! let x = &problem.answer(&outcome.point)[0];
//!
//! assert_eq!(outcome.status, Status::Converged);
//! assert!(x.distance(&array![-1.25, -1.25, 1.25, 1.25]) < 1e-6);
//! # Ok::<(), resolvent::Error>(())
//! ```
//!
//! For vectors of your own, implement [`Vector`] and [`Problem`]. The next example
//! finds where a rotation's field vanishes, which forward-backward steps would spiral away from:
//!
//! ```
//! use ndarray::array;
//! use resolvent::splitting::forms::Inclusion;
//! use resolvent::splitting::toolbox::Free;
//! use resolvent::splitting::{Driver, Fbhf, Step, Vector};
//!
//! let problem = Inclusion::new(Free).lipschitz(|z| array![z[1] - 2.0, 1.0 - z[0]], 1.0);
//! let driver = Driver::default().step(Step::Fixed(0.7)).tolerance(1e-10);
//! let outcome = driver.solve(&problem, Fbhf, array![0.0, 0.0])?;
//! assert!(outcome.point.distance(&array![1.0, 2.0]) < 1e-8);
//! # Ok::<(), resolvent::Error>(())
//! ```

mod driver;
pub mod forms;
mod lanczos;
mod method;
mod methods;
mod partial_inverse;
mod problem;
#[cfg(test)]
mod tests;
pub mod toolbox;
mod vector;

pub use driver::{Check, Driver, Outcome, Status};
pub(crate) use lanczos::largest_eigenvalue;
pub(crate) use method::MARGIN;
pub use method::{Method, Step};
pub use methods::{
    CondatVu, Fbhf, Fhrb, Fista, ForwardBackward, Frb2, Fsdr, Isdr, Orfb, ProximalPoint, Rifbhf,
    Schedule,
};
pub use partial_inverse::{Deferred, PartialInverse, Subspace};
pub use problem::{PrimalDual, Problem};
pub use vector::Vector;
