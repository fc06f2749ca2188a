//! `trace.csv`: a row for each iteration.

use crate::runtime::Iteration;
use dadmm_base::csv_rows::{Cell, CsvWriter};
use dadmm_base::error::{Error, Result, excerpt};
use std::path::Path;

/// Scripts may count on the places of the columns, so counters after these many come at the end.
const FIRST_COUNTERS: usize = 6;

/// Visits each column's cell, in order. The one list serves for the header, for writing and for reading.
fn visit_cells(at: &mut Iteration, mut visit: impl FnMut(&'static str, &mut dyn Cell)) {
    visit("iteration", &mut at.iteration);
    for (column, cell) in at.counter_cells().take(FIRST_COUNTERS) {
        visit(column, cell);
    }
    visit("error", &mut at.error);
    visit("objective", &mut at.objective);
    visit("primal_residual", &mut at.primal_residual);
    visit("dual_residual", &mut at.dual_residual);
    visit("disagreement", &mut at.disagreement);
    visit("h_norm", &mut at.h_norm);
    let [mut low, mut mean, mut high] = at.rho.map_or([None; 3], |rho| rho.map(Some));
    visit("rho_low", &mut low);
    visit("rho", &mut mean);
    visit("rho_high", &mut high);
    at.rho = mean.map(|mean| [low.unwrap_or(mean), mean, high.unwrap_or(mean)]);
    visit("restarted", &mut at.restarted);
    for (column, cell) in at.counter_cells().skip(FIRST_COUNTERS) {
        visit(column, cell);
    }
    visit("gap", &mut at.gap);
    visit("consensus", &mut at.consensus);
    visit("accuracy", &mut at.accuracy);
    visit("test_accuracy", &mut at.test_accuracy);
    visit("seconds", &mut at.seconds);
    visit("mismatch", &mut at.mismatch);
    visit("elapsed", &mut at.elapsed);
}

pub fn trace_header() -> CsvWriter {
    let mut columns = Vec::new();
    visit_cells(&mut Iteration::default(), |column, _| columns.push(column));
    CsvWriter::with_header(&columns)
}

pub fn trace_row(rows: &mut CsvWriter, at: &Iteration) {
    visit_cells(&mut at.clone(), |_, cell| cell.write(rows));
    rows.end();
}

/// A column that an earlier release did not write keeps its default.
pub fn read_trace(path: &Path) -> Result<Vec<Iteration>> {
    let unreadable = |cause: csv::Error| Error::in_file(path, cause);
    let mut reader = csv::Reader::from_path(path).map_err(unreadable)?;
    let header = reader.headers().map_err(unreadable)?.clone();
    let mut trace = Vec::new();
    for (row, line) in reader.records().zip(2..) {
        let row = row.map_err(unreadable)?;
        let mut at = Iteration::default();
        let mut fault = None;
        visit_cells(&mut at, |column, cell| {
            if let Some(place) = header.iter().position(|name| name == column)
                && cell.read(&row[place]).is_none()
            {
                fault = Some(format!("`{}` is not a value of `{column}`", excerpt(&row[place])));
            }
        });
        if let Some(cause) = fault {
            return Err(Error::at_line(path, line, cause));
        }
        trace.push(at);
    }
    Ok(trace)
}
