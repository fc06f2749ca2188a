//! An edge on each line, as NetworkX, SNAP, Gephi and spreadsheets write them. Every field is accounted for: it is one
//! of the two ends, or plainly a weight or a label.

use super::columns;
use super::columns::{AFTER_A_LABEL, FIRST_TWO, Reading};
use super::header::{Ends, Header, take_header};
use super::line::in_braces;
use super::line::{ARROWS, plain_fields};
use crate::graph::attributes::{Attribute, read_value};
use crate::graph::named_edges::NamedEdges;
use crate::text::columns::counts_rows;
use crate::text::lines::read_markup;
use crate::text::names::integer;
use crate::text::number::Numbers;
use crate::text::number::is_number;
use crate::text::records::{Record, Records};
use dadmm_base::error::{Error, Notes, Result, excerpt};
use std::collections::HashMap;
use std::path::Path;

const WAYS_OUT: &str = "list one edge on a line, quote a name that has spaces, and name the ends in a header such as \
                        `id,source,target,weight`; `File` also reads GraphML, GML and Matrix Market, and `Adjacency` a matrix";

/// An edge list whose header has been taken off.
struct List {
    records: Records,
    header: Option<Header>,
    /// The cells of a line.
    width: usize,
    /// Whether the second is an arrow.
    has_arrows: bool,
}

impl List {
    fn open(path: &Path) -> Result<Self> {
        let mut records = Records::open(path, plain_fields)?;
        let header = take_header(&mut records);
        let first = records.sample.front();
        let has_arrows = first.is_some_and(|first| first.width() > 2 && ARROWS.contains(&first.cell(1)));
        let width = first.map_or(2, Record::width);
        Ok(Self { records, header, width, has_arrows })
    }

    fn refusal(&self, line: usize, cause: impl std::fmt::Display) -> Error {
        self.records.error(line, format!("{cause}; {WAYS_OUT}"))
    }

    fn first_line(&self) -> usize {
        self.records.sample.front().map_or(1, |record| record.line)
    }

    /// R leaves the column of row names out of its header.
    fn unnamed_columns(&self) -> usize {
        let is_one_short = self.header.as_ref().is_some_and(|header| header.record.width() + 1 == self.width);
        usize::from(is_one_short && !self.has_arrows && counts_rows(&self.records))
    }

    /// Those that the header or the arrows show.
    fn known_ends(&self) -> Option<Ends> {
        let unnamed = self.unnamed_columns();
        match &self.header {
            _ if self.has_arrows => Some(Ends { from: 0, to: 2 }),
            Some(Header { ends: Some(ends), .. }) => Some(Ends { from: ends.from + unnamed, to: ends.to + unnamed }),
            Some(Header { record, .. }) if self.width > 2 && (unnamed == 1 || record.cell(0).is_empty()) => {
                Some(AFTER_A_LABEL)
            }
            _ if self.width <= 2 => Some(FIRST_TWO),
            _ => None,
        }
    }

    /// The most cells that a line may have, if a header names the ends. Lines may then leave the last ones out.
    fn named_width(&self) -> Option<usize> {
        let header = self.header.as_ref().filter(|header| header.ends.is_some() && !self.has_arrows)?;
        Some(header.record.width() + self.unnamed_columns())
    }

    fn looks_like_a_matrix(&self) -> bool {
        let has_short_header = self.header.as_ref().is_some_and(|header| header.record.cell(0).len() < 3);
        (self.named_width().is_none() || self.width > 5 || has_short_header) && columns::is_matrix(&self.records)
    }

    fn check_line(&self, record: &Record, ends: Ends, named_width: Option<usize>) -> Result<()> {
        let width = record.width();
        if let Some(column) = [ends.from, ends.to].into_iter().find(|&k| record.cell(k).is_empty()) {
            return Err(self.refusal(record.line, format!("column {}: an edge needs two nodes", column + 1)));
        }
        let cause = match named_width {
            Some(named) if width > named => format!("{width} columns, where the header has {named}"),
            None if width != self.width => format!("{width} columns, where the lines above have {}", self.width),
            _ if self.has_arrows && !ARROWS.contains(&record.cell(1)) => {
                "no arrow, where the lines above have one".into()
            }
            _ => return Ok(()),
        };
        Err(self.refusal(record.line, cause))
    }

    fn read(mut self, ends: Ends) -> Result<NamedEdges> {
        /// Different words that are kept, to see whether they are names of nodes.
        const MOST_LABELS: usize = 100_000;
        let named_width = self.named_width();
        let mut graph = NamedEdges::default();
        let mut labels = HashMap::new();
        while let Some(record) = self.records.next()? {
            // Files that were joined have their header more than once.
            if self.header.as_ref().is_some_and(|header| header.record.cells().eq(record.cells())) {
                continue;
            }
            self.check_line(&record, ends, named_width)?;
            graph
                .add_edge(record.cell(ends.from), record.cell(ends.to))
                .map_err(|error| self.records.error(record.line, error))?;
            if named_width.is_none() && labels.len() < MOST_LABELS {
                for word in record.cells().skip(ends.to + 1).filter(|cell| !cell.is_empty() && !is_number(cell)) {
                    labels.entry(excerpt(word)).or_insert(record.line);
                }
            }
        }
        let is_an_end = |word: &&String| graph.find(word).is_some() || ARROWS.contains(&word.as_str());
        if let Some(word) = labels.keys().filter(is_an_end).min_by_key(|&word| (labels[word], word)) {
            return Err(
                self.refusal(labels[word], format!("`{word}` stands after the two ends, but is no weight or label, as in an adjacency list or Cytoscape's SIF"))
            );
        }
        if let Some(Header { record, ends: Some(named) }) = &self.header
            && let Some(name) =
                [named.from, named.to].map(|k| record.cell(k)).into_iter().find(|name| graph.find(name).is_some())
        {
            return Err(self.refusal(
                record.line,
                format!("this line may be a header or an edge, since `{}` is a node", excerpt(name)),
            ));
        }
        Ok(graph)
    }

    /// What the user should hear of the header and of the columns.
    fn notes(&self, ends: Ends) -> Notes {
        let mut notes = Notes::new();
        let header = self.header.as_ref();
        if let Some(header) = header.filter(|header| header.ends.is_none() || header.record.cell(ends.from).len() < 3) {
            notes.push(format!("line {} was taken as a header, not as an edge", header.record.line));
        }
        if self.named_width().unwrap_or(self.width) > 2 + usize::from(self.has_arrows) {
            let unnamed = self.unnamed_columns();
            let name = |k: usize| match header.filter(|header| header.record.width() + unnamed >= self.width) {
                Some(header) if k >= unnamed => format!("{} (`{}`)", k + 1, excerpt(header.record.cell(k - unnamed))),
                _ => (k + 1).to_string(),
            };
            notes.push(format!(
                "columns {} and {} were used as the ends of each edge; weights and other columns were not, unless `links` \
                 names them with `Attribute`",
                name(ends.from),
                name(ends.to)
            ));
        }
        notes
    }
}

/// Reads the file both ways if its first column may be a label. Gives the graph too, if that has been read.
fn find_ends(path: &Path, list: &List) -> Result<(Ends, Option<NamedEdges>)> {
    let records = &list.records;
    if !columns::may_follow_a_label(records) {
        return Ok((FIRST_TWO, None));
    }
    if columns::is_adjacency_list(records) {
        return Err(list.refusal(list.first_line(), "this looks like a node and its neighbours on each line"));
    }
    let first_two = List::open(path)?.read(FIRST_TWO);
    let first_is_unlike = columns::first_is_unlike(records);
    let reading = match &first_two {
        Ok(graph) => Reading::of(graph),
        Err(_) if first_is_unlike => return Ok((AFTER_A_LABEL, None)),
        Err(error) => return Err(error.clone()),
    };
    if reading.has_one_source() && records.sample.len() > 1 {
        return after_a_keyword(path, list, &reading);
    }
    if !reading.first_may_be_a_label() {
        return Ok((FIRST_TWO, first_two.ok()));
    }
    let after_a_label = List::open(path)?.read(AFTER_A_LABEL)?;
    match columns::choose(&reading, &Reading::of(&after_a_label), first_is_unlike) {
        Some(FIRST_TWO) => Ok((FIRST_TWO, first_two.ok())),
        Some(ends) => Ok((ends, Some(after_a_label))),
        None => Err(list.refusal(list.first_line(), "the ends of each edge may be columns 1 and 2, or 2 and 3")),
    }
}

/// Every line starts with one word. That is a keyword, or else the hub of a star whose edges have a third field.
fn after_a_keyword(path: &Path, list: &List, as_a_star: &Reading) -> Result<(Ends, Option<NamedEdges>)> {
    let keyword = list.records.sample[0].cell(0);
    let graph = List::open(path)?.read(AFTER_A_LABEL)?;
    if is_number(keyword) || !Reading::of(&graph).is_a_network {
        return Ok((FIRST_TWO, None));
    }
    if !as_a_star.is_clean || ["e", "edge", "arc", "link"].contains(&keyword.to_lowercase().as_str()) {
        return Ok((AFTER_A_LABEL, Some(graph)));
    }
    let cause = format!(
        "`{}` may be a keyword, as in the DIMACS format, or the hub of a star, so the ends may be columns 1 and 2, or 2 and 3",
        excerpt(keyword)
    );
    Err(list.refusal(list.first_line(), cause))
}

/// Some formats start with the numbers of nodes and of edges. Gives a note if the first edge looks like those, and takes
/// it out unless the file could be a tree that is listed from its last node.
fn settle_counts(graph: &mut NamedEdges, line: usize) -> Option<String> {
    let (&(first, second), rest) = graph.edges.split_first()?;
    let count = |node: u32| usize::try_from(integer(&graph.names[node as usize])?).ok();
    let nodes = count(first)?;
    let edges = count(second).filter(|&edges| edges == rest.len() && edges > 1)?;
    let mut is_used = vec![false; graph.names.len()];
    for &(from, to) in rest {
        is_used[from as usize] = true;
        is_used[to as usize] = true;
    }
    if nodes != is_used.iter().filter(|&&is_used| is_used).count() {
        return None;
    }
    let looks = format!("line {line} looks like the counts of {nodes} nodes and {edges} edges");
    if edges + 1 == nodes {
        return Some(format!("{looks}, but was taken as an edge; delete it if it is none"));
    }
    let mut without = NamedEdges::default();
    for &(from, to) in rest {
        without.add_edge(&graph.names[from as usize], &graph.names[to as usize]).ok()?;
    }
    *graph = without;
    Some(format!("{looks}, and was not taken as an edge"))
}

/// A matrix with a bad cell counts too, so that the error is about that cell.
pub fn looks_like_a_matrix(path: &Path) -> bool {
    let Ok(list) = List::open(path) else { return false };
    let is_mostly_zeros = |record: &Record| {
        let zeros = (0..record.width()).filter(|&k| record.cell(k).parse() == Ok(0.0)).count();
        record.width() > 5 && 2 * zeros > record.width()
    };
    list.looks_like_a_matrix() || (list.named_width().is_none() && list.records.sample.iter().any(is_mostly_zeros))
}

pub fn read(path: &Path, notes: &mut Notes) -> Result<NamedEdges> {
    let list = List::open(path)?;
    let line = list.first_line();
    if list.looks_like_a_matrix() {
        return Err(list
            .records
            .error(line, "this looks like a matrix, not a list of edges; `Adjacency(\"file\")` reads it"));
    }
    let (ends, graph) = match list.known_ends() {
        Some(ends) => (ends, None),
        None => find_ends(path, &list)?,
    };
    let mut remarks = list.notes(ends);
    let may_start_with_counts = list.header.is_none() && list.width == 2;
    let mut graph = graph.map_or_else(|| list.read(ends), Ok)?;
    if may_start_with_counts {
        remarks.extend(settle_counts(&mut graph, line));
    }
    let spellings = graph.names.len();
    let graph = graph.ordered_by_value();
    if graph.names.len() < spellings {
        remarks.push(
            "names that are spelt differently but are the same number, such as `01` and `1`, are one node".into(),
        );
    }
    notes.extend(remarks.into_iter().map(|remark| format!("{}: {remark}", path.display())));
    Ok(graph)
}

/// The columns beside the ends, and what NetworkX writes in braces. Without a header, a column after the ends is `weight`.
pub fn attributes(path: &Path) -> Result<Vec<Attribute>> {
    let mut list = List::open(path)?;
    let ends = match list.known_ends() {
        Some(ends) => ends,
        None => find_ends(path, &list)?.0,
    };
    let unnamed = list.unnamed_columns();
    let name = |k: usize| match &list.header {
        Some(header) => k.checked_sub(unnamed).map_or("", |k| header.record.cell(k)).to_string(),
        None => if k == ends.to + 1 { "weight" } else { "" }.to_string(),
    };
    let columns = (0..list.named_width().unwrap_or(list.width)).filter(|&k| k != ends.from && k != ends.to);
    let columns: Vec<_> = columns.map(|k| (k, name(k))).filter(|(_, name)| !name.is_empty()).collect();
    let cells = list.records.sample.iter().flat_map(|record| columns.iter().map(|(k, _)| record.cell(*k)));
    let mut numbers = Numbers::from_sample(cells, list.records.delimiter == ';');
    let text = read_markup(path)?;
    let lines: Vec<&str> = text.lines().collect();
    let mut attributes = Vec::new();
    while let Some(record) = list.records.next()? {
        let of = [record.cell(ends.from), record.cell(ends.to)];
        for (k, name) in columns.iter().filter(|(k, _)| !record.cell(*k).is_empty()) {
            let spelt = Attribute::spelt(&of, name, record.cell(*k));
            attributes
                .push(Attribute { value: read_value(&mut numbers, record.cell(*k)).unwrap_or(f64::NAN), ..spelt });
        }
        let in_braces = lines.get(record.line - 1).into_iter().flat_map(|line| in_braces(line));
        attributes.extend(in_braces.map(|(name, text)| Attribute::spelt(&of, name, text)));
    }
    Ok(attributes)
}
