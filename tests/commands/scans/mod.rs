//! Raw scans and stacks.

mod calibration;
mod faults;
mod folders;
mod older;
mod raw;
mod real;
#[cfg(unix)]
mod resuming;
mod shapes;
mod sound;
mod specimen;
mod stacks;
mod unstated;

use libtest_mimic::Trial;

pub fn trials() -> Vec<Trial> {
    let modules = [
        calibration::trials,
        sound::trials,
        faults::trials,
        folders::trials,
        older::trials,
        raw::trials,
        real::trials,
        #[cfg(unix)]
        resuming::trials,
        stacks::trials,
        unstated::trials,
    ];
    modules.iter().flat_map(|trials| trials()).collect()
}
