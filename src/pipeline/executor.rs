//! Reading, solving and writing the parts of a job, all at the same time.

use std::panic::resume_unwind;
use std::sync::mpsc::sync_channel;
use std::thread;

use crate::error::{Error, Result};

/// Hands a result to the writer, once that is free.
pub(super) type Emit<'a, Out> = &'a mut dyn FnMut(Out) -> Result<()>;

/// Solves the parts in turn. Meanwhile the pool reads the next one, and a thread of its own writes, so
/// that waiting for the disk idles no core. Nothing queues: each stage holds one item at most.
///
/// If reading or solving gives [`Error::Interrupted`], the writer's results just end early. `write`
/// should leave the pool's work to the other two, as it runs outside the caller's pool.
pub(super) fn execute<Part: Sync, In: Send, Out: Send, Written: Send>(
    parts: &[Part],
    mut read: impl FnMut(&Part) -> Result<In> + Send,
    mut solve: impl FnMut(&Part, In, Emit<Out>) -> Result<()> + Send,
    write: impl FnOnce(&mut dyn Iterator<Item = Out>) -> Result<Written> + Send,
) -> Result<Written> {
    let (to_writer, results) = sync_channel(0);
    thread::scope(|scope| {
        let writer = scope.spawn(move || write(&mut results.into_iter()));
        // From a worker, handing out a kernel's parts costs far less than from outside the pool.
        let solved = rayon::scope(move |_| {
            // A writer that takes no more has an error of its own.
            let mut emit = |result| to_writer.send(result).or(Err(Error::Interrupted));
            let mut input = parts.first().map(&mut read);
            for (index, part) in parts.iter().enumerate() {
                let own = input.take().expect("each part is read before its turn")?;
                let (solved, next) = rayon::join(
                    || solve(part, own, &mut emit),
                    || parts.get(index + 1).map(&mut read),
                );
                input = solved.map(|()| next)?;
            }
            Ok(())
        });
        let written = writer.join().unwrap_or_else(|panic| resume_unwind(panic));
        match solved {
            Ok(()) | Err(Error::Interrupted) => written,
            Err(error) => Err(error),
        }
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    /// With any two stages taking turns, the barrier would never open.
    #[test]
    fn one_part_is_read_while_the_last_is_solved_and_the_one_before_is_written() {
        let (pool, all) =
            (rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap(), Barrier::new(3));
        let meet = |is_now: bool| is_now.then(|| all.wait());
        let read = |&part: &usize| Ok((meet(part == 2), 10 * part).1);
        let solve =
            |&part: &usize, input: usize, emit: Emit<usize>| emit((meet(part == 1), input + 1).1);
        let write = |results: &mut dyn Iterator<Item = usize>| {
            Ok(Vec::from_iter(results.map(|result| (meet(result == 1), result).1)))
        };
        assert_eq!(pool.install(|| execute(&[0, 1, 2], read, solve, write)), Ok(vec![1, 11, 21]));
    }

    #[test]
    fn what_was_solved_before_a_failure_is_written() {
        for (error, is_ok) in [(Error::Interrupted, true), (Error::Input("bad".into()), false)] {
            let (read, mut written) =
                (|&part: &usize| if part < 2 { Ok(part) } else { Err(error.clone()) }, vec![]);
            let write = |results: &mut dyn Iterator<Item = usize>| {
                written.extend(results);
                Ok(())
            };
            let outcome = execute(&[0, 1, 2, 3], read, |_, input, emit| emit(input), write);
            assert_eq!((outcome.is_ok(), written), (is_ok, vec![0, 1]));
        }
    }
}
