//! A cartoon of the scene: a few hard edges between flat patches.
//!
//! It approximately minimises ‖k ∗ x − y‖² + λ‖∇x‖₀ by half-quadratic splitting (Xu, Zheng and Jia,
//! CVPR 2013). With β rising, it repeats
//!
//!   g ← ∇x where |∇x|² > λ/β, else 0;   x ← (K*K + β∇*∇)⁻¹(K*y + β∇*g).
//!
//! Strokes on a plain ground have too many edges for that. For them w²λ‖x‖₀ is added, with the
//! ground at 0 and the splitting's weight wβ (Pan, Hu, Su and Yang, CVPR 2014).

use std::iter::zip;

use ndarray::Array2;

use crate::backend::{Backend, Buffer, Symbol, SymbolValues};
use crate::deblur::fourier::{Fourier, Spectrum};
use crate::error::Result;
use crate::imaging::real_filter;

/// λ/β at the start. A smaller one lets blurred edges pass for sharp ones.
const FIRST_SQUARED_THRESHOLD: f64 = 0.3;
const GROWTH: f64 = 2.5;
const LAST_BETA: f64 = 10.0;

/// What a scene is taken to be like.
#[derive(Clone, Copy)]
pub(super) struct Style {
    /// The mean steepness to which the picture is scaled. More keeps fainter edges.
    pub steepness: f32,
    /// w, which is 0 if the scene has no plain ground.
    pub ground_weight: f64,
}

pub(super) struct Cartoon {
    pub sharp: Array2<f32>,
    pub blurred: Array2<f32>,
}

/// Draws cartoons on one periodic grid.
pub(super) struct Cartoonist<'a> {
    pub backend: &'a dyn Backend,
    pub fourier: &'a Fourier,
    pub laplacian: &'a Array2<f32>,
}

impl Cartoonist<'_> {
    pub fn draw(
        &self,
        picture: &Array2<f32>,
        transfer: &Spectrum,
        lambda: f64,
        ground_weight: f64,
    ) -> Result<Cartoon> {
        let (backend, grid) = (self.backend, self.fourier.grid());
        let values = SymbolValues::Complex(transfer.flatten().to_vec());
        let blur = backend.filter(&Symbol::on(grid, values));
        let picture = picture.as_slice().expect("it is in standard layout");
        let data = blur.adjoint(&backend.upload(grid.shape(), picture));

        let passed: Vec<_> = transfer.iter().map(|h| h.norm_sqr()).collect();
        let laplacian = self.laplacian.as_slice().expect("it is in standard layout");
        let solve = |right: Buffer, beta: f64, flat: f32| {
            let gain =
                |(passed, rough): (&f32, &f32)| 1.0 / (passed + beta as f32 * (rough + flat));
            real_filter(backend, grid, zip(&passed, laplacian).map(gain).collect()).consume(right)
        };
        let mut beta = lambda / FIRST_SQUARED_THRESHOLD;
        let mut x = solve(data.clone(), beta, 0.0);
        while beta <= LAST_BETA {
            beta *= GROWTH;
            let threshold = (lambda / beta).sqrt();
            let mut edges = backend.gradient(&x, grid, &[1.0]);
            backend.hard_threshold(&mut edges, threshold);
            let mut terms = vec![(1.0, &data)];
            if ground_weight > 0.0 {
                backend.hard_threshold(&mut x, ground_weight.sqrt() * threshold);
                terms.push((ground_weight * beta, &x));
            }
            let right = backend.divergence(&edges, grid, -beta, &terms);
            x = solve(right, beta, ground_weight as f32);
        }
        Ok(Cartoon { blurred: self.download(&blur.apply(&x))?, sharp: self.download(&x)? })
    }

    fn download(&self, x: &Buffer) -> Result<Array2<f32>> {
        let values = self.backend.download(x)?;
        Ok(Array2::from_shape_vec(self.fourier.size, values).expect("it fills the grid"))
    }
}
