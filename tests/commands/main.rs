//! Tests of the real binaries, and of the library against third-party data.
//!
//! A test that needs a GPU adapter, Chromium, or the folder that `RESOLVENT_DATA` names, shows as
//! ignored without it. `RESOLVENT_REQUIRE=gpu,data,browser` makes such a test fail instead.

#[macro_use]
mod needs;

mod adaptive;
mod astra;
mod cone;
mod deblur;
mod geometry;
mod htc2022;
#[cfg(target_os = "linux")]
mod limits;
mod manual;
#[cfg(target_os = "linux")]
mod outputs;
mod refusals;
mod repeatable;
#[cfg(unix)]
mod report;
mod reporting;
mod sandbox;
mod saved;
mod scans;
mod shared;
#[cfg(unix)]
mod signals;
mod simulate;
mod solving;
mod support;

fn main() -> std::process::ExitCode {
    let modules = [
        adaptive::trials,
        astra::trials,
        cone::trials,
        deblur::trials,
        geometry::trials,
        htc2022::trials,
        #[cfg(target_os = "linux")]
        limits::trials,
        manual::trials,
        #[cfg(target_os = "linux")]
        outputs::trials,
        refusals::trials,
        repeatable::trials,
        #[cfg(unix)]
        report::trials,
        reporting::trials,
        saved::trials,
        scans::trials,
        shared::trials,
        #[cfg(unix)]
        signals::trials,
        simulate::trials,
        solving::trials,
        support::trials,
    ];
    let trials = modules.iter().flat_map(|trials| trials()).collect();
    libtest_mimic::run(&libtest_mimic::Arguments::from_args(), trials).exit_code()
}
