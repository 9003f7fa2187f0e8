//! What a report shows of an input: one page, or three cuts through a volume.

use std::ops::ControlFlow;

use ndarray::{Array4, ArrayView3, ArrayView4, Axis, s};

use super::page::Page;
use crate::deblur::{self, Boundary, Settings};
use crate::error::Result;
use crate::io::Depth;
use crate::pipeline::preview::{Allowance, Kind, Preview, Reduced, Residual, direct_options};
use crate::{Algorithm, Device, Options, Solution};

const SECTIONS: [&str; 4] = [
    "Input, section through the middle row",
    "Result, section through the middle row",
    "Input, section through the middle column",
    "Result, section through the middle column",
];
const MIDDLE_PLANE: &str =
    "This is the middle plane. Light that came from past the volume's edges remains here.";

/// A preview that waits for its page's result.
pub(super) struct Draft {
    place: Option<String>,
    direct: Option<Solution<Reduced>>,
    allowance: Allowance,
}

/// Whether page `number`, counted from 1, is to be shown. The first stands in for the middle one in
/// case the run is interrupted before that.
pub(super) fn is_shown(number: usize, count: usize) -> bool {
    number == 1 || number == count.div_ceil(2)
}

impl Draft {
    /// Comes before the page's own solve, so that the two results are never in memory together.
    pub fn new(
        page: &Page,
        place: Option<String>,
        device: &Device,
        options: &Options,
        allowance: Allowance,
    ) -> Result<Self> {
        let direct = direct_options(options, Algorithm::Wiener)
            .map(|options| page.solve(device, &options, &mut |_| ControlFlow::Continue(())))
            .transpose()?
            .map(|direct| direct.map(|image| Reduced::new(shown(image.view()), None, allowance)));
        Ok(Self { place, direct, allowance })
    }

    pub fn finish(
        self,
        page: &Page,
        solved: &Solution<Array4<f32>>,
        device: &Device,
    ) -> Result<Preview> {
        let Self { place, direct, allowance } = self;
        let image = solved.image.view();
        let (_, height, width, _) = image.dim();
        let [top, left] = page.wanted.as_ref().map_or([0, 0], |crop| crop.corner());
        let (rows, columns) = (top..top + height, left..left + width);
        let input = page.samples.slice(s![.., rows.clone(), columns.clone(), ..]);
        let weights = page.weights.as_ref().map(|weights| weights.slice(s![rows, columns]));

        let mut residual = Residual::new([height, width], allowance);
        let (psf, mut sections) = (page.psf.or_point(), Vec::new());
        let mut remark =
            if page.settings.linear_light { "The values are in linear light." } else { "" };
        if page.is_volume() {
            let volumes = [input.reborrow(), image.reborrow()].map(deblur::planes);
            let misfit = deblur::plane_residual(volumes, &psf, image.dim().0 / 2);
            misfit.indexed_iter().for_each(|(pixel, &value)| residual.add(pixel.into(), value));
            let cuts = [1, 2].into_iter().flat_map(|axis| volumes.map(|volume| (axis, volume)));
            let cut = |(axis, volume): (usize, ArrayView3<f32>)| {
                Reduced::grey(
                    volume.index_axis(Axis(axis), volume.len_of(Axis(axis)) / 2),
                    allowance,
                )
            };
            (sections, remark) = (SECTIONS.into_iter().zip(cuts.map(cut)).collect(), MIDDLE_PLANE);
        } else {
            let is_whole = image.dim() == page.samples.dim();
            let boundary = if is_whole { page.settings.boundary } else { Boundary::Unknown };
            let settings = Settings { boundary, ..page.settings.clone() };
            let add = |pixel, value| residual.add(pixel, value);
            deblur::visit_residual(
                device,
                (shown(input), weights),
                shown(image),
                &psf,
                &settings,
                add,
            )?;
        }

        Ok(Preview {
            psf: page.psf.get().map(|psf| Reduced::grey(psf.taps(), allowance)),
            kind: Kind::Picture { is_8_bit: page.picture.depth == Depth::U8 },
            input: Reduced::new(shown(input), weights, allowance),
            result: solved.without_image().map(|()| Reduced::new(shown(image), None, allowance)),
            sections,
            remark,
            place,
            direct,
            residual,
            allowance,
        })
    }
}

/// A picture, or a volume's middle plane.
fn shown(samples: ArrayView4<f32>) -> ArrayView3<f32> {
    samples.index_axis_move(Axis(0), samples.dim().0 / 2)
}
