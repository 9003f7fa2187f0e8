//! Methods that theory says coincide, and two that a paper gets wrong.

use ndarray::{Array1, array};

use super::planted::Planted;
use crate::Error;
use crate::splitting::forms::Inclusion;
use crate::splitting::toolbox::Free;
use crate::splitting::*;

const STEP: f64 = 0.02;

#[track_caller]
fn assert_coincide(first: impl Method, second: impl Method) {
    let planted = Planted::new(false);
    let (mut first, mut second) =
        (first.iteration(&planted, STEP), second.iteration(&planted, STEP));
    let (mut a, mut b) = (planted.origin(), planted.origin());
    for _ in 0..100 {
        (a, b) = (first(a), second(b));
        assert!(a.distance(&b) < 1e-13);
    }
    assert!(a.norm() > 0.1);
}

#[test]
fn isdr_and_orfb_without_inertia_are_fsdr() {
    assert_coincide(Isdr::with_inertia(0.0), Fsdr);
    assert_coincide(Orfb::with_inertia(0.0), Fsdr);
}

#[test]
fn rifbhf_without_inertia_or_relaxation_is_fbhf() {
    assert_coincide(Rifbhf::default().inertia(0.0).relaxation(1.0), Fbhf);
}

#[test]
fn frb_pi_on_the_whole_space_is_fhrb() {
    let planted = Planted::new(false);
    let lifted = PartialInverse::new(&planted, |z| z);
    let mut frb_pi = Fhrb::default().iteration(&lifted, STEP);
    let mut fhrb = Fhrb::default().iteration(&planted, STEP);
    let (mut a, mut b) = (planted.origin().into(), planted.origin());
    for _ in 0..100 {
        (a, b) = (frb_pi(a), fhrb(b));
        assert!(lifted.answer(&a).distance(&b) < 1e-13);
    }
}

/// Roldán's Algorithm 3.4 updates y with x⁺ where it needs Pp, which pushes y out of V⊥.
#[test]
fn fsdr_pi_as_printed_settles_on_a_wrong_point() {
    let planted = Planted::new(true);
    let step = Step::Auto.resolve(&Fsdr, &planted).unwrap();
    let limit = |as_printed: bool| {
        let (mut x, mut y, mut w_old) = (planted.origin(), planted.origin(), planted.origin());
        let mut change = f64::NAN;
        for _ in 0..20_000 {
            let w = planted.b(&x);
            let p = planted.resolvent(&x + step * (&y - planted.project(&w + planted.c(&x))), step);
            let next = planted.project(&p - step * (&w - w_old));
            y = y
                - (&p - if as_printed { next.clone() } else { planted.project(p.clone()) }) / step;
            (change, x, w_old) = (next.distance(&x), next, w);
        }
        assert!(change < 1e-12);
        x
    };
    assert!(limit(false).distance(&planted.solution) < 1e-9);
    assert!(limit(true).distance(&planted.solution) > 0.05);
}

/// Fan, Qin and Tan allow γ < 1/(3(1 + α)β) when C = 0.
#[test]
fn isdr_diverges_on_a_rotation_at_its_papers_step() {
    let rotation = Inclusion::new(Free).lipschitz(|z: &Array1<f64>| array![z[1], -z[0]], 1.0);
    let solve = |alpha, step| {
        let driver = Driver::default().step(step).max_iterations(20_000);
        driver.solve(&rotation, Isdr::with_inertia(alpha), array![1.0, 0.0])
    };
    let step = 0.99 / (3.0 * 1.3);
    assert!(matches!(solve(0.3, Step::Fixed(step)), Err(Error::Input(_))));
    assert!(matches!(solve(0.3, Step::Unchecked(step)), Err(Error::Diverged { .. })));
    assert!(solve(0.2, Step::Auto).unwrap().point.norm() < 1e-9);
}
