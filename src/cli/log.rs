//! Progress as lines in a log, where there is no terminal to draw a bar on.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar};

use super::console;

/// Lines come a tenth of the elapsed time apart, within these bounds. So a short job prints none.
const PAUSES: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(120)];

/// It tells of one hidden bar after another, at its own pace, until it is dropped.
pub(super) struct Log(Sender<Option<Subject>>);

pub(super) struct Subject {
    bar: ProgressBar,
    units: &'static str,
    /// If the work ends when the bar is full: where the bar began, and when it was last seen there.
    start: Option<(u64, Duration)>,
}

impl Log {
    pub fn new() -> Self {
        let (subjects, changes) = channel();
        thread::spawn(move || {
            let (began, mut due, mut subject) = (Instant::now(), PAUSES[0], None::<Subject>);
            loop {
                match changes.recv_timeout(due.saturating_sub(began.elapsed())) {
                    Ok(next) => subject = next,
                    Err(RecvTimeoutError::Timeout) => {
                        subject.iter_mut().for_each(Subject::tell);
                        due = began.elapsed() + (began.elapsed() / 10).clamp(PAUSES[0], PAUSES[1]);
                    }
                    Err(RecvTimeoutError::Disconnected) => return,
                }
            }
        });
        Self(subjects)
    }

    pub fn follow(&self, subject: Option<Subject>) {
        // The thread lives as long as this end does.
        let _ = self.0.send(subject);
    }
}

impl Subject {
    pub fn new(bar: &ProgressBar, units: &'static str, ends_when_full: bool) -> Self {
        Self {
            bar: bar.clone(),
            units,
            start: ends_when_full.then(|| (bar.position(), Duration::ZERO)),
        }
    }

    fn tell(&mut self) {
        let Self { bar, units, start } = self;
        let (done, all, elapsed) = (bar.position(), bar.length().unwrap_or(0), bar.elapsed());
        let mut line = format!("{done}/{all} {units}, {}", HumanDuration(elapsed));
        match start {
            Some((first, since)) if done > *first => {
                let pace = (elapsed - *since).div_f64((done - *first) as f64);
                line += &format!(
                    ", about {} left",
                    HumanDuration(pace.mul_f64(all.saturating_sub(done) as f64))
                );
            }
            // The reading that comes first says nothing of the pace.
            Some((_, since)) => *since = elapsed,
            None => {}
        }
        console::message(&bar.prefix(), &(line + &bar.message()));
    }
}
