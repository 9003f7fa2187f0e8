//! The texture of a picture that is too large to be solved whole.

use std::ops::ControlFlow;

use super::frame::Frame;
use super::photo::Photo;
use super::statistics::Statistics;
use super::tile_solver::TileSolver;
use super::{Boundary, Psf};
use crate::backend::Device;
use crate::error::Result;
use crate::imaging::texture::Texture;
use crate::imaging::{Options, Prior};

/// So many windows each way, of this side, stand for a picture in tiles.
const WINDOWS: usize = 4;
const SIDE: usize = 96;

/// From TV results in windows all over the picture. They are solved on the CPU, so that the strength
/// is the same with any device.
pub(super) fn texture(
    photo: &Photo,
    statistics: Statistics,
    psf: &Psf,
    options: &Options,
) -> Result<Texture> {
    let size = [0, 1].map(|axis| photo.size()[axis].min(SIDE + psf.size()[axis]));
    let (device, frame) =
        (Device::cpu(), Frame::around(size, photo.depth(), psf, Boundary::Unknown));
    let options = Options { prior: Prior::Tv, history: false, ..options.clone() };
    let solver = TileSolver::new(device.backend(), photo, statistics, psf, frame, &options);
    let texture = |index: usize| {
        let window = [(0, index / WINDOWS), (1, index % WINDOWS)].map(|(axis, place)| {
            let start = (photo.size()[axis] - size[axis]) * (2 * place + 1) / (2 * WINDOWS);
            (start..start + size[axis]).map(|pixel| (pixel, 1.0)).collect()
        });
        let scene = solver.solve(&window, &mut |_| ControlFlow::Continue(()))?.image;
        Ok(frame.texture(scene.view()))
    };
    (0..WINDOWS * WINDOWS).map(texture).sum()
}
