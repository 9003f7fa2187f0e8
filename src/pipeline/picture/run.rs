//! An input's pages or volumes on their way through the solver to a file or an array.

use std::collections::HashMap;
use std::path::Path;

use ndarray::{Array4, ArrayD, Axis, concatenate};

use super::blur::PagePsf;
use super::outputs::{Destination, Encoding};
use super::page::{Page, naming};
use super::parts::{Part, Parts, Results};
use super::plan::{DeblurPlan, Decoded};
use super::preview::{self, Draft};
use super::psf_file;
use super::references::References;
use crate::Options;
use crate::deblur::planes;
use crate::error::{Error, Result, ensure};
use crate::io::{self, Depth, Input, Pages, Picture};
use crate::pipeline::collect::Collector;
use crate::pipeline::executor::{Emit, execute};
use crate::pipeline::{Checks, Job, RunReport, Stage, Summary, checks};

/// How one input went.
pub struct Restored {
    pub report: RunReport,
    pub summary: Summary,
    /// The first page's, with planes first if it has several. It is a point if no blur was found.
    pub psf: ArrayD<f32>,
}

impl DeblurPlan {
    /// Gives [page, row, column, channel], with any alpha as the last channel. After an
    /// interruption, the pages that were not begun are left out.
    pub fn run_in_memory(&self, input: &Input, job: &mut Job) -> Result<(Array4<f32>, Restored)> {
        let (checks, (pages, parts)) = (Checks::default(), self.open(input)?);
        let mut pass = Pass::new(self, input, &parts, None, &checks, job)?;
        let stack = pass.run(pages, job, |results| {
            let mut collector = Collector::expecting(parts.pages());
            for Picture { samples, alpha, .. } in results {
                let alpha =
                    alpha.map(|alpha| concatenate![Axis(2), samples, alpha.insert_axis(Axis(2))]);
                collector.push(alpha.as_ref().unwrap_or(&samples).as_standard_layout().view())?;
            }
            collector.stack.ok_or(Error::Interrupted)
        })?;
        Ok((stack, pass.finish(job)?))
    }

    /// As [`Self::run_to`], for a caller that has no checks to make and has not looked at the files.
    pub fn run_to_file(
        &self,
        input: &Input,
        result: &Path,
        encoding: Encoding,
        job: &mut Job,
    ) -> Result<Restored> {
        let (checks, inputs) =
            (Checks::default(), Vec::from_iter(self.files().chain([input.name()])));
        checks.check_files(&[result], &inputs)?;
        self.run_to(input, Destination { result, encoding, psf: None }, &checks, job)
    }

    pub(crate) fn run_to(
        &self,
        input: &Input,
        Destination { result: output, encoding, psf: psf_path }: Destination,
        checks: &Checks,
        job: &mut Job,
    ) -> Result<Restored> {
        let (pages, parts) = self.open(input)?;
        let count = parts.pages();
        io::check_picture_format(output, count, encoding.depth)?;
        if let Some(path) = psf_path {
            io::check_picture_format(path, if parts.has_volumes() { 2 } else { 1 }, None)?;
            ensure!(
                count == 1 || self.blur.search().is_none(),
                "--save-psf writes one PSF, and each of the {count} pages gets its own; give one page"
            );
        }
        let mut pass = Pass::new(self, input, &parts, Some((output, encoding)), checks, job)?;
        let written = pass.run(pages, job, |results| {
            io::write_pictures(output, count, encoding.quality, results)
        })?;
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
    output: Option<&'a Path>,
    checks: &'a Checks,
    /// Of the result, if it is not that of each page.
    depth: Option<Depth>,
    parts: &'a Parts,
    /// How many parts have been solved.
    solved: usize,
    results: Results,
    /// What each channel's later pages take.
    lambdas: HashMap<usize, f64>,
    outliers: usize,
    first_psf: Option<PagePsf<'a>>,
    references: Option<References<'a>>,
    report: RunReport,
    /// The last part and its result, if `--compare-cpu` will need them.
    kept: Option<(Page<'a>, Array4<f32>)>,
}

impl<'a> Pass<'a> {
    fn new(
        plan: &'a DeblurPlan,
        input: &'a Input,
        parts: &'a Parts,
        output: Option<(&'a Path, Encoding)>,
        checks: &'a Checks,
        job: &mut Job,
    ) -> Result<Self> {
        let references =
            checks.reference.as_deref().map(|path| References::open(path, parts.pages()));
        job.warn_all(&parts.warnings);
        let report = RunReport::new(plan.options(parts.has_volumes()), vec![], job);
        Ok(Self {
            plan,
            input: input.name(),
            output: output.map(|(path, _)| path),
            depth: output.and_then(|(_, encoding)| encoding.depth),
            checks,
            parts,
            solved: 0,
            results: Results::default(),
            lambdas: HashMap::new(),
            outliers: 0,
            first_psf: None,
            references: references.transpose()?,
            report,
            kept: None,
        })
    }

    /// Gives `write` each page's result. After an interruption there are no more than are ready.
    fn run<Written: Send>(
        &mut self,
        mut pages: Pages,
        job: &mut Job,
        write: impl FnOnce(&mut dyn Iterator<Item = Picture>) -> Result<Written> + Send,
    ) -> Result<Written> {
        let (plan, input, parts, device) = (self.plan, self.input, self.parts, job.device.clone());
        let read = |part: &Part| plan.read(input, &mut pages, parts, part, &device);
        let solve = |part: &Part, decoded, emit: Emit<Picture>| {
            self.restore(part, decoded, job)?;
            while let Some(mut result) = self.results.take(part) {
                result.depth = self.depth.unwrap_or(result.depth);
                if let (Some(references), Some(output)) = (&mut self.references, self.output) {
                    references.score(
                        &result.samples,
                        io::written_depth(output, result.depth)?,
                        plan.crop.as_ref(),
                    )?;
                }
                emit(result)?;
            }
            // A file needs one page, so whatever that takes is begun, and broken off at once.
            if self.results.given > 0 && job.monitor.has_stopped() {
                Err(Error::Interrupted)
            } else {
                Ok(())
            }
        };
        let written = execute(
            &Vec::from_iter((0..parts.len()).map(|index| parts.get(index))),
            read,
            solve,
            write,
        );
        self.report.is_cut_short |= self.solved < parts.len();
        written
    }

    fn restore(&mut self, part: &Part, decoded: Decoded<'a>, job: &mut Job) -> Result<()> {
        let mut page = self.plan.page(self.input, decoded, self.parts.len(), job)?;
        page.held += self.results.bytes();
        self.solved += 1;
        self.outliers += page.outliers;
        self.first_psf.get_or_insert_with(|| page.psf.clone());
        if let Some(references) = self.references.as_mut().filter(|_| !page.is_volume()) {
            page.held += references.advance(page.shape(), self.plan.crop.as_ref())?;
        }
        let image = self.solve(&page, part, job).map_err(|error| naming(self.input, error))?;
        self.make_room_for(&page, &image, job)?;
        let copy =
            (self.checks.compare_cpu && self.solved == self.parts.len()).then(|| image.clone());
        self.results.put(part, image, &page.picture);
        self.kept = copy.map(move |image| (page, image));
        Ok(())
    }

    /// Gathering a stack's haze back into focus can multiply its peaks, so it becomes floats if that is
    /// still open.
    fn make_room_for(&mut self, page: &Page, result: &Array4<f32>, job: &mut Job) -> Result<()> {
        let Some(output) = self.output else { return Ok(()) };
        let count = page.overflow(result, self.plan.options(page.is_volume()));
        if count == 0
            || io::written_depth(output, self.depth.unwrap_or(page.picture.depth))? == Depth::F32
        {
            return Ok(());
        }
        let remedy = if page.is_volume() && self.depth.is_none() && self.results.given == 0 {
            self.depth = Some(Depth::F32);
            "so it is written as floats, in which their full scale is 1"
        } else {
            "and are clipped; give --depth 32"
        };
        job.warn(format!(
            "{count} samples of the result are too bright for the input's integers, {remedy}"
        ));
        Ok(())
    }

    fn solve(&mut self, page: &Page, part: &Part, job: &mut Job) -> Result<Array4<f32>> {
        let (number, pages, blur) = (self.solved, self.parts.len(), &self.plan.blur);
        let place = (pages > 1).then(|| format!("{} {number} of {pages}", self.parts.noun()));
        let (lead, given) = (
            place.as_ref().map_or(String::new(), |place| format!("{place}: ")),
            &page.options(self.plan.options(page.is_volume())),
        );
        let advice = blur.formula().filter(|_| number == 1).and_then(|given| page.advice(given));
        let warnings =
            page.warnings(given).into_iter().chain(blur.warning(&page.psf)).chain(advice);
        job.warn_all(warnings.map(|warning| lead.clone() + &warning));
        let allowance = self.checks.preview.filter(|_| preview::is_shown(number, pages));
        let draft =
            allowance.map(|allowance| Draft::new(page, place, &job.device, given, allowance));
        let draft = draft.transpose()?;

        let shared = self.lambdas.get(&part.channel).copied();
        let options = &Options { lambda: shared.or(given.lambda), ..given.clone() };
        let title = &format!("{lead}{}", self.input.file_name().unwrap_or_default().display());
        let (solved, seconds) =
            job.monitor.during(Stage::Solve { title, options, pages }, || {
                job.timed([number - 1, pages], |observer| {
                    page.solve(&job.device, options, observer)
                })
            })?;
        if solved.has_chosen_lambda() && blur.search().is_none() && !page.is_volume() {
            self.lambdas.entry(part.channel).or_insert(solved.lambda);
        }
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
        report.close(self.output, self.checks.history.as_deref(), job)?;
        report.scores = self.references.and_then(|references| references.scores());
        if let Some((page, image)) = self.kept.filter(|_| !report.is_cut_short) {
            let solve: checks::Solve =
                &|device, options, observer| Ok(page.solve(device, options, observer)?.map(planes));
            checks::compare(&mut report, planes(image.view()), solve, job)?;
        }
        let mut summary = Summary::of(job);
        if self.output.is_some() {
            summary.file("input", self.input);
        }
        self.parts.describe(&mut summary);
        self.plan.describe(&psf, &mut summary);
        if self.outliers > 0 {
            summary.line("outliers", format!("{} samples, filled in", self.outliers));
        }
        summary.key("outliers", self.outliers);
        report.describe(&mut summary);
        let psf = psf.or_point();
        let psf = if psf.depth() > 1 { psf.planes().into_dyn() } else { psf.taps().into_dyn() }
            .to_owned();
        Ok(Restored { report, summary, psf })
    }
}
