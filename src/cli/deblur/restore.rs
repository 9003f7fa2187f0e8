//! One input, from its file to its result's, a page at a time.

use std::path::Path;

use ndarray::Array3;

use super::exhibit::{self, Draft};
use super::flags::EncodingFlags;
use super::page::{Page, Recipe, place};
use super::references::References;
use crate::cli::flags::CheckFlags;
use crate::cli::job::Job;
use crate::cli::report::Report;
use crate::cli::summary::Summary;
use crate::cli::{Outcome, interrupt};
use crate::error::Result;
use crate::io::{self, Pages, Picture};
use crate::{Device, Options};

/// What all the inputs share.
pub(super) struct Restorer<'a> {
    pub device: Device,
    pub recipe: Recipe,
    pub options: Options,
    pub encoding: EncodingFlags,
    pub checks: &'a CheckFlags,
}

/// An input on its way through.
struct Pass<'a> {
    restorer: &'a Restorer<'a>,
    input: &'a Path,
    output: &'a Path,
    pages: Pages,
    /// How many pages have been started.
    started: usize,
    references: Option<References<'a>>,
    job: Job<'a>,
    /// The last page and its result, if `--compare-cpu` will need them.
    kept: Option<(Page<'a>, Array3<f32>)>,
}

impl Restorer<'_> {
    pub fn restore(
        &self,
        input: &Path,
        output: &Path,
        mut report: Option<&mut Report>,
        summary: &mut Summary,
    ) -> Result<Outcome> {
        let pages = Pages::open(input)?;
        let (count, EncodingFlags { depth, quality }) = (pages.len(), self.encoding);
        io::check_picture_format(output, count, depth)?;
        let references = self.checks.reference.as_deref().map(|path| References::open(path, count));
        let references = references.transpose()?;
        let job = Job::new(&self.device, self.options.clone(), self.checks, summary.is_quiet());
        let mut pass =
            Pass { restorer: self, input, output, pages, started: 0, references, job, kept: None };

        let next = || pass.next(report.as_deref_mut(), summary);
        let written = io::write_pictures(output, count, quality, next)?;
        let warnings = written.persist(&pass.job.destination(output))?;
        warnings.into_iter().for_each(|warning| summary.warn(warning));
        pass.finish(summary)
    }
}

impl Pass<'_> {
    /// The next page's result. After Ctrl-C there are no more.
    fn next(
        &mut self,
        report: Option<&mut Report>,
        summary: &mut Summary,
    ) -> Result<Option<Picture>> {
        if self.started > 0 && interrupt::requested() {
            self.job.cut_short();
            return Ok(None);
        }
        let Restorer { device, recipe, options, encoding, checks } = self.restorer;
        let page = recipe.next_page(self.input, &mut self.pages, device, options.memory)?;
        let Some(mut page) = page else { return Ok(None) };
        self.started += 1;
        let (input, number, count) = (self.input, self.started, self.pages.len());
        let depth = encoding.depth.unwrap_or(page.picture.depth);
        if let Some(references) = &mut self.references {
            page.held += references.advance(page.shape(), recipe.crop.as_ref())?;
        }

        let place = place(number, count);
        page.warnings(options).iter().for_each(|warning| summary.warn(place.clone() + warning));
        let title = format!("{place}{}", input.file_name().unwrap_or_default().display());
        let naming = |error| super::naming(input, error);
        let report = report.filter(|_| exhibit::is_shown(number, count));
        let draft = |allowance| Draft::new(&page, [number, count], device, options, allowance);
        let draft = report.as_deref().and_then(Report::allowance).map(draft);
        let draft = draft.transpose().map_err(naming)?;
        let image = self.job.solve(&title, &page).map_err(naming)?;
        if let Some((report, draft)) = report.zip(draft) {
            let solved = (image.view(), self.job.last());
            report.show(draft.finish(&page, solved, device).map_err(naming)?);
        }
        if let Some(references) = &mut self.references {
            references.score(&image, io::written_depth(self.output, depth)?);
        }
        let copy = (checks.compare_cpu && number == count).then(|| image.clone());
        let result = page.picture_of(image, depth);
        self.kept = copy.map(|image| (page, image));
        Ok(Some(result))
    }

    fn finish(self, summary: &mut Summary) -> Result<Outcome> {
        summary.file("input", self.input);
        summary.key("pages", self.pages.len());
        self.restorer.recipe.describe(self.restorer.options.noise, summary);
        self.job.report(self.output, summary)?;
        self.references.iter().for_each(|references| references.report(summary));
        match &self.kept {
            Some((page, image)) => self.job.finish(page, image.view(), summary),
            None => Ok(self.job.outcome()),
        }
    }
}
