//! Reading a PSF or a mask. Colours are averaged, and what is transparent counts as black.

use std::path::Path;

use ndarray::{Array2, Array3, Axis};

use super::Pages;
use super::pictures::only_page;
use crate::error::{Result, ensure, input_error};
use crate::io::format::Format;
use crate::io::metadata::VoxelSize;
use crate::io::picture::Picture;
use crate::io::{limits, read_image};

/// Reads finite values from a picture, a text matrix or a MATLAB file.
pub(crate) fn read_grey(path: &Path) -> Result<Array2<f32>> {
    if is_matrix(path) { Ok(read_image(path)?.0) } else { grey_of(Pages::open(path)?) }
}

/// Whether its format holds numbers, and no pictures.
pub(super) fn is_matrix(path: &Path) -> bool {
    matches!(Format::of(path), Some(Format::Text | Format::Mat | Format::Npz | Format::Hdf5))
}

pub(super) fn grey_of(pages: Pages) -> Result<Array2<f32>> {
    let name = pages.path().to_owned();
    in_grey(only_page(pages)?, &name)
}

fn in_grey(Picture { samples, alpha, .. }: Picture, name: &Path) -> Result<Array2<f32>> {
    let mut grey = samples.sum_axis(Axis(2)) / samples.dim().2 as f32;
    if let Some(alpha) = alpha {
        grey *= &alpha;
    }
    ensure!(
        grey.iter().all(|value| value.is_finite()),
        "{} holds NaN or infinity; replace them",
        name.display()
    );
    Ok(grey)
}

/// The z-stack of each channel.
pub(crate) struct GreyStacks {
    /// [plane, row, column].
    pub channels: Vec<Array3<f32>>,
    pub voxel: VoxelSize,
}

impl GreyStacks {
    pub(super) fn of_plane(plane: Array2<f32>) -> Self {
        Self { channels: vec![plane.insert_axis(Axis(0))], voxel: VoxelSize::default() }
    }

    pub(super) fn read(mut pages: Pages) -> Result<Self> {
        let (name, count, mut layout) =
            (pages.path().to_owned(), pages.len(), pages.layout().clone());
        if layout.is_mislabelled(count) {
            layout = layout.as_one_stack();
        }
        let [rows, columns, _] = pages.shape(0)?;
        limits::check_memory(limits::count_values(&[count, rows, columns])? * size_of::<f32>())?;
        let mut channels = Vec::new();
        for (channel, stack) in layout.stacks(count).into_iter().enumerate() {
            ensure!(
                layout.place(stack[0], count).channel == channel,
                "{} has several time points or images; give one z-stack, or one for each channel",
                name.display()
            );
            let mut planes: Option<Array3<f32>> = None;
            for page in stack {
                let plane = in_grey(pages.page(page)?, &name)?;
                let planes =
                    planes.get_or_insert_with(|| Array3::zeros((0, plane.nrows(), plane.ncols())));
                let differs = |_| input_error!("the pages of {} differ in size", name.display());
                planes.push(Axis(0), plane.view()).map_err(differs)?;
            }
            channels.extend(planes);
        }
        Ok(Self { channels, voxel: layout.voxel })
    }
}
