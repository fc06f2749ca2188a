//! The lines above an edge list's edges, and which columns they name as the two ends.

use crate::text::names::integer;
use crate::text::number::is_number;
use crate::text::records::{Record, Records};

/// The columns of an edge's two ends.
#[derive(Clone, Copy, PartialEq)]
pub struct Ends {
    pub from: usize,
    pub to: usize,
}

/// Two names are those of the ends if one of these turns the first into the second.
const WORDS_FOR_ENDS: [(&str, &str); 20] = [
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("source", "sink"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("start", "end"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("tail", "head"),
    ("head", "tail"),
    ("parent", "child"),
    ("tx", "rx"),
    ("fbus", "tbus"),
    ("left", "right"),
];
/// The same at the end of a name, as in `node_a` and `node_b`. Nodes have such names too, so these say less.
const ENDINGS: [(&str, &str); 5] = [("1", "2"), ("a", "b"), ("0", "1"), ("u", "v"), ("i", "j")];

fn folded(name: &str) -> String {
    name.to_lowercase().replace([' ', '_', '-', '.'], "")
}

/// `are_ends(first, second)` is asked of the folded names.
fn find_ends(record: &Record, are_ends: impl Fn(&str, &str) -> bool) -> Option<Ends> {
    let names: Vec<String> = record.cells().take(100).map(folded).collect();
    let mut pairs = (0..names.len()).flat_map(|from| (0..names.len()).map(move |to| Ends { from, to }));
    pairs.find(|ends| ends.from != ends.to && are_ends(&names[ends.from], &names[ends.to]))
}

fn ends_by_words(record: &Record) -> Option<Ends> {
    let differ_by = |first: &str, second: &str, (from, to): (&str, &str)| {
        first.contains(from) && first.replacen(from, to, 1) == second
    };
    find_ends(record, |first, second| WORDS_FOR_ENDS.contains(&(first, second))).or_else(|| {
        find_ends(record, |first, second| WORDS_FOR_ENDS.iter().any(|&words| differ_by(first, second, words)))
    })
}

fn ends_by_endings(record: &Record) -> Option<Ends> {
    let differ_by = |first: &str, second: &str, (from, to): (&str, &str)| {
        first.strip_suffix(from).is_some_and(|stem| second.strip_suffix(to) == Some(stem))
    };
    find_ends(record, |first, second| ENDINGS.iter().any(|&endings| differ_by(first, second, endings)))
}

pub struct Header {
    pub record: Record,
    /// If its names say which they are.
    pub ends: Option<Ends>,
}

/// Whether a line below has one of the record's ends as its own, and is not the same line again.
fn ends_recur<'a>(record: &Record, ends: Ends, mut below: impl Iterator<Item = &'a Record>) -> bool {
    let names = [record.cell(ends.from), record.cell(ends.to)];
    below.any(|other| !other.cells().eq(record.cells()) && other.cells().any(|cell| names.contains(&cell)))
}

/// The ends that line k of the sample names, if it is a header.
fn named_ends(records: &Records, k: usize) -> Option<Ends> {
    let record = &records.sample[k];
    let below = || records.sample.iter().skip(k + 1);
    if record.cells().any(is_number) || (record.width() == 2 && below().next().is_none()) {
        return None;
    }
    let ends = ends_by_words(record).or_else(|| {
        // `n1 n2` above `n3 n4` is an edge, and above `3 4` or `Oslo Bergen` a header.
        let stem = |name: &str| name.trim_end_matches(char::is_numeric).to_lowercase();
        let is_unlike = |ends: &Ends| {
            let name = record.cell(ends.from);
            let is_like = |cell: &str| !is_number(cell) && (stem(cell) == stem(name) || cell.len() == 1);
            k == 0 && !below().flat_map(Record::cells).any(is_like)
        };
        ends_by_endings(record).filter(is_unlike)
    })?;
    (!ends_recur(record, ends, below())).then_some(ends)
}

/// Above edges between numbered nodes, the lines that start with no number.
fn title_lines(records: &Records) -> usize {
    let is_numbered = |record: &Record| record.cells().filter(|cell| integer(cell).is_some()).count() >= 2;
    let is_title = |record: &&Record| {
        let has_index = record.cell(0).is_empty();
        has_index || (integer(record.cell(0)).is_none() && !is_numbered(record) && integer(record.cell(1)).is_none())
    };
    let titles = records.sample.iter().take_while(is_title).count();
    let is_unnamed_index = titles == 1 && records.sample[0].cell(0).is_empty();
    let numbers_follow = records.sample.iter().skip(titles).all(is_numbered);
    if titles < records.sample.len() && (numbers_follow || is_unnamed_index) { titles } else { 0 }
}

/// Takes the header, and any title above it, off the sample.
pub fn take_header(records: &mut Records) -> Option<Header> {
    let named = (0..records.sample.len().min(5)).find_map(|k| Some((k, named_ends(records, k)?)));
    // A line that is not a header, and lies above one, must not look like the edges below.
    let width = records.sample.back().map_or(0, Record::width);
    let is_title = |record: &Record| record.width() != width || !record.cells().take(2).all(is_number);
    if let Some((k, ends)) = named.filter(|&(k, _)| records.sample.iter().take(k).all(is_title)) {
        return records.sample.drain(..=k).next_back().map(|record| Header { record, ends: Some(ends) });
    }
    let titles = title_lines(records);
    if let Some(record) = records.sample.drain(..titles).next_back() {
        return Some(Header {
            ends: ends_by_endings(&record).filter(|_| record.width() + 1 >= width && !record.cells().any(is_number)),
            record,
        });
    }
    // SNAP names its columns in a comment.
    let record = records.heading.take().filter(|comment| comment.width() == width)?;
    ends_by_words(&record).map(|ends| Header { record, ends: Some(ends) })
}
