//! One slice or page of a run, made small enough to keep for a report.

mod reduced;

pub(crate) use reduced::{Allowance, Reduced, Residual};

use crate::{Algorithm, Options, Solution};

/// What the input is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Sinogram,
    /// A picture like the result. One of 8 bits is made to be seen as it is, with no stretch.
    Picture {
        is_8_bit: bool,
    },
}

pub(crate) struct Preview {
    pub kind: Kind,
    /// Which slice or page this is, if there are several.
    pub place: Option<String>,
    pub input: Reduced,
    pub result: Solution<Reduced>,
    /// The direct method's result, unless that is the method that ran.
    pub direct: Option<Solution<Reduced>>,
    /// Cuts across a volume, each with its label.
    pub sections: Vec<(&'static str, Reduced)>,
    pub psf: Option<Reduced>,
    pub residual: Residual,
    /// What a reader must know to judge the residual.
    pub remark: &'static str,
    pub allowance: Allowance,
}

/// The options for a direct `method` to compare a run with, unless the run is direct itself.
pub(super) fn direct_options(run: &Options, method: Algorithm) -> Option<Options> {
    // The run's λ weighs another prior.
    let options = Options { algorithm: method, lambda: None, history: false, ..run.clone() };
    run.algorithm.is_iterative().then_some(options)
}
