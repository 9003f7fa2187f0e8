//! Each form around a solution chosen beforehand: a linear term makes the condition hold there.

use ndarray::{Array2, array};

use crate::splitting::forms::*;
use crate::splitting::toolbox::*;
use crate::splitting::*;

fn driver<'a, V: Vector + 'a>() -> Driver<'a, V> {
    Driver::default().tolerance(1e-13).max_iterations(200_000)
}

fn rotated(x: &Point) -> Point {
    array![x[1], -x[0]]
}

/// The solution is on the box's upper side, and one of Lx's entries is at the ℓ1 norm's kink.
fn composite<'a>(normal_to_subspace: Point) -> (Composite<'a>, Point) {
    let (x, map) = (array![1.0, 0.5, 0.5], array![[1.0, -1.0, 0.0], [0.0, 2.0, -2.0]]);
    let subgradient = array![0.3, -0.1];
    let target = &x + map.adjoint(&subgradient) + array![0.7, 0.0, 0.0] + normal_to_subspace;
    let problem =
        Composite::new(BoxSet::uniform(0.0, 1.0).unwrap(), L1Norm::new(0.3).unwrap(), map);
    (problem.smooth(move |x| x - &target, 1.0), x)
}

#[test]
fn a_composite_problem_is_solved_plainly_and_over_a_subspace() {
    let (problem, x) = composite(Point::zeros(3));
    assert!(
        driver().solve(&problem, Fhrb::default(), problem.origin()).unwrap().point[0].distance(&x)
            < 1e-9
    );
    for method in [CondatVu::default(), CondatVu::default().dual_step(3.0).relaxation(1.5)] {
        assert!(
            driver().solve_primal_dual(&problem, method, problem.origin()).unwrap().point[0]
                .distance(&x)
                < 1e-9
        );
    }

    let normal = array![[1.0, 1.0, -3.0]];
    let (problem, x) = composite(normal.row(0).to_owned());
    let start = problem.origin().into();
    let problem = problem.over(NullSpace::new(normal.view()).unwrap());
    assert!(
        problem.answer(&driver().solve(&problem, Fsdr, start).unwrap().point)[0].distance(&x)
            < 1e-9
    );
}

#[test]
fn chambolle_pock_needs_no_smooth_term() {
    // ½‖x − (3, 0)‖² + |x₀ − x₁| is least at (2, 1).
    let f = SquaredDistance::new(array![3.0, 0.0], 1.0).unwrap();
    let problem = Composite::new(f, L1Norm::new(1.0).unwrap(), array![[1.0, -1.0]]);
    let outcome =
        driver().solve_primal_dual(&problem, CondatVu::default(), problem.origin()).unwrap();
    assert!(outcome.point[0].distance(&array![2.0, 1.0]) < 1e-9);
    let too_long = driver().step(Step::Fixed(0.71));
    assert!(too_long.solve_primal_dual(&problem, CondatVu::default(), problem.origin()).is_err());
}

#[test]
fn a_system_with_every_parallel_sum_term_reaches_its_planted_blocks() {
    let x = [array![1.0, -0.5], array![0.25, 0.25]];
    let u = [array![0.4, -0.1], array![-0.2, 0.3]];
    let maps = [
        [array![[1.0, 2.0], [0.0, -1.0]], array![[0.5, 0.0], [1.0, 1.0]]],
        [array![[0.0, 1.0], [-1.0, 0.5]], array![[2.0, -1.0], [0.0, 1.0]]],
    ];
    let b = |x: &[Point]| vec![rotated(&x[0]) + &x[1], -&x[0]];
    // x₀ is on the box's upper side, and x₁ is confined to the diagonal.
    let normals = [array![0.6, 0.0], array![0.8, -0.8]];
    let primal = |i: usize| {
        let pull = maps[i][0].adjoint(&u[0]) + maps[i][1].adjoint(&u[1]);
        let target = &x[i] + (pull + &b(&x)[i] + &normals[i]) / 2.0;
        PrimalBlock::new(2, BoxSet::uniform(-1.0, 1.0).unwrap())
            .cocoercive(move |x| 2.0 * (x - &target), 2.0)
    };
    // Σᵢ Lᵢⱼxᵢ = Mⱼ⁻¹uⱼ + Nⱼ⁻¹uⱼ + Dⱼ⁻¹uⱼ, where Mⱼ = 3(· − target), Nⱼ⁻¹ rotates and Dⱼ = 0.25·I.
    let dual = |j: usize| {
        let image = maps[0][j].apply(&x[0]) + maps[1][j].apply(&x[1]);
        let target = image - &u[j] / 3.0 - rotated(&u[j]) - 4.0 * &u[j];
        DualBlock::new(2, SquaredDistance::new(target, 3.0).unwrap())
            .lipschitz_inverse(rotated, 1.0)
            .cocoercive_inverse(|u| 4.0 * u, 0.25)
    };
    let mut system =
        System::new(vec![primal(0), primal(1)], vec![dual(0), dual(1)]).lipschitz(b, 2.0);
    for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        system = system.couple(i, j, &maps[i][j]).unwrap();
    }
    assert_eq!(system.zeta(), 4.0);

    let diagonal = |x: Point| Point::from_elem(2, x.mean().unwrap());
    let problem = PartialInverse::new(&system, BlockSubspaces::default().with(1, diagonal));
    let planted = [x.clone(), u.clone()].concat();
    let start = || system.origin().into();
    let frb_pi = driver().solve(&problem, Fhrb::default(), start()).unwrap();
    let fsdr_pi = driver().solve(&problem, Fsdr, start()).unwrap();
    for outcome in [frb_pi, fsdr_pi] {
        assert!(problem.answer(&outcome.point).distance(&planted) < 1e-9);
    }
}

#[test]
fn a_coupling_of_the_wrong_size_is_refused() {
    let system = || System::new(vec![PrimalBlock::new(2, Free)], vec![DualBlock::new(3, Free)]);
    assert!(system().couple(0, 0, Array2::zeros((2, 3))).is_err());
    assert!(system().couple(1, 0, Array2::zeros((3, 2))).is_err());
}

#[test]
fn a_weighted_sum_has_one_answer_whatever_its_weights() {
    // The box and the half-space are both active, and the ℓ1 norm adds (0.5, −0.5).
    let x = array![1.0, -2.0];
    let target = &x + rotated(&x) + array![0.3, 0.0] + 0.2 * array![1.0, 1.0] + array![0.5, -0.5];
    for weights in [[1.0, 1.0, 1.0], [0.1, 0.7, 2.0]] {
        let sum = WeightedSum::default()
            .term(BoxSet::uniform(-5.0, 1.0).unwrap(), weights[0])
            .term(HalfSpace::new(array![1.0, 1.0], -1.0).unwrap(), weights[1])
            .term(L1Norm::new(0.5).unwrap(), weights[2])
            .lipschitz(rotated, 1.0)
            .cocoercive(|x| x - &target, 1.0);
        let problem = sum.build().unwrap();
        let outcome =
            driver().solve(&problem, Fhrb::default(), vec![Point::zeros(2); 3].into()).unwrap();
        assert!(problem.answer(&outcome.point)[2].distance(&x) < 1e-9);
    }
}

#[test]
fn the_forward_backward_family_solves_a_lasso() {
    // Entry by entry, ½a(x − b)² + |x| is least at b shrunk by 1/a.
    let (a, b) = (array![1.0, 4.0, 0.5], array![3.0, -1.0, 1.5]);
    let problem = Inclusion::new(L1Norm::new(1.0).unwrap()).cocoercive(|x| &a * (x - &b), 4.0);
    let (start, x) = (Point::ones(3), array![2.0, -0.75, 0.0]);
    let inertias = [(0.0, 0.0), (0.25, 0.25), (0.3, 0.1), (0.1, 0.9)];
    for method in inertias.map(|(alpha, other)| ForwardBackward::with_inertias(alpha, other)) {
        assert!(driver().solve(&problem, method, start.clone()).unwrap().point.distance(&x) < 1e-9);
    }
    assert!(
        driver().step(Step::Fixed(0.25)).solve(&problem, Fista, start).unwrap().point.distance(&x)
            < 1e-9
    );
}
