//! The `deblur` command.

mod batches;
mod blind;
mod cameras;
mod faults;
mod flags;
mod photographs;
mod refusals;
pub mod scenes;
#[cfg(unix)]
mod signals;
mod simulate;
mod width;

pub fn trials() -> Vec<libtest_mimic::Trial> {
    let modules = [
        batches::trials,
        blind::trials,
        cameras::trials,
        faults::trials,
        flags::trials,
        photographs::trials,
        refusals::trials,
        #[cfg(unix)]
        signals::trials,
        simulate::trials,
        width::trials,
    ];
    modules.iter().flat_map(|trials| trials()).collect()
}
