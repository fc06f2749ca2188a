//! Work on several threads at once.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{Builder, Scope};

/// A panic elsewhere does not keep others from the value: nothing here leaves one half changed.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Is given the simulation of a run that calls into an interpreter, and does it while holding that interpreter's lock.
/// Such a run has one thread.
pub type Host = std::sync::Arc<dyn Fn(&mut dyn FnMut()) + Send + Sync>;

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Returns once the thread runs. One that gets its stack but then finds no memory ends the whole process, so none is
/// started without some to spare.
pub fn start<'scope>(
    scope: &'scope Scope<'scope, '_>,
    thread: Builder,
    job: impl FnOnce() + Send + 'scope,
) -> io::Result<()> {
    const SPARE: usize = 40 << 20;
    let mut spare = Vec::<u8>::new();
    spare.try_reserve_exact(SPARE).map_err(|_| io::Error::from(io::ErrorKind::OutOfMemory))?;
    drop(std::hint::black_box(spare));
    let (has_started, started) = crossbeam_channel::bounded::<()>(0);
    thread.spawn_scoped(scope, move || {
        drop(has_started);
        job();
    })?;
    let _ = started.recv();
    Ok(())
}

/// Runs `job` on `count` threads, this one among them. They should take their work from one queue, since a thread
/// that cannot be started is done without.
pub fn on_threads(count: usize, job: &(dyn Fn() + Sync)) {
    std::thread::scope(|scope| {
        for _ in 1..count {
            if start(scope, Builder::new(), job).is_err() {
                break;
            }
        }
        job();
    });
}

/// What `job` gives for each of the `items`, worked out on all cores.
pub fn map_on_threads<I: Sync, T: Send>(items: &[I], job: impl Fn(&I) -> T + Sync) -> Vec<T> {
    let waiting = Mutex::new(items.iter().enumerate());
    let done = Mutex::new(Vec::new());
    on_threads(cores().min(items.len()), &|| {
        loop {
            let Some((place, item)) = lock(&waiting).next() else { break };
            let result = job(item);
            lock(&done).push((place, result));
        }
    });
    let mut done = done.into_inner().unwrap_or_else(PoisonError::into_inner);
    done.sort_by_key(|&(place, _)| place);
    done.into_iter().map(|(_, result)| result).collect()
}
