//! Reading, working and writing at the same time.

use std::panic::resume_unwind;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use crate::error::Result;

/// Runs `work` on this thread, between one that draws the `inputs` and one that calls `write`.
///
/// Nothing queues between them, so each holds one item at most. `work` should return once a send
/// fails, which means that writing has.
pub(super) fn overlap<In: Send, Out: Send>(
    mut inputs: impl Iterator<Item = In> + Send,
    work: impl FnOnce(Receiver<In>, SyncSender<Out>) -> Result<()>,
    write: impl FnMut(Out) -> Result<()> + Send,
) -> Result<()> {
    let ((to_work, from_reader), (to_writer, from_work)) = (sync_channel(0), sync_channel(0));
    thread::scope(|scope| {
        scope.spawn(move || inputs.try_for_each(|input| to_work.send(input)).is_ok());
        let writer = scope.spawn(move || from_work.into_iter().try_for_each(write));
        let worked = work(from_reader, to_writer);
        writer.join().unwrap_or_else(|panic| resume_unwind(panic)).and(worked)
    })
}
