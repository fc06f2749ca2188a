//! A user's colouring: lines of `node colour`.

use crate::text::names::{NameIndex, integer};
use crate::text::records::Records;
use dadmm_base::error::{Error, Result, excerpt};
use std::path::Path;

#[derive(Clone, Copy)]
pub struct GivenColour {
    pub colour: i128,
    pub line: usize,
}

/// The colour of each of these nodes. The file may also colour those that were `left_out` of the network.
pub fn read_colours(path: &Path, names: &[String], left_out: &[String]) -> Result<Vec<GivenColour>> {
    let nodes = NameIndex::new(names);
    let left_out = NameIndex::new(left_out);
    let mut records = Records::of_cells(path)?;
    let mut colours: Vec<Option<GivenColour>> = vec![None; names.len()];
    let mut in_header = true;
    while let Some(record) = records.next()? {
        let bad = |cause: String| Err(records.error(record.line, cause));
        let name = record.cell(0);
        let colour = integer(record.cell(1));
        let Some(node) = nodes.find(name) else {
            if (in_header && colour.is_none()) || left_out.find(name).is_some() {
                continue;
            }
            return bad(format!("the network has no node `{}` to colour", excerpt(name)));
        };
        let Some(colour) = colour.filter(|_| record.width() == 2) else {
            return bad("expected a node and its colour, a whole number".into());
        };
        if let Some(earlier) = colours[node]
            && earlier.colour != colour
        {
            return bad(format!("node `{}` was given another colour on line {}", excerpt(name), earlier.line));
        }
        colours[node] = Some(GivenColour { colour, line: record.line });
        in_header = false;
    }
    let missing = |name: &str| Error::in_file(path, format!("node `{}` has no colour", excerpt(name)));
    colours.into_iter().zip(names).map(|(colour, name)| colour.ok_or_else(|| missing(name))).collect()
}
