use ndarray::{Array2, array};

use crate::splitting::toolbox::*;
use crate::splitting::{Subspace, Vector};

#[test]
fn resolvents_match_their_closed_forms() {
    let check = |operator: &dyn Resolvent, expected: Point| {
        assert!(operator.resolve(array![3.0, -4.0], 2.0).distance(&expected) < 1e-12, "{expected}");
    };
    check(&BoxSet::new(array![0.0, -9.0], array![1.0, 0.0]).unwrap(), array![1.0, -4.0]);
    check(&Ball::new(array![3.0, 1.0], 2.0).unwrap(), array![3.0, -1.0]);
    check(&Ball::new(array![3.0, -4.0], 0.0).unwrap(), array![3.0, -4.0]);
    check(&HalfSpace::new(array![2.0, -2.0], 2.0).unwrap(), array![0.0, -1.0]);
    check(&L1Norm::new(1.75).unwrap(), array![0.0, -0.5]);
    check(&GroupNorm::new(1.25, 2).unwrap(), array![1.5, -2.0]);
    check(&SquaredDistance::new(array![1.0, 0.0], 0.5).unwrap(), array![2.0, -2.0]);
    // A norm's conjugate is the indicator of the dual ball.
    check(&Conjugate(L1Norm::new(3.5).unwrap()), array![3.0, -3.5]);
    check(&Conjugate(GroupNorm::new(2.5, 2).unwrap()), array![1.5, -2.0]);
}

#[test]
fn impossible_sets_are_refused() {
    assert!(BoxSet::uniform(1.0, 0.0).is_err());
    assert!(Ball::new(array![0.0], f64::NAN).is_err());
    assert!(HalfSpace::new(array![0.0], 1.0).is_err());
    assert!(L1Norm::new(-1.0).is_err());
}

#[test]
fn a_norm_estimate_is_just_above_the_norm() {
    let n = 300;
    let differences = MatrixFree::new(
        (n - 1, n),
        |x: &Point| x.diff(1, ndarray::Axis(0)),
        |y: &Point| {
            Point::from_shape_fn(n, |i| {
                y.get(i.wrapping_sub(1)).unwrap_or(&0.0) - y.get(i).unwrap_or(&0.0)
            })
        },
    );
    let exact = 2.0 * (std::f64::consts::FRAC_PI_2 / n as f64).cos();
    assert!((1.0..1.002).contains(&(differences.operator_norm() / exact)));
    assert_eq!(Array2::<f64>::zeros((2, 3)).operator_norm(), 0.0);
}

#[test]
fn a_graph_keeps_its_points_and_drops_its_normals() {
    let tall = Array2::from_shape_fn((90, 70), |(row, col)| ((row * col + row) as f64).sin());
    for matrix in [tall.t().to_owned(), tall] {
        let graph = Graph::new(&matrix).unwrap();
        let (x, w) =
            (Point::linspace(1.0, 2.0, matrix.ncols()), Point::linspace(-3.0, 1.0, matrix.nrows()));
        let inside: Point = x.iter().chain(&matrix.dot(&x)).copied().collect();
        let normal: Point = w.dot(&matrix).into_iter().chain(-&w).collect();
        assert!(graph.project(&inside + normal).distance(&inside) < 1e-10);
    }
}

#[test]
fn a_null_space_copes_with_dependent_rows_and_the_diagonal_averages() {
    let kernel =
        NullSpace::new(array![[1.0, -1.0, 0.0], [0.0, 1.0, -1.0], [2.0, 0.0, -2.0]].view())
            .unwrap();
    assert!(kernel.project(array![1.0, 2.0, 6.0]).distance(&Point::from_elem(3, 3.0)) < 1e-12);
    assert_eq!(Diagonal.project(vec![array![1.0], array![4.0]]), [array![2.5], array![2.5]]);
}
