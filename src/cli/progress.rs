//! Standard error: one progress bar for a whole sweep, notes, and Ctrl-C.

use crate::experiment::Events;
use crate::results::Record;
use crate::runtime::Iteration;
use dadmm_base::error::{Error, Result};
use dadmm_base::threads::lock;
use dadmm_formats::long_reading;
use indicatif::{ProgressBar, ProgressStyle, WeakProgressBar};
use std::collections::HashMap;
use std::io::Write;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
/// The bar's units in one run.
const UNITS: f64 = 1000.0;

pub fn warn(line: &str) {
    let _ = writeln!(std::io::stderr(), "{}", line.replace(|c: char| c.is_control() && c != '\n', " "));
}

/// Gives the exit status.
pub fn farewell() -> u8 {
    warn("interrupted; the finished runs are stored, and --resume carries on from them");
    130
}

/// Runs stop at their next iteration. If none comes soon the process just exits, which is safe since files are whole.
pub fn catch_interrupts(speak: bool) {
    let _ = ctrlc::set_handler(move || {
        INTERRUPTED.store(true, Ordering::Relaxed);
        std::thread::sleep(Duration::from_millis(700));
        std::process::exit(if speak { farewell().into() } else { 130 });
    });
}

/// Shows how far a long read of a file has come, for as long as the bar exists.
fn watch_reading(bar: WeakProgressBar) {
    let mut is_shown = false;
    while let Some(bar) = bar.upgrade().filter(|bar| !bar.is_finished()) {
        let reading = long_reading();
        if is_shown || reading.is_some() {
            is_shown = reading.is_some();
            bar.set_message(reading.unwrap_or_default());
        }
        drop(bar);
        std::thread::sleep(Duration::from_millis(100));
    }
}

pub struct Terminal {
    bar: ProgressBar,
    state: Mutex<State>,
}

struct State {
    runs: usize,
    ended: usize,
    /// How far each run under way has come.
    running: HashMap<String, f64>,
    shown: Instant,
}

impl Terminal {
    pub fn new(quiet: bool) -> Self {
        let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(1) };
        bar.set_style(
            ProgressStyle::with_template("{prefix} {bar:30} {eta} left  {wide_msg}")
                .unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        if !bar.is_hidden() {
            let watched = bar.downgrade();
            // Without the thread, there is only less to see.
            let _ = std::thread::Builder::new().spawn(|| watch_reading(watched));
        }
        Self { bar, state: Mutex::new(State { runs: 0, ended: 0, running: HashMap::new(), shown: Instant::now() }) }
    }

    fn show(&self, state: &mut State) {
        let done = state.ended as f64 + state.running.values().sum::<f64>();
        self.bar.set_prefix(format!("{}/{} runs", state.ended, state.runs));
        self.bar.set_position(self.bar.position().max((UNITS * done) as u64));
        state.shown = Instant::now();
    }
}

impl Events for Terminal {
    fn note(&self, note: &str) {
        self.bar.suspend(|| warn(&format!("note: {note}")));
    }

    fn begun(&self, runs: usize, kept: usize) {
        self.bar.set_length(UNITS as u64 * runs as u64);
        let state = &mut lock(&self.state);
        state.runs = runs;
        state.ended = kept;
        self.show(state);
        self.bar.reset_eta();
        if kept > 0 {
            self.note(&format!("{kept} of {runs} runs are kept from before"));
        }
    }

    fn iteration(&self, run: &str, done: f64, at: &Iteration) -> Result<()> {
        if !self.bar.is_hidden() {
            let state = &mut lock(&self.state);
            if state.shown.elapsed() > Duration::from_millis(50) {
                state.running.insert(run.into(), done);
                let error = at.error.map_or(String::new(), |error| format!(", error {error:.1e}"));
                self.bar.set_message(format!("step {}{error}  {run}", at.steps));
                self.show(state);
            }
        }
        if INTERRUPTED.load(Ordering::Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    fn ended(&self, record: &Record) {
        let state = &mut lock(&self.state);
        state.running.remove(&record.summary.run);
        state.ended += 1;
        if state.ended == state.runs {
            self.bar.set_message("writing the results");
        }
        self.show(state);
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
