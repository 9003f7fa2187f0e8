//! Running a command in a folder of its own, and scans whose answer is known in closed form.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use assert_cmd::Command;
use assert_cmd::assert::Assert;
use ndarray::{Array, Array2, Dimension};
use serde_json::Value;
use tempfile::TempDir;

pub const CTRECON: &str = env!("CARGO_BIN_EXE_ctrecon");
pub const DEBLUR: &str = env!("CARGO_BIN_EXE_deblur");
/// Only so that a hang cannot stall the suite.
const PATIENCE: Duration = Duration::from_secs(900);

pub struct Sandbox {
    folder: TempDir,
    program: &'static str,
}

impl Sandbox {
    /// For `ctrecon`.
    pub fn new() -> Self {
        Self::running(CTRECON)
    }

    pub fn running(program: &'static str) -> Self {
        Self { folder: tempfile::tempdir().unwrap(), program }
    }

    /// Holds `scan.npy`, a scan of the disc with the default geometry, and `disc.npy`, the answer.
    pub fn with_scan() -> Self {
        let sandbox = Self::new();
        sandbox.save("scan.npy", &Disc::parallel_scan(&even_angles(0.0, 180.0), MIDDLE));
        sandbox.save("disc.npy", &Disc::image());
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.folder.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn write_list(&self, name: &str, numbers: impl IntoIterator<Item = f64>) {
        self.write(
            name,
            numbers.into_iter().map(|number| format!("{number}\n")).collect::<String>(),
        );
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn copy(&self, source: impl AsRef<Path>, name: &str) {
        self.write(name, fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(source)).unwrap());
    }

    pub fn save(
        &self,
        name: &str,
        array: &Array<impl ndarray_npy::WritableElement, impl Dimension>,
    ) {
        ndarray_npy::write_npy(self.path(name), array).unwrap();
    }

    pub fn load(&self, name: &str) -> Array2<f32> {
        self.load_any(name)
    }

    pub fn load_any<D: Dimension>(&self, name: &str) -> Array<f32, D> {
        ndarray_npy::read_npy(self.path(name)).unwrap()
    }

    /// The arguments are split at spaces.
    pub fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(self.program);
        command.current_dir(self.folder.path()).args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Assert {
        Command::from_std(self.command(arguments)).timeout(PATIENCE).assert()
    }

    #[track_caller]
    pub fn stdout(&self, arguments: &str) -> String {
        String::from_utf8(self.run(arguments).success().get_output().stdout.clone()).unwrap()
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.stdout(&format!("{arguments} --json"))).unwrap()
    }

    /// Reconstructs on the CPU. Returns the image and the report.
    #[track_caller]
    pub fn reconstruct(&self, arguments: &str) -> (Array2<f32>, Value) {
        let report = self.json(&format!("--sinogram {arguments} --backend cpu -o out.npy"));
        (self.load("out.npy"), report)
    }

    /// Asserts that the reconstruction is the disc, in its place and at its value.
    #[track_caller]
    pub fn finds_the_disc(&self, arguments: &str) -> Value {
        let (image, report) = self.reconstruct(&format!("{arguments} --lambda 1"));
        let error = distance(&image, &Disc::image());
        assert!(error < 0.1, "{arguments}: off by {error}");
        report
    }

    /// Asserts exit code 2, a message with all these words, and that no file appeared.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, words: &[&str]) {
        let before = self.files();
        let run = self.run(arguments).code(2).stdout("");
        assert_has(&String::from_utf8_lossy(&run.get_output().stderr), words);
        assert_eq!(self.files(), before);
    }
}

#[track_caller]
pub fn assert_has(text: &str, words: &[&str]) {
    assert!(words.iter().all(|word| text.contains(word)), "{text:?} lacks one of {words:?}");
}

#[track_caller]
pub fn number(report: &Value, key: &str) -> f64 {
    report[key].as_f64().unwrap_or_else(|| panic!("no number for {key} in {report}"))
}

pub fn norm(array: &Array2<f32>) -> f64 {
    array.iter().map(|&value| f64::from(value).powi(2)).sum::<f64>().sqrt()
}

/// ‖found − expected‖/‖expected‖.
#[track_caller]
pub fn distance(found: &Array2<f32>, expected: &Array2<f32>) -> f64 {
    assert_eq!(found.dim(), expected.dim());
    norm(&(found - expected)) / norm(expected)
}

pub const VIEWS: usize = 30;
pub const BINS: usize = 48;
pub const MIDDLE: f64 = (BINS - 1) as f64 / 2.0;

pub fn even_angles(first: f64, arc: f64) -> Vec<f64> {
    (0..VIEWS).map(|view| first + arc * view as f64 / VIEWS as f64).collect()
}

/// A disc of attenuation 1, off both axes so that any mirroring or turning moves it.
pub struct Disc;

impl Disc {
    const X: f64 = 7.0;
    const Y: f64 = 4.0;
    const RADIUS: f64 = 10.0;

    pub fn image() -> Array2<f32> {
        Array2::from_shape_fn((BINS, BINS), |(row, column)| {
            let (x, y) = (column as f64 - MIDDLE, MIDDLE - row as f64);
            (Self::RADIUS + 0.5 - (x - Self::X).hypot(y - Self::Y)).clamp(0.0, 1.0) as f32
        })
    }

    pub fn parallel_scan(angles: &[f64], center: f64) -> Array2<f32> {
        Self::scan(angles, |bin, across, _| across - (bin - center))
    }

    /// Source-origin 60, source-detector 120, pitch 2.
    pub fn fan_scan(angles: &[f64]) -> Array2<f32> {
        Self::scan(angles, |bin, across, along| {
            let u = 2.0 * (bin - MIDDLE);
            (across * 120.0 - (along + 60.0) * u) / u.hypot(120.0)
        })
    }

    /// `miss` gives the distance from a bin's ray to the disc's centre, in the view's frame.
    fn scan(angles: &[f64], miss: impl Fn(f64, f64, f64) -> f64) -> Array2<f32> {
        Array2::from_shape_fn((angles.len(), BINS), |(view, bin)| {
            let (sin, cos) = angles[view].to_radians().sin_cos();
            let miss =
                miss(bin as f64, Self::X * cos + Self::Y * sin, Self::Y * cos - Self::X * sin);
            2.0 * (Self::RADIUS.powi(2) - miss * miss).max(0.0).sqrt() as f32
        })
    }
}
