//! What both commands promise alike. The names are spelt out here, so that a renamed one fails.

use libtest_mimic::Trial;
use ndarray::Array2;
use serde_json::{Value, json};

use crate::deblur::scenes::photograph;
use crate::sandbox::{Disc, MIDDLE, Sandbox, assert_has, distance, even_angles, number};

pub fn trials() -> Vec<Trial> {
    trials![
        each_algorithm_is_its_own,
        the_defaults_are_as_stated,
        lambda_0_turns_the_prior_off,
        a_tighter_tolerance_takes_longer_and_the_limit_warns,
        the_cpu_backends_take_their_threads_and_are_compared,
        an_adapter_is_picked: Gpu,
        with_no_adapter_gpu_fails_and_auto_takes_the_cpu,
    ]
}

const ITERATIVE: &str = "frb-pi fsdr-pi spingarn fpihf fhrb fsdr isdr orfb frb2 fbhf rifbhf \
                         isdr-pi orfb-pi frb2-pi rifbhf-pi condat-vu pdhg fista";

/// One of the commands, with a small input.
struct Job {
    sandbox: Sandbox,
    input: &'static str,
    /// The flags of this command alone, at their defaults.
    defaults: &'static str,
    /// Its direct method, and the other command's.
    direct: [&'static str; 2],
}

fn jobs() -> [Job; 2] {
    let (ctrecon, deblur) = (Sandbox::new(), Sandbox::for_deblur());
    ctrecon.save("in.npy", &Disc::parallel_scan(&even_angles(0.0, 180.0), MIDDLE));
    deblur.save("in.npy", &photograph((20, 24), 0.01));
    [
        Job {
            sandbox: ctrecon,
            input: "--sinogram in.npy",
            defaults: "--prior tv --layout view-bin --beam parallel --detector-pitch 1 --size 48 \
                       --pixel-size 1 --arc 180 --first-angle 0 --center 23.5 --every 1 --bin 1 \
                       --air off --rings off --pad auto --support none",
            direct: ["fbp", "wiener"],
        },
        Job {
            sandbox: deblur,
            input: "in.npy --psf box:5",
            defaults: "--prior adaptive --boundary unknown",
            direct: ["wiener", "fbp"],
        },
    ]
}

impl Job {
    #[track_caller]
    fn run(&self, flags: &str) -> (Array2<f32>, Value) {
        let report = self.sandbox.json(&format!("{} {flags} --output out.npy", self.input));
        (self.sandbox.load("out.npy"), report)
    }

    #[track_caller]
    fn on_cpu(&self, flags: &str) -> (Array2<f32>, Value) {
        self.run(&format!("{flags} --backend cpu"))
    }
}

fn each_algorithm_is_its_own() {
    for job in jobs() {
        let mut images = Vec::new();
        for name in ITERATIVE.split(' ').chain([job.direct[0]]) {
            let (image, report) = job.on_cpu(&format!("--alg {name} --lambda 0.1 --iterations 4"));
            assert_eq!(report["algorithm"], name);
            assert!(!images.contains(&image), "{name} repeats another method");
            images.push(image);
        }
        job.sandbox.refuses(&format!("{} --alg {}", job.input, job.direct[1]), &["--alg"]);
    }
}

fn the_defaults_are_as_stated() {
    const SHARED: &str = "--alg auto --lambda auto --min 0 --max none --noise gaussian \
                          --iterations 2000 --tol 0.004 --backend auto";
    for job in jobs() {
        assert_eq!(job.run("").0, job.run(&format!("{SHARED} {}", job.defaults)).0);
    }
}

fn lambda_0_turns_the_prior_off() {
    for job in jobs() {
        let gap = |lambda: f64| {
            let [tv, aniso] = ["tv", "tv-aniso"].map(|prior| {
                job.on_cpu(&format!("--prior {prior} --lambda {lambda} --iterations 10")).0
            });
            distance(&tv, &aniso)
        };
        assert!(gap(0.0) == 0.0 && gap(0.5) > 1e-4, "{} and {}", gap(0.0), gap(0.5));
    }
}

fn a_tighter_tolerance_takes_longer_and_the_limit_warns() {
    for job in jobs() {
        let needed = |tol| number(&job.on_cpu(&format!("--tol {tol}")).1, "iterations");
        assert!(needed(0.1) < needed(0.002));
        let (_, limited) = job.on_cpu("--iterations 3");
        assert!(limited["status"] == "max-iterations" && limited["iterations"] == 3, "{limited}");
        assert_has(&limited["warnings"].to_string(), &["--iterations"]);
    }
}

fn the_cpu_backends_take_their_threads_and_are_compared() {
    for job in jobs() {
        let (double, report) = job.run("--iterations 5 --backend reference");
        assert_eq!(report["backend"], "reference");
        let (single, report) = job.on_cpu("--iterations 5 --threads 3 --compare-cpu");
        assert_eq!(report["backend"], "cpu");
        assert_has(&report["device"].to_string(), &["3 threads"]);
        let snr = -20.0 * distance(&single, &double).log10();
        assert!((number(&report, "cpu_snr") - snr).abs() < 0.01, "{snr}: {report}");
        assert!(number(&report, "seconds") > 0.0 && number(&report, "cpu_seconds") > 0.0);
    }
}

fn an_adapter_is_picked() {
    for job in jobs() {
        let list = job.sandbox.json("--list-devices");
        let name = list["devices"][0]["name"].as_str().unwrap();
        assert_has(&job.sandbox.stdout("--list-devices"), &[&format!("0  {name}")]);
        for pick in ["0", name.split(' ').next().unwrap()] {
            let (_, report) = job.run(&format!("--iterations 1 --device {pick}"));
            assert_eq!(report["backend"], "gpu");
            assert_has(report["device"].as_str().unwrap(), &[name]);
        }
        job.sandbox.refuses(&format!("{} --device no-such-one", job.input), &["no-such-one"]);

        assert_eq!(job.run("--iterations 1").1["backend"], "cpu", "the job is small");
    }
}

fn with_no_adapter_gpu_fails_and_auto_takes_the_cpu() {
    for Job { sandbox, input, .. } in jobs() {
        // wgpu is built without OpenGL, so to ask for that hides every adapter.
        let run = |arguments: &str| {
            let mut command = sandbox.command(&format!("{arguments} --json"));
            command.env("WGPU_BACKEND", "gl").output().unwrap()
        };
        let report = |arguments| serde_json::from_slice::<Value>(&run(arguments).stdout).unwrap();
        let failed = run(&format!("{input} --backend gpu"));
        assert_eq!((failed.status.code(), sandbox.files()), (Some(1), vec!["in.npy".into()]));
        assert_has(&String::from_utf8_lossy(&failed.stderr), &["no GPU", "--backend cpu"]);
        assert_eq!(report("--list-devices")["devices"], json!([]));
        assert_eq!(report(&format!("{input} --iterations 1"))["backend"], "cpu");
    }
}
