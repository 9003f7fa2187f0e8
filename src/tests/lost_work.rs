//! A GPU that drops dispatches and says nothing, as Metal may after a time-out.

use ndarray::{Array2, Array3, Axis};

use super::takeover::{geometry, idle, open, options, pattern};
use crate::ct::{self, Geometry, ProjectorKind};
use crate::deblur::{self, Psf, Settings};
use crate::{Algorithm, BackendKind, Device, Error, Options, Result, Solution};

type Job = dyn Fn(&Device) -> Result<Solution<Array3<f32>>>;

fn scan(algorithm: Algorithm, projector: ProjectorKind) -> Box<Job> {
    Box::new(move |device| {
        let sinogram = pattern((1, 6, 8)).remove_axis(Axis(0));
        let (geometry, options) =
            (Geometry { projector, ..geometry() }, Options { algorithm, ..options() });
        let solution = ct::reconstruct(device, sinogram.view(), &geometry, &options, &mut idle)?;
        Ok(solution.map(|image| image.insert_axis(Axis(0))))
    })
}

fn picture(device: &Device) -> Result<Solution<Array3<f32>>> {
    let (image, psf) = (pattern((12, 12, 1)), Psf::from_array(Array2::ones((3, 3)).view())?);
    deblur::restore(device, image.view(), None, &psf, &Settings::default(), &options(), &mut idle)
}

#[test]
#[ignore = "needs a GPU adapter"]
fn no_wrong_image_comes_out() {
    let jobs = [
        scan(Algorithm::Auto, ProjectorKind::Ray),
        scan(Algorithm::Fbp, ProjectorKind::Ray),
        scan(Algorithm::Fbp, ProjectorKind::Fourier),
        Box::new(picture),
    ];
    for job in jobs {
        let sound = open(BackendKind::Gpu);
        let first = sound.backend().counts().dispatches;
        job(&sound).unwrap();
        let (end, expected) = (sound.backend().counts().dispatches, job(&Device::cpu()).unwrap());
        let middle = first.midpoint(end);
        for dropped in [first..u64::MAX, middle..u64::MAX, middle..middle + 1] {
            let device = open(BackendKind::Auto);
            device.backend().drop_dispatches(dropped);
            let solution = job(&device).unwrap();
            assert_eq!(solution.image, expected.image);
            assert!(solution.warnings.iter().any(|text| text.contains("dropped")));
        }
        let last = 2 * end - first - 1;
        sound.backend().drop_dispatches(last..last + 1);
        assert!(matches!(job(&sound), Err(Error::Device(text)) if text.contains("dropped")));
    }
}

#[test]
#[ignore = "needs a GPU adapter"]
fn the_cpu_tries_again_after_a_divergence() {
    let diverges_on_a_gpu = |device: &Device| match device.kind() {
        BackendKind::Gpu => Err(Error::Diverged { iteration: 7 }),
        other => Ok(other),
    };
    let device = open(BackendKind::Auto);
    assert_eq!(device.attempt(diverges_on_a_gpu), Ok(BackendKind::Cpu));
    assert!(device.warning().unwrap().contains("diverged"));
    assert!(open(BackendKind::Gpu).attempt(diverges_on_a_gpu).is_err());
}
