//! What a report shows of an input: one page.

use std::ops::ControlFlow;

use ndarray::{Array3, s};

use super::page::Page;
use crate::deblur::{self, Boundary, Settings};
use crate::error::Result;
use crate::io::Depth;
use crate::pipeline::preview::{Allowance, Kind, Preview, Reduced, Residual, direct_options};
use crate::{Algorithm, Device, Options, Solution};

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
        [number, count]: [usize; 2],
        device: &Device,
        options: &Options,
        allowance: Allowance,
    ) -> Result<Self> {
        let direct = direct_options(options, Algorithm::Wiener)
            .map(|options| page.solve(device, &options, &mut |_| ControlFlow::Continue(())))
            .transpose()?
            .map(|direct| direct.map(|image| Reduced::new(image.view(), None, allowance)));
        let place = (count > 1).then(|| format!("page {number} of {count}"));
        Ok(Self { place, direct, allowance })
    }

    pub fn finish(
        self,
        page: &Page,
        solved: &Solution<Array3<f32>>,
        device: &Device,
    ) -> Result<Preview> {
        let Self { place, direct, allowance } = self;
        let image = solved.image.view();
        let (height, width, _) = image.dim();
        let [top, left] = page.wanted.as_ref().map_or([0, 0], |crop| crop.corner());
        let (rows, columns) = (top..top + height, left..left + width);
        let input = page.picture.samples.slice(s![rows.clone(), columns.clone(), ..]);
        let weights = page.weights.as_ref().map(|weights| weights.slice(s![rows, columns]));

        let is_whole = image.dim() == page.picture.samples.dim();
        let boundary = if is_whole { page.settings.boundary } else { Boundary::Unknown };
        let settings = Settings { boundary, ..page.settings.clone() };
        let mut residual = Residual::new([height, width], allowance);
        let add = |pixel, value| residual.add(pixel, value);
        deblur::visit_residual(
            device,
            (input, weights),
            image,
            &page.psf.or_point(),
            &settings,
            add,
        )?;

        Ok(Preview {
            sections: Vec::new(),
            psf: page.psf.get().map(|psf| Reduced::grey(psf.taps(), allowance)),
            kind: Kind::Picture { is_8_bit: page.picture.depth == Depth::U8 },
            input: Reduced::new(input, weights, allowance),
            result: solved.without_image().map(|()| Reduced::new(image, None, allowance)),
            remark: if settings.linear_light { "The values are in linear light." } else { "" },
            place,
            direct,
            residual,
            allowance,
        })
    }
}
