//! Work on several threads at once.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic elsewhere does not keep others from the value: nothing here leaves one half changed.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `job` on `count` threads, this one among them. They should take their work from one queue, since a thread
/// that cannot be started is done without.
pub fn on_threads(count: usize, job: &(dyn Fn() + Sync)) {
    std::thread::scope(|scope| {
        for _ in 1..count {
            let _ = std::thread::Builder::new().spawn_scoped(scope, job);
        }
        job();
    });
}
