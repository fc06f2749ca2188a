//! Telling the two ends from the other columns, where no header names them. What stays in doubt is refused.

use super::header::Ends;
use crate::graph::named_edges::NamedEdges;
use crate::text::names::integer;
use crate::text::number::is_number;
use crate::text::records::{Record, Records};
use std::collections::HashSet;

pub const FIRST_TWO: Ends = Ends { from: 0, to: 1 };
pub const AFTER_A_LABEL: Ends = Ends { from: 1, to: 2 };

/// Whether the sample is the top of an adjacency matrix, with or without a first column of names.
pub fn is_matrix(records: &Records) -> bool {
    let sample = &records.sample;
    let width = sample.back().map_or(0, Record::width);
    let is_matrix_after = |labels: usize| {
        let side = width.saturating_sub(labels);
        let entry = |i: usize, j: usize| sample[i].cell(labels + j);
        let rows = sample.len();
        let is_whole = rows == side || (rows < side && records.has_more());
        if side < 3
            || !is_whole
            || !sample.iter().all(|row| row.width() == width && row.cells().take(width).skip(labels).all(is_number))
        {
            return false;
        }
        let value = |i: usize, j: usize| entry(i, j).parse::<f64>().unwrap_or(1.0);
        let all_pairs = |test: &dyn Fn(usize, usize) -> bool| (0..rows).all(|i| (0..rows).all(|j| test(i, j)));
        side > 5
            || (0..rows).all(|i| value(i, i) == 0.0)
            || all_pairs(&|i, j| entry(i, j) == entry(j, i))
            || all_pairs(&|i, j| value(i, j) == 0.0 || value(i, j) == 1.0)
    };
    is_matrix_after(0) || is_matrix_after(1)
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Integers,
    Words,
    /// Fractions, or a mixture.
    Other,
}

fn kind_of_column(records: &Records, k: usize) -> Kind {
    let all = |test: fn(&str) -> bool| records.sample.iter().all(|record| test(record.cell(k)));
    // `1.0` among `1` and `2` is a weight, though a file may write all its numbers so.
    let is_spelt_like_column_1 =
        records.sample.iter().all(|record| record.cell(k).contains('.') == record.cell(1).contains('.'));
    if all(|cell| integer(cell).is_some()) && is_spelt_like_column_1 {
        Kind::Integers
    } else if all(|cell| !is_number(cell) && !cell.is_empty()) {
        Kind::Words
    } else {
        Kind::Other
    }
}

/// Whether the second and third columns are alike enough to be the ends.
pub fn may_follow_a_label(records: &Records) -> bool {
    let kind = kind_of_column(records, 1);
    kind != Kind::Other && kind_of_column(records, 2) == kind
}

/// Whether the first column is plainly not of the others' kind.
pub fn first_is_unlike(records: &Records) -> bool {
    let first = kind_of_column(records, 0);
    first != Kind::Other && first != kind_of_column(records, 1)
}

/// What one choice of columns makes of a file.
pub struct Reading {
    /// Each line has a first end of its own.
    pub has_distinct_sources: bool,
    sources: usize,
    /// No node is the first end of one line and the second of another.
    pub has_two_sides: bool,
    /// Connected, with no loops.
    pub is_a_network: bool,
    /// That, with no repeats.
    pub is_clean: bool,
    /// Nearly every line starts where the line before ended.
    is_walk: bool,
}

impl Reading {
    pub fn of(graph: &NamedEdges) -> Self {
        let edges = &graph.edges;
        let mut is_source = vec![false; graph.names.len()];
        for &(from, _) in edges {
            is_source[from as usize] = true;
        }
        let sources = is_source.iter().filter(|&&is_source| is_source).count();
        let mut pairs: Vec<_> = edges.iter().filter(|(a, b)| a != b).map(|&(a, b)| (a.min(b), a.max(b))).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let parts = graph.parts();
        let is_a_network = edges.iter().all(|(a, b)| a != b) && parts.iter().all(|&part| part == parts[0]);
        Self {
            is_a_network,
            has_distinct_sources: sources == edges.len(),
            sources,
            has_two_sides: edges.iter().all(|&(_, to)| !is_source[to as usize]),
            is_clean: is_a_network && pairs.len() == edges.len(),
            is_walk: edges.windows(2).filter(|pair| pair[0].1 != pair[1].0).count() == 0,
        }
    }

    /// As when every line starts with a keyword.
    pub fn has_one_source(&self) -> bool {
        self.sources == 1
    }

    /// A column of line numbers or of times would look so.
    pub fn first_may_be_a_label(&self) -> bool {
        (self.has_distinct_sources || self.has_two_sides) && self.sources > 1 && !(self.is_walk && self.is_clean)
    }
}

/// Whether each line lists a node and then its neighbours, who list it in turn.
pub fn is_adjacency_list(records: &Records) -> bool {
    let listed: HashSet<(&str, &str)> =
        records.sample.iter().flat_map(|record| record.cells().skip(1).map(|other| (record.cell(0), other))).collect();
    let heads: HashSet<&str> = records.sample.iter().map(|record| record.cell(0)).collect();
    let answered = || listed.iter().filter(|(_, other)| heads.contains(other));
    2 * answered().count() > listed.len() && answered().all(|&(node, other)| listed.contains(&(other, node)))
}

/// Between the first two columns and the two after the first, once both have been read. `None` if it is in doubt.
pub fn choose(first_two: &Reading, after_a_label: &Reading, first_is_unlike: bool) -> Option<Ends> {
    if first_is_unlike && first_two.has_distinct_sources && (after_a_label.is_clean || !first_two.is_clean) {
        return Some(AFTER_A_LABEL);
    }
    match (first_two.is_clean, after_a_label.is_clean) {
        _ if after_a_label.has_two_sides && !after_a_label.is_clean => Some(FIRST_TWO),
        (true, false) if first_two.has_distinct_sources => Some(FIRST_TWO),
        (false, true) if first_two.has_distinct_sources => Some(AFTER_A_LABEL),
        _ => None,
    }
}
