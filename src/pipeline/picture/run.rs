//! The one loop for pictures: an input's pages go through the solver one after another.

use std::path::Path;

use ndarray::{Array3, Array4, Axis, concatenate};

use super::blur::PagePsf;
use super::outputs::{Destination, Encoding};
use super::page::{Page, naming, place};
use super::plan::DeblurPlan;
use super::preview::{self, Draft};
use super::psf_file;
use super::references::References;
use crate::Options;
use crate::deblur::Psf;
use crate::error::{Result, ensure};
use crate::io::{self, Input, Pages, Picture};
use crate::pipeline::collect::Collector;
use crate::pipeline::{Checks, Job, RunReport, Stage, Summary, checks};

/// How one input went.
pub struct Restored {
    pub report: RunReport,
    pub summary: Summary,
    /// The first page's. It is a point if no blur was found.
    pub psf: Psf,
}

impl DeblurPlan {
    /// Gives [page, row, column, channel], with any alpha as the last channel. After an
    /// interruption, the pages that were not begun are left out.
    pub fn run_in_memory(&self, input: &Input, job: &mut Job) -> Result<(Array4<f32>, Restored)> {
        let checks = Checks::default();
        let mut pass = Pass::new(self, input, input.pages()?, None, &checks, job)?;
        let mut collector = Collector::expecting(pass.pages.len());
        while let Some(Picture { samples, alpha, .. }) = pass.next(job)? {
            let alpha =
                alpha.map(|alpha| concatenate![Axis(2), samples, alpha.insert_axis(Axis(2))]);
            collector.push(alpha.as_ref().unwrap_or(&samples).as_standard_layout().view())?;
        }
        Ok((collector.stack.expect("an input has a page"), pass.finish(job)?))
    }

    pub(crate) fn run_to(
        &self,
        input: &Input,
        Destination { result: output, encoding, psf: psf_path }: Destination,
        checks: &Checks,
        job: &mut Job,
    ) -> Result<Restored> {
        let pages = input.pages()?;
        let count = pages.len();
        io::check_picture_format(output, count, encoding.depth)?;
        if let Some(path) = psf_path {
            io::check_picture_format(path, 1, None)?;
            ensure!(
                count == 1 || self.blur.given().is_some(),
                "--save-psf writes one PSF, and each of the {count} pages gets its own; give one page"
            );
        }
        let mut pass = Pass::new(self, input, pages, Some((output, encoding)), checks, job)?;
        let written = io::write_pictures(output, count, encoding.quality, || pass.next(job))?;
        job.warn_all(written.persist(&pass.report.destination(output))?);
        if let Some(path) = psf_path {
            job.warn_all(psf_file::write(path, &pass.first_psf().or_point())?);
        }
        let mut restored = pass.finish(job)?;
        psf_path.into_iter().for_each(|path| restored.summary.file("saved_psf", path));
        Ok(restored)
    }
}

/// An input on its way through.
struct Pass<'a> {
    plan: &'a DeblurPlan,
    input: &'a Path,
    output: Option<(&'a Path, Encoding)>,
    checks: &'a Checks,
    pages: Pages,
    /// How many pages have been started.
    started: usize,
    first_psf: Option<PagePsf<'a>>,
    references: Option<References<'a>>,
    report: RunReport,
    /// The last page and its result, if `--compare-cpu` will need them.
    kept: Option<(Page<'a>, Array3<f32>)>,
}

impl<'a> Pass<'a> {
    fn new(
        plan: &'a DeblurPlan,
        input: &'a Input,
        pages: Pages,
        output: Option<(&'a Path, Encoding)>,
        checks: &'a Checks,
        job: &Job,
    ) -> Result<Self> {
        let references =
            checks.reference.as_deref().map(|path| References::open(path, pages.len()));
        let (references, report) =
            (references.transpose()?, RunReport::new(&plan.options, vec![], job));
        let input = input.name();
        Ok(Self {
            plan,
            input,
            output,
            checks,
            pages,
            started: 0,
            first_psf: None,
            references,
            report,
            kept: None,
        })
    }

    /// The next page's result. After an interruption there are no more.
    fn next(&mut self, job: &mut Job) -> Result<Option<Picture>> {
        let count = self.pages.len();
        if (1..count).contains(&self.started) && job.monitor.has_stopped() {
            self.report.is_cut_short = true;
            return Ok(None);
        }
        let page = self.plan.next_page(self.input, &mut self.pages, job)?;
        let Some(mut page) = page else { return Ok(None) };
        self.started += 1;
        self.first_psf.get_or_insert_with(|| page.psf.clone());
        let depth =
            self.output.and_then(|(_, encoding)| encoding.depth).unwrap_or(page.picture.depth);
        if let Some(references) = &mut self.references {
            page.held += references.advance(page.shape(), self.plan.crop.as_ref())?;
        }
        let image = self.solve(&page, job).map_err(|error| naming(self.input, error))?;
        if let (Some(references), Some((output, _))) = (&mut self.references, self.output) {
            references.score(&image, io::written_depth(output, depth)?);
        }
        let copy = (self.checks.compare_cpu && self.started == count).then(|| image.clone());
        let result = page.picture_of(image, depth);
        self.kept = copy.map(|image| (page, image));
        Ok(Some(result))
    }

    fn solve(&mut self, page: &Page, job: &mut Job) -> Result<Array3<f32>> {
        let (number, pages, blur) = (self.started, self.pages.len(), &self.plan.blur);
        let (place, given) = (place(number, pages), &page.options(&self.plan.options));
        let advice = blur.formula().filter(|_| number == 1).and_then(|given| page.advice(given));
        let warnings =
            page.warnings(given).into_iter().chain(blur.warning(&page.psf)).chain(advice);
        job.warn_all(warnings.map(|warning| place.clone() + &warning));
        let allowance = self.checks.preview.filter(|_| preview::is_shown(number, pages));
        let draft = allowance
            .map(|allowance| Draft::new(page, [number, pages], &job.device, given, allowance));
        let draft = draft.transpose()?;

        let shared = blur.given().and(self.report.shared_lambda());
        let options = &Options { lambda: shared.or(given.lambda), ..given.clone() };
        let title = &format!("{place}{}", self.input.file_name().unwrap_or_default().display());
        let (solved, seconds) = job.during(Stage::Solve { title, options, pages }, || {
            job.timed([number - 1, pages], |observer| page.solve(&job.device, options, observer))
        })?;
        self.report.record(solved.without_image(), seconds, job);
        if let Some(draft) = draft {
            self.report.preview = Some(draft.finish(page, &solved, &job.device)?);
        }
        Ok(solved.image)
    }

    fn first_psf(&self) -> PagePsf<'a> {
        self.first_psf.clone().expect("an input has a page")
    }

    fn finish(self, job: &mut Job) -> Result<Restored> {
        let (psf, mut report) = (self.first_psf(), self.report);
        report.close(self.output.map(|(path, _)| path), self.checks.history.as_deref(), job)?;
        report.scores = self.references.and_then(|references| references.scores());
        if let Some((page, image)) = self.kept.filter(|_| !report.is_cut_short) {
            let solve: checks::Solve =
                &|device, options, observer| page.solve(device, options, observer);
            checks::compare(&mut report, image.view(), solve, job)?;
        }
        let mut summary = Summary::of(job);
        if self.output.is_some() {
            summary.file("input", self.input);
        }
        summary.key("pages", self.pages.len());
        self.plan.describe(&psf, &mut summary);
        report.describe(&mut summary);
        Ok(Restored { report, summary, psf: psf.or_point().into_owned() })
    }
}
