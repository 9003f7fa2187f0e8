//! `deblur` as a function: the pages go to an array in place of a file.

use std::time::Instant;

use ndarray::{Array3, Array4, Axis, concatenate};

use super::page::{Page, place};
use crate::Progress;
use crate::cli::call::{Answer, Call, Made, pile};
use crate::cli::job::{Job, Problem};
use crate::error::{Result, input_error};

/// Adds the key `shared_lambda` to the summary: the λ that further pages would take, if any.
pub(in crate::cli) fn restore(call: &Call) -> Result<Answer> {
    let args = call.parse::<super::Args>()?.restore;
    let input = args.inputs.first().ok_or_else(|| input_error!("there is no picture"))?;
    let options = args.options(call.history)?;
    call.on_device(&args.device, |device, summary| {
        let inputs = call.inputs();
        let (recipe, mut pages) = (args.recipe(&inputs)?, inputs.pages(input)?);
        let mut job = Job::new(device, options.clone(), &args.checks, true);
        let (mut result, mut done, count) = (None::<Array4<f32>>, 0, pages.len());
        while let Some(page) = recipe.next_page(input, &mut pages, device, options.memory)? {
            for warning in page.warnings(&options) {
                summary.warn(place(done + 1, count) + &warning);
            }
            let tell = &mut |tile: Progress| {
                let (part, parts) = (done * tile.parts + tile.part, count * tile.parts);
                call.caller.progress(Progress { part, parts, ..tile })
            };
            let (began, mut image) = (Instant::now(), Array3::default((0, 0, 0)));
            let solved = page.solve(device, &job.next_options(), tell);
            let solved = solved.map_err(|error| super::naming(input, error))?;
            job.record(solved.map(|samples| image = samples), began.elapsed().as_secs_f64());
            pile(&mut result, with_alpha(image, &page).view(), count)?;
            done += 1;
            if call.caller.has_stopped() && done < count {
                job.cut_short();
                break;
            }
        }
        summary.key("pages", count);
        summary.key("shared_lambda", job.lambda());
        recipe.describe(options.noise, summary);
        job.describe(summary);
        Ok(Made { image: result.map(Array4::into_dyn), history: job.into_history() })
    })
}

fn with_alpha(samples: Array3<f32>, page: &Page) -> Array3<f32> {
    let Some(alpha) = &page.picture.alpha else { return samples };
    let channels = concatenate![Axis(2), samples, alpha.view().insert_axis(Axis(2))];
    channels.as_standard_layout().into_owned()
}
