//! Blurring a picture and adding noise.

use std::path::PathBuf;
use std::time::Instant;

use ndarray::Array3;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Distribution, StandardNormal};

use super::blur::{Blur, BlurRequest, PagePsf};
use super::outputs::Encoding;
use super::page::naming;
use crate::backend::Work;
use crate::deblur::Psf;
use crate::error::{Result, ensure, input_error};
use crate::io::VoxelSize;
use crate::pipeline::{Job, Summary, short};
use crate::{deblur, io};

/// Each field is the flag of `deblur simulate` that has its name.
pub(crate) struct BlurSimulation {
    pub input: PathBuf,
    pub output: PathBuf,
    pub encoding: Encoding,
    pub blur: BlurRequest,
    pub noise_sigma: f64,
    pub seed: u64,
}

impl BlurSimulation {
    /// If it is interrupted, it writes nothing and has no summary.
    pub fn run(&self, job: &mut Job) -> Result<Option<Summary>> {
        let Self { input, output, encoding, noise_sigma, seed, .. } = self;
        let blur = Blur::read(&self.blur)?;
        let missing = || input_error!("--psf is missing; give {}, or a file", Psf::FORMULAS);
        ensure!(
            blur.channels() == 1 && !blur.is_for_volumes(),
            "simulate blurs one picture, and --psf is for a stack; give a PSF of one page"
        );
        let psf = blur.given(0, [1; 3], VoxelSize::default())?.ok_or_else(missing)?;
        job.warn_all(blur.file_warnings(VoxelSize::default()));
        io::check_picture_format(output, 1, encoding.depth)?;
        let inputs: Vec<_> = blur.file().into_iter().chain([input.as_path()]).collect();
        io::check_outputs(std::slice::from_ref(output), &inputs)?;
        let mut picture = io::read_picture(input)?;

        job.choose_device(Work::of_filter(picture.samples.len()));
        let start = Instant::now();
        picture.samples = deblur::blur(&job.device, picture.samples.view(), &psf, blur.boundary)
            .map_err(|error| naming(input, error))?;
        add_noise(&mut picture.samples, *noise_sigma, *seed)?;
        if job.monitor.has_stopped() {
            return Ok(None);
        }
        let seconds = start.elapsed().as_secs_f64();
        job.warn_all(job.device.warning());
        picture.depth = encoding.depth.unwrap_or(picture.depth);
        let written = io::write_pictures(output, 1, encoding.quality, &mut [picture].into_iter())?;
        job.warn_all(written.persist(output)?);

        let mut summary = Summary::of(job);
        summary.key("seconds", seconds);
        summary.file("input", input);
        blur.describe(&PagePsf::Given(psf), &mut summary);
        summary.line("noise", format!("sigma {}, seed {seed}", short(*noise_sigma)));
        summary.device(&job.device);
        summary.file("output", output);
        Ok(Some(summary))
    }
}

fn add_noise(samples: &mut Array3<f32>, sigma: f64, seed: u64) -> Result<()> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    for sample in samples {
        let noise: f64 = StandardNormal.sample(&mut random);
        *sample += (sigma * noise) as f32;
        ensure!(sample.is_finite(), "--noise-sigma {sigma:e} overflows the samples; give less");
    }
    Ok(())
}
