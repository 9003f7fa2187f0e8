//! What the summary needs to know of a page, which an earlier run may have solved.

use crate::{Algorithm, Solution, Status};

pub(super) struct Account {
    pub algorithm: Algorithm,
    pub is_capped: bool,
    pub iterations: usize,
    pub lambda: f64,
    pub noise: Option<f64>,
    pub objective: f64,
}

impl Account {
    pub fn of<Image>(solution: &Solution<Image>) -> Self {
        let Solution { algorithm, iterations, lambda, noise_sigma, objective, status, .. } =
            *solution;
        let is_capped = status == Status::MaxIterations;
        Self { algorithm, is_capped, iterations, lambda, noise: noise_sigma, objective }
    }
}
