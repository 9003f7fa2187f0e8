//! Choosing which axis of the array is which, by how well each way explains the scan.

use super::reader::Reader;
use super::survey::Survey;
use super::{AxisDirection, Layout, Settings};
use crate::ct::fit::{Fit, Freedom, Search};
use crate::error::Result;

/// The factor by which another arrangement must lower the misfit.
const MARGIN: f64 = 2.0;
/// Past this misfit, any other arrangement is taken that explains the scan and has the sample in view.
const GROSS_MISFIT: f64 = 0.3;

/// The survey of the best arrangement that the settings allow, to which the reader is then set. If one
/// that they rule out is far better, a warning says so.
pub(super) fn choose(reader: &mut Reader, settings: &Settings) -> Result<(Survey, Option<String>)> {
    let mut taken = Survey::new(reader, settings)?;
    let (usual, mut warning) = ((taken.steps.layout, taken.steps.axis), None);
    if explains(&taken) {
        return Ok((taken, None));
    }
    // The fault may be a stated axis that is wrong.
    let best = taken.search().zip(taken.fit()).map(|(search, fit)| {
        Search { free: Freedom::ALL.on(search.rig), ..search }.leaning(fit).cost()
    });
    let least = best.map_or(f64::MAX, |cost| cost / MARGIN);
    let ways = Layout::ALL
        .iter()
        .flat_map(|&layout| AxisDirection::ALL.iter().map(move |&axis| (layout, axis)));
    for (layout, axis) in ways.filter(|&way| way != usual) {
        let way = Settings { layout: Some(layout), axis: Some(axis), ..settings.clone() };
        // A way that does not fit the shapes, the angles or the flags is no candidate.
        let Ok(other) = reader.rearrange(&way).and_then(|()| Survey::new(reader, &way)) else {
            continue;
        };
        // A smooth array that fills the view fits nearly any geometry, and copies of one view fit all.
        let is_plain = best.is_some_and(|cost| cost > GROSS_MISFIT)
            && other.fitted.as_ref().is_some_and(|fitted| fitted.0.is_in_view());
        let is_evident = |fit: Fit| !fit.is_unexplained() && (is_plain || pins_arc(&other));
        if !other.fit().is_some_and(|fit| fit.cost() < least && is_evident(fit)) {
            continue;
        }
        let against = [
            settings
                .layout
                .filter(|&given| given != layout)
                .map(|_| format!("--layout {}", layout.name())),
            settings.axis.filter(|&given| given != axis).map(|_| format!("--axis {}", axis.name())),
        ];
        let against = Vec::from_iter(against.into_iter().flatten());
        warning = (!against.is_empty())
            .then(|| format!("the scan fits far better with {}", against.join(" and ")));
        if against.is_empty() {
            taken = other;
        }
        break;
    }
    reader.rearrange(&taken.steps.resolve(settings))?;
    Ok((taken, warning))
}

/// Whether it fits well, and not by an odd arc that takes up a wrong arrangement.
fn explains(survey: &Survey) -> bool {
    let is_usual = |arc: f64| [survey.stated.arc.abs(), 360.0].contains(&arc.abs());
    survey
        .fit()
        .is_some_and(|fit| !fit.is_poor() && (is_usual(fit.candidate.arc) || pins_arc(survey)))
}

fn pins_arc(survey: &Survey) -> bool {
    survey.search().zip(survey.fit()).is_some_and(|(search, fit)| search.pins_arc(fit))
}
