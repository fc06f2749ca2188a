//! A step allocates nothing, unless its penalties are matrices. This has a binary of its own, for its allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every call goes straight to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// How many iterations in the second half of a run allocate, and how often ρ changes in the whole of it.
#[derive(Default)]
struct Tally {
    allocating_iterations: usize,
    changes_of_rho: usize,
    allocations: usize,
    rho: Option<[f64; 3]>,
}

fn tally(method: &str, rho: &str, data: &str) -> Tally {
    let scenario = format!(
        "(network: Ring(nodes: 6), data: SparseSignal({data}, nonzeros: 4, noise: 0.01), problem: Lasso(lambda: 0.05),
          method: {method}, rho: {rho}, runtime: Pool(threads: 1), stop: (max_steps: 400))"
    );
    let tally = Arc::new(Mutex::new(Tally::default()));
    let shared = tally.clone();
    let watch = move |_: &str, at: &dadmm::Iteration| {
        let mut tally = shared.lock().unwrap();
        let allocations = ALLOCATIONS.load(Relaxed);
        tally.allocating_iterations += usize::from((201..398).contains(&at.steps) && allocations > tally.allocations);
        tally.changes_of_rho += usize::from(at.rho != tally.rho);
        tally.allocations = allocations;
        tally.rho = at.rho;
    };
    let runs = dadmm::Experiment::from_ron(&scenario).unwrap().on_iteration(watch).run().unwrap();
    assert!(runs[0].steps >= 399, "{method}: {}", runs[0].note);
    std::mem::take(&mut tally.lock().unwrap())
}

#[test]
fn steps_allocate_nothing() {
    for method in ["DAdmm", "ClosedForm", "Synchronous", "TwoPhase", "Collector", "TreeCollector"] {
        for rho in ["0.2", "Diagonal"] {
            for data in ["rows: 24, cols: 60", "rows: 300, cols: 20"] {
                let tally = tally(method, rho, data);
                // A collector's rule keeps each ρ so long that its nodes make an inverse for it, once.
                let makes_inverses = rho == "Diagonal" && method.ends_with("Collector");
                let allowed = if makes_inverses { tally.changes_of_rho.min(8) } else { 0 };
                assert!(tally.allocating_iterations <= allowed, "{method}, ρ = {rho}, {data}");
            }
        }
    }
}
