//! The six methods of the paper's comparisons.

use resolvent::Error;
use resolvent::splitting::toolbox::{LinearMap, Point};
use resolvent::splitting::{
    Driver, Fista, ForwardBackward, Fsdr, Isdr, Orfb, Outcome, Rifbhf, Schedule, Step,
};

use crate::common::Result;
use crate::common::lasso::Lasso;

#[derive(Clone, Copy)]
pub enum Rival {
    Orfb,
    Fista,
    Sdr,
    Isdr,
    Gipgm,
    InertialFb,
}

/// Which step a method takes.
#[derive(Clone, Copy)]
pub enum Steps {
    /// 1/L, which the paper gives to all of ORFB's rivals.
    Paper,
    /// The default that the method's own condition gives.
    Own,
}

impl Rival {
    /// In the order of Table 2.
    pub const ALL: [Self; 6] =
        [Self::Orfb, Self::Fista, Self::Sdr, Self::Isdr, Self::Gipgm, Self::InertialFb];

    pub fn name(self) -> &'static str {
        match self {
            Self::Orfb => "ORFB",
            Self::Fista => "FISTA",
            Self::Sdr => "SDR",
            Self::Isdr => "ISDR",
            Self::Gipgm => "GIPGM",
            Self::InertialFb => "Inertial FB",
        }
    }

    /// The end of the run, or nothing if it diverged.
    pub fn solve(
        self,
        driver: Driver<Point>,
        lasso: &Lasso<impl LinearMap>,
        steps: Steps,
        start: Point,
    ) -> Result<Option<Outcome<Point>>> {
        let driver = driver.step(match (steps, self) {
            // GIPGM's own step is 1/L too.
            (Steps::Paper, _) | (_, Self::Gipgm) => Step::Unchecked(lasso.lipschitz.recip()),
            (Steps::Own, _) => Step::Auto,
        });
        let (as_b, as_c) = (lasso.as_lipschitz(), lasso.as_cocoercive());
        let result = match self {
            Self::Orfb => driver.solve(as_c, Orfb::with_inertia(0.5), start),
            Self::Fista => driver.solve(as_c, Fista, start),
            Self::Sdr => driver.solve(as_b, Fsdr, start),
            Self::Isdr => driver.solve(as_b, Isdr::default(), start),
            Self::Gipgm => driver.solve(as_c, gipgm(), start),
            Self::InertialFb => driver.solve(as_c, ForwardBackward::with_inertia(0.2), start),
        };
        match result {
            Err(Error::Diverged { .. }) => Ok(None),
            result => Ok(Some(result?)),
        }
    }
}

/// GIPGM with both inertias (k − 1)/(k + 3). `ForwardBackward` takes only constants, but RIFBHF
/// with B = 0 and λ = 1 is the same update and takes a schedule.
fn gipgm() -> Rifbhf {
    let inertia = Schedule::new(|k| (k as f64 - 1.0) / (k as f64 + 3.0));
    Rifbhf::default().inertia(inertia).relaxation(1.0)
}
