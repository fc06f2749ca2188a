//! An edge on each line, as NetworkX, SNAP, Gephi and spreadsheets write them.

use super::named_edges::{NamedEdges, integer};
use super::records::{Record, Records, without_remark};
use crate::error::Notes;
use crate::error::Result;
use std::path::Path;

const HEADERS: [(&str, &str); 14] = [
    ("source", "target"),
    ("source", "destination"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("start", "end"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("id1", "id2"),
    ("fromnode", "tonode"),
    ("fromnodeid", "tonodeid"),
    ("sourceid", "targetid"),
    ("sender", "receiver"),
];

/// NetworkX ends a line with a dictionary of the edge's attributes.
fn without_attributes(line: &str) -> &str {
    let line = without_remark(line);
    line.split_once('{').filter(|_| line.trim_end().ends_with('}')).map_or(line, |(edge, _)| edge.trim_end())
}

/// The columns of the two ends, if the record is a header that names them.
fn named_ends(record: &Record) -> Option<(usize, usize)> {
    let column =
        |name: &str| record.cells().position(|cell| cell.replace([' ', '_', '-'], "").eq_ignore_ascii_case(name));
    HEADERS.iter().find_map(|(from, to)| column(from).zip(column(to)))
}

pub fn read(path: &Path, notes: &mut Notes) -> Result<NamedEdges> {
    let mut records = Records::open(path, without_attributes)?;
    let header = records.sample.iter().take(5).enumerate().find_map(|(k, record)| Some((k + 1, named_ends(record)?)));
    // Above edges between numbered nodes, lines with no number at either end are titles.
    let numbered = |record: &Record| integer(record.cell(0)).is_some() && integer(record.cell(1)).is_some();
    let words = records
        .sample
        .iter()
        .take_while(|record| {
            integer(record.cell(0)).is_none() && (integer(record.cell(1)).is_none() || record.cell(0).is_empty())
        })
        .count();
    let titled = words < records.sample.len() && records.sample.iter().skip(words).all(numbered);
    let indexed = titled && words > 0 && records.sample[words - 1].cell(0).is_empty();
    let (above, (from, to)) = header.unwrap_or((if titled { words } else { 0 }, if indexed { (1, 2) } else { (0, 1) }));
    if let Some(last) = records.sample.drain(..above).next_back().filter(|_| header.is_none()) {
        notes.push(format!("{}: line {} was taken as a header, not as an edge", path.display(), last.line));
    }

    let width = records.sample.front().map_or(2, Record::width);
    if width > 2 + usize::from(indexed) {
        notes.push(format!(
            "{}: only the two ends of each edge are used; weights and other columns are not",
            path.display()
        ));
    }
    let mut graph = NamedEdges::default();
    while let Some(record) = records.next()? {
        if let Some(column) = [from, to].into_iter().find(|&k| record.cell(k).is_empty()) {
            return Err(records.error(record.line, format!("column {}: an edge needs two nodes", column + 1)));
        }
        if record.width() != width && header.is_none() {
            let cause = format!(
                "{} columns, where the lines above have {width}; list one edge on a line, and quote a name that has spaces",
                record.width()
            );
            return Err(records.error(record.line, cause));
        }
        graph.add_edge(record.cell(from), record.cell(to)).map_err(|error| records.error(record.line, error))?;
    }
    Ok(graph)
}
