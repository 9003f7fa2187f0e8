//! The pictures and plots of one slice or page.

use serde::Serialize;

use super::axis::Spacing;
use super::picture::{Picture, Scale, rough};
use super::plot::{Plot, Series};
use crate::pipeline::preview::{Kind, Preview, Reduced};
use crate::{Record, Solution};

#[derive(Serialize)]
pub(super) struct Exhibit {
    place: Option<String>,
    is_sinogram: bool,
    input: Picture,
    result: Picture,
    direct: Option<Picture>,
    sections: Vec<Picture>,
    psf: Option<Picture>,
    residual: Picture,
    rms: Option<String>,
    remark: &'static str,
    profile: Plot,
    convergence: Vec<Plot>,
}

impl Exhibit {
    pub fn new(preview: Preview) -> Self {
        let Preview {
            kind,
            place,
            input,
            result,
            direct,
            sections,
            psf,
            residual,
            remark,
            allowance,
        } = preview;
        let (solution, result) = (&result.without_image(), result.image);
        let is_sinogram = kind == Kind::Sinogram;
        let scale = match kind {
            Kind::Picture { is_8_bit: true } => Scale::Linear { black: 0.0, white: 1.0 },
            _ => Scale::fitting(&result),
        };
        let input_scale = if is_sinogram { Scale::fitting(&input) } else { scale };
        let result_label = format!("Result ({})", solution.algorithm.name());
        let direct =
            direct.map(|direct| (format!("Direct ({})", direct.algorithm.name()), direct.image));
        let (residual, rms) = residual.finish();

        let profiles = [
            (!is_sinogram).then(|| profile_of(&input, "Input", "input")),
            direct.as_ref().map(|(label, direct)| profile_of(direct, label, "direct")),
            Some(profile_of(&result, &result_label, "result")),
        ];
        let profiles: Vec<_> = profiles.into_iter().flatten().collect();
        let channels = if result.samples.dim().2 > 1 { ", mean of the channels" } else { "" };
        let title = format!("Profile along row {}{channels}", result.size[0] / 2);

        let draw = |label: &str, picture, scale| Picture::new(label, picture, scale, allowance);
        Self {
            input: draw("Input", &input, input_scale),
            result: draw(&result_label, &result, scale),
            direct: direct.as_ref().map(|(label, direct)| draw(label, direct, scale)),
            sections: sections.iter().map(|(label, cut)| draw(label, cut, scale)).collect(),
            psf: psf.as_ref().map(|psf| draw("PSF", psf, Scale::up_to_peak(psf))),
            residual: draw("Residual", &residual, Scale::signed(&residual)),
            rms: rms.map(rough),
            profile: Plot::new(title, ("column", 0), Spacing::Linear, &profiles),
            convergence: convergence(solution),
            place,
            is_sinogram,
            remark,
        }
    }
}

fn profile_of<'a>(picture: &Reduced, label: &'a str, class: &'static str) -> Series<'a> {
    Series { label, class, values: picture.profile.iter().copied().map(f64::from).collect() }
}

/// None for a direct method.
fn convergence(Solution { history, tiles, .. }: &Solution<()>) -> Vec<Plot> {
    let across = if *tiles > 1 { "iteration, one tile after another" } else { "iteration" };
    let plot = |label: &str, value: fn(&Record) -> f64| {
        let series = Series { label, class: "result", values: history.iter().map(value).collect() };
        Plot::new(label.into(), (across, 1), Spacing::Logarithmic, &[series])
    };
    if history.is_empty() {
        return Vec::new();
    }
    vec![
        plot("Objective", |record| record.objective),
        plot("Relative change of the image", |record| record.change),
    ]
}
