mod driver;
mod forms;
mod lockstep;
mod partial_inverse;
mod planted;
mod toolbox;

use ndarray::{Array1, Array2, array};

use super::*;
use planted::Planted;

/// Checks that a method finds the planted solution, both plain and on a subspace.
#[track_caller]
fn assert_solves(method: impl Method) {
    let plain = Planted::new(false);
    let driver = Driver::default().tolerance(1e-13).max_iterations(50_000);
    let outcome = driver.solve(&plain, method.clone(), plain.origin()).unwrap();
    assert_eq!(outcome.status, Status::Converged);
    assert!(outcome.point.distance(&plain.solution) < 1e-8);

    let constrained = Planted::new(true);
    let problem = PartialInverse::new(&constrained, |z| constrained.project(z));
    let driver = Driver::default().tolerance(1e-13).max_iterations(50_000);
    let outcome = driver.solve(&problem, method, constrained.origin().into()).unwrap();
    assert_eq!(outcome.status, Status::Converged);
    assert!(problem.answer(&outcome.point).distance(&constrained.solution) < 1e-8);
}

#[test]
fn fhrb_reaches_a_planted_solution() {
    for momentum in [0.0, 0.1, -0.3] {
        assert_solves(Fhrb::with_momentum(momentum));
    }
}

#[test]
fn fsdr_reaches_a_planted_solution() {
    assert_solves(Fsdr);
}

#[test]
fn the_other_methods_reach_a_planted_solution() {
    assert_solves(Isdr::default());
    assert_solves(Orfb::default());
    assert_solves(Frb2::default());
    assert_solves(Fbhf);
    assert_solves(Rifbhf::default());
}

#[test]
fn rifbhf_follows_schedules_and_checks_them() {
    let rising = Schedule::new(|k| 0.2 - 0.2 / k as f64);
    let scheduled =
        Rifbhf::default().inertia(rising).relaxation(Schedule::new(|k| 0.7 + 0.1 / k as f64));
    assert_solves(scheduled.clone());

    let planted = Planted::new(false);
    let varying = scheduled.step_factor(Schedule::new(|k| 1.0 - 0.5 / k as f64));
    let outcome =
        Driver::default().tolerance(1e-13).solve(&planted, varying, planted.origin()).unwrap();
    assert!(outcome.point.distance(&planted.solution) < 1e-8);

    let falling = Rifbhf::default().inertia(Schedule::new(|k| 0.2 / k as f64));
    assert!(falling.step_limit(1.0, 1.0).is_err());
    // The paper's own choice lies outside its bound.
    assert!(Rifbhf::default().inertia(0.6).relaxation(0.8).step_limit(1.0, 1.0).is_err());
}

#[test]
fn parameters_outside_a_condition_are_refused() {
    assert!(Isdr::with_inertia(0.25).step_limit(1.0, 0.0).is_err());
    assert!(Orfb::with_inertia(1.1).step_limit(1.0, 0.0).is_err());
    assert!(Frb2::with_inertia(0.34).step_limit(1.0, 0.0).is_err());
    assert!(ForwardBackward::default().step_limit(1.0, 1.0).is_err());
    assert!(Fista.step_limit(1.0, 1.0).is_err());
    assert!(ProximalPoint::default().step_limit(0.0, 1.0).is_err());
}

#[test]
fn spingarn_finds_where_a_line_meets_a_box() {
    struct Corner;
    impl Problem for Corner {
        type Vector = Array1<f64>;

        fn resolvent(&self, z: Array1<f64>, _step: f64) -> Array1<f64> {
            array![z[0].max(2.0), z[1].min(2.0)]
        }
    }
    let diagonal = |z: Array1<f64>| Array1::from_elem(2, z.mean().unwrap());
    let problem = PartialInverse::new(Corner, diagonal);
    let driver = Driver::default().tolerance(1e-12);
    let outcome =
        driver.solve(&problem, ProximalPoint::default(), array![9.0, 4.0].into()).unwrap();
    assert!(problem.answer(&outcome.point).distance(&array![2.0, 2.0]) < 1e-9);
}

#[test]
fn step_limits_match_their_closed_forms() {
    let close = |limit: crate::Result<f64>, expected: f64| {
        assert!((limit.unwrap() - expected).abs() < 1e-4)
    };
    close(Fhrb::default().step_limit(1.0, 0.0), 0.5);
    close(Fhrb::default().step_limit(0.0, 1.0), 2.0);
    close(Fsdr.step_limit(1.0, 0.0), 1.0 / 3.0);
    close(Fbhf.step_limit(1.0, 0.0), 1.0);
    close(Fbhf.step_limit(0.0, 1.0), 2.0);
    close(ForwardBackward::default().step_limit(0.0, 1.0), 2.0);
    // Lorenz and Pock's 2(1 − 3α)/(1 − α)².
    close(ForwardBackward::with_inertia(0.2).step_limit(0.0, 1.0), 1.25);
    // Roldán's step for the fused LASSO with α₁ = 5 is 0.0732.
    close(Fsdr.step_limit(2.0, 5.0), 0.0732);
}

#[test]
fn lanczos_finds_the_top_of_a_known_spectrum() {
    // The second difference on n points has the eigenvalues 2 − 2cos(kπ/(n + 1)).
    let n = 12;
    let entry = |(i, j): (usize, usize)| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)];
    let matrix = Array2::from_shape_fn((n, n), entry);
    let start = Array1::from_shape_fn(n, |i| (i * i) as f64);
    let top = largest_eigenvalue(|x: &Array1<f64>| matrix.dot(x), start, 30);
    assert!((top - 2.0 - 2.0 * (std::f64::consts::PI / 13.0).cos()).abs() < 1e-9);
}
