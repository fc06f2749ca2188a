//! Counting computation where it is done. Each thread keeps its own count, which its worker collects after an iteration.

use serde::{Deserialize, Serialize};
use std::cell::Cell;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Work {
    /// Of one node's whole cost, or of its loss.
    pub gradients: u64,
    pub solves: u64,
    /// At least one for each solve.
    pub inner_steps: u64,
}

impl Work {
    pub fn add(&mut self, other: Self) {
        self.gradients += other.gradients;
        self.solves += other.solves;
        self.inner_steps += other.inner_steps;
    }
}

thread_local! {
    static DONE: Cell<Work> = const { Cell::new(Work { gradients: 0, solves: 0, inner_steps: 0 }) };
    /// Iterations of every solver on this thread, whether or not a method asked for the solve.
    static SOLVER_STEPS: Cell<u64> = const { Cell::new(0) };
}

/// What this thread has done since it was last asked.
pub fn take() -> Work {
    DONE.take()
}

#[inline]
fn count(work: Work) {
    let mut done = DONE.get();
    done.add(work);
    DONE.set(done);
}

#[inline]
pub fn count_gradient() {
    count(Work { gradients: 1, ..Work::default() });
}

/// A solver calls this in each of its iterations.
#[inline]
pub fn solver_step() {
    SOLVER_STEPS.set(SOLVER_STEPS.get() + 1);
}

/// Counts `solve` as one, with the solvers' iterations inside it. One that has a closed form takes one step.
#[inline(always)]
pub fn count_solve<T>(solve: impl FnOnce() -> T) -> T {
    let before = SOLVER_STEPS.get();
    let answer = solve();
    count(Work { gradients: 0, solves: 1, inner_steps: (SOLVER_STEPS.get() - before).max(1) });
    answer
}
