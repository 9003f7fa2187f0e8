//! Which method each algorithm runs, and on which form of the model.

use std::rc::Rc;

use super::Algorithm;
use super::lifted::Lifted;
use super::metric::Coupling;
use super::state::State;
use crate::error::{Result, input_error};
use crate::splitting::{
    CondatVu, Fbhf, Fhrb, Fista, Frb2, Fsdr, Isdr, Method, Orfb, Problem, Rifbhf,
};

/// The over-relaxation of Spingarn's method and of PDHG. Any under 2 converges.
pub(super) const RELAXATION: f64 = 1.7;

/// The map from each state to the next.
pub(super) type Iteration<'a> = Box<dyn FnMut(State<'a>) -> State<'a> + 'a>;

pub(super) type AnyProblem<'a> = Rc<dyn Problem<Vector = State<'a>> + 'a>;

/// A [`Method`] as an object, which is compiled once for all the forms of the model.
pub(super) trait AnyMethod {
    fn step_for(&self, beta: f64, zeta: f64) -> Result<f64>;

    fn start<'a>(&self, problem: AnyProblem<'a>, step: f64) -> Iteration<'a>;
}

impl<M: Method + 'static> AnyMethod for M {
    fn step_for(&self, beta: f64, zeta: f64) -> Result<f64> {
        self.default_step(beta, zeta)
    }

    fn start<'a>(&self, problem: AnyProblem<'a>, step: f64) -> Iteration<'a> {
        Box::new(self.clone().iteration(problem, step))
    }
}

pub(super) enum Scheme {
    Lifted(LiftedMethod),
    /// On the composite form.
    Unlifted(Box<dyn AnyMethod>),
    /// On the composite form, where the data term may be given a dual even if it is smooth.
    PrimalDual {
        method: CondatVu,
        data_dual: bool,
    },
    ProximalGradient(Box<dyn AnyMethod>),
}

impl Scheme {
    pub fn of(algorithm: Algorithm) -> Result<Self> {
        fn skew(method: impl Method + 'static) -> Scheme {
            Scheme::Lifted(LiftedMethod::Skew(Box::new(method)))
        }
        Ok(match algorithm {
            Algorithm::Auto | Algorithm::Spingarn => Self::Lifted(LiftedMethod::Spingarn),
            Algorithm::FrbPi => skew(Fhrb::default()),
            Algorithm::FsdrPi => skew(Fsdr),
            Algorithm::Fpihf => skew(Fbhf),
            Algorithm::IsdrPi => skew(Isdr::default()),
            Algorithm::OrfbPi => skew(Orfb::default()),
            Algorithm::Frb2Pi => skew(Frb2::default()),
            Algorithm::RifbhfPi => skew(Rifbhf::default()),
            Algorithm::Fhrb => Self::Unlifted(Box::new(Fhrb::default())),
            Algorithm::Fsdr => Self::Unlifted(Box::new(Fsdr)),
            Algorithm::Isdr => Self::Unlifted(Box::new(Isdr::default())),
            Algorithm::Orfb => Self::Unlifted(Box::new(Orfb::default())),
            Algorithm::Frb2 => Self::Unlifted(Box::new(Frb2::default())),
            Algorithm::Fbhf => Self::Unlifted(Box::new(Fbhf)),
            Algorithm::Rifbhf => Self::Unlifted(Box::new(Rifbhf::default())),
            Algorithm::CondatVu => {
                Self::PrimalDual { method: CondatVu::default(), data_dual: false }
            }
            Algorithm::Pdhg => {
                let method = CondatVu::default().relaxation(RELAXATION);
                Self::PrimalDual { method, data_dual: true }
            }
            Algorithm::Fista => Self::ProximalGradient(Box::new(Fista)),
            Algorithm::FewPasses | Algorithm::Fbp | Algorithm::Wiener => {
                let name = algorithm.name();
                return Err(input_error!(
                    "--alg {name} is for the other kind of job; choose another"
                ));
            }
        })
    }
}

pub(super) enum LiftedMethod {
    /// The relaxed resolvent, with the prior in the subspace.
    Spingarn,
    /// This method, with the prior as B.
    Skew(Box<dyn AnyMethod>),
}

impl LiftedMethod {
    pub fn coupling(&self) -> Result<Coupling> {
        Ok(match self {
            Self::Spingarn => Coupling::InSubspace,
            // With C = 0 a method's step is a constant over β. That constant, as β, makes it 1.
            Self::Skew(method) => Coupling::Skew { beta: method.step_for(1.0, 0.0)? },
        })
    }

    pub fn start<'a>(&self, lifted: Rc<Lifted<'a>>) -> Iteration<'a> {
        match self {
            Self::Spingarn => Box::new(move |z| lifted.relaxed_resolvent(z, RELAXATION)),
            Self::Skew(method) => method.start(lifted, 1.0),
        }
    }
}
