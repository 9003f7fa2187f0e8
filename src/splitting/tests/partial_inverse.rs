//! The adapter against the recurrences that it stands for.

use std::cell::Cell;

use ndarray::Array1;

use super::planted::Planted;
use crate::splitting::*;

type Point = Array1<f64>;

/// Runs a method on the adapter beside a recurrence from (x, y, w − w₋, γ) to (p, x⁺).
fn assert_follows(
    method: impl Method,
    recurrence: impl Fn(&Planted, &Point, &Point, &Point, f64) -> (Point, Point),
) {
    let planted = Planted::new(true);
    let problem = PartialInverse::new(&planted, |z| planted.project(z));
    let step = Step::Auto.resolve(&method, &problem).unwrap();
    let mut iteration = method.iteration(&problem, step);

    let start = Array1::linspace(-1.0, 2.0, planted.solution.len());
    let mut x = planted.project(start.clone());
    let mut y = (&start - &x) / step;
    let mut w_old = planted.b(&x);
    let mut z = start.into();
    for _ in 0..200 {
        let w = planted.b(&x);
        let (p, next) = recurrence(&planted, &x, &y, &(&w - &w_old), step);
        y = y - (&p - planted.project(p.clone())) / step;
        (x, w_old) = (next, w);
        z = iteration(z);
        assert!(problem.answer(&z).distance(&x) < 1e-12);
    }
}

#[test]
fn fhrb_on_the_adapter_is_frb_pi() {
    assert_follows(Fhrb::default(), |planted, x, y, w_change, step| {
        let forward = planted.project(planted.b(x) + w_change + planted.c(x));
        let p = planted.resolvent(x + step * y - step * forward, step);
        (p.clone(), planted.project(p))
    });
}

#[test]
fn fsdr_on_the_adapter_is_fsdr_pi() {
    assert_follows(Fsdr, |planted, x, y, w_change, step| {
        let forward = planted.project(planted.b(x) + planted.c(x));
        let p = planted.resolvent(x + step * y - step * forward, step);
        (p.clone(), planted.project(p - step * w_change))
    });
}

/// The projections in 50 iterations of a whole run, the stopping test included.
fn projections(method: impl Method) -> usize {
    let (planted, count) = (Planted::new(true), Cell::new(0));
    let problem = PartialInverse::new(&planted, |z| {
        count.set(count.get() + 1);
        planted.project(z)
    });
    Driver::default().max_iterations(50).solve(&problem, method, planted.origin().into()).unwrap();
    count.get()
}

#[test]
fn an_iteration_takes_two_projections() {
    assert_eq!(projections(Fhrb::default()), 100);
    assert_eq!(projections(Fhrb::with_momentum(0.1)), 100);
    assert_eq!(projections(Fsdr), 100);
}

#[test]
fn fpihf_takes_three() {
    assert_eq!(projections(Fbhf), 150);
}
