//! What a method needs of a problem.

use super::Vector;

/// Find z with 0 ∈ Az + Bz + Cz.
///
/// A is maximally monotone. B is monotone and β-Lipschitz. C is 1/ζ-cocoercive, as the gradient
/// of a convex function is if it is ζ-Lipschitz. B and C are zero unless they are given; give each
/// together with its constant.
pub trait Problem {
    /// The space of z.
    type Vector: Vector;

    /// (I + step·A)⁻¹z.
    fn resolvent(&self, z: Self::Vector, step: f64) -> Self::Vector;

    /// Bz.
    fn b(&self, z: &Self::Vector) -> Self::Vector {
        z.zero()
    }

    /// Cz.
    fn c(&self, z: &Self::Vector) -> Self::Vector {
        z.zero()
    }

    /// β.
    fn beta(&self) -> f64 {
        0.0
    }

    /// ζ.
    fn zeta(&self) -> f64 {
        0.0
    }
}

/// A problem on z = (x, u) with B = (L*u, −Lx), so that β = ‖L‖, and with a C that acts on x alone.
///
/// [`CondatVu`](super::CondatVu) updates the two parts in turn. Each function here takes and gives
/// a whole vector.
pub trait PrimalDual: Problem {
    /// The resolvent on x, leaving u as it is.
    fn primal_resolvent(&self, z: Self::Vector, step: f64) -> Self::Vector;

    /// The resolvent on u, leaving x as it is.
    fn dual_resolvent(&self, z: Self::Vector, step: f64) -> Self::Vector;

    /// (L*u, 0).
    fn primal_b(&self, z: &Self::Vector) -> Self::Vector;

    /// (0, −Lx).
    fn dual_b(&self, z: &Self::Vector) -> Self::Vector;
}

macro_rules! forward_through {
    ($($pointer:ty),*) => {$(
        impl<P: Problem + ?Sized> Problem for $pointer {
            type Vector = P::Vector;

            fn resolvent(&self, z: P::Vector, step: f64) -> P::Vector {
                P::resolvent(self, z, step)
            }

            fn b(&self, z: &P::Vector) -> P::Vector {
                P::b(self, z)
            }

            fn c(&self, z: &P::Vector) -> P::Vector {
                P::c(self, z)
            }

            fn beta(&self) -> f64 {
                P::beta(self)
            }

            fn zeta(&self) -> f64 {
                P::zeta(self)
            }
        }
    )*};
}

forward_through!(&P, Box<P>, std::rc::Rc<P>);
