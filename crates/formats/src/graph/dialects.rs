//! Formats of networks that look like an edge list, and would be another network if they were read as one.
//!
//! Each reader gives up at the first line that its format does not allow, which in an edge list comes soon.

use super::named_edges::{Directions, NamedEdges};
use crate::bytes::input::has_extension;
use crate::text::lines::Lines;
use crate::text::names::integer;
use crate::text::number::is_number;
use dadmm_base::error::{Error, Notes, Result};
use std::path::Path;

struct Dialect {
    name: &'static str,
    extension: &'static str,
    /// Is told whether the file has that extension. It gives `None` for a file that is not of the format.
    read: fn(&mut Lines, bool) -> Result<Option<NamedEdges>>,
}

const DIALECTS: [Dialect; 4] = [
    Dialect {
        name: "a bipartite list of KONECT, with nodes named `left 1`, `right 1` and so on",
        extension: "konect",
        read: konect,
    },
    Dialect { name: "the Trivial Graph Format (TGF)", extension: "tgf", read: tgf },
    Dialect { name: "the Large Graph Layout format (LGL)", extension: "lgl", read: lgl },
    Dialect { name: "the format of METIS", extension: "metis", read: metis },
];

/// `None` if the file is of none of them.
pub fn read(path: &Path, notes: &mut Notes) -> Result<Option<NamedEdges>> {
    for Dialect { name, extension, read } in DIALECTS {
        let is_named = has_extension(path, extension);
        let mut lines = Lines::open(path)?;
        if let Some(graph) = read(&mut lines, is_named)? {
            notes.extend((!is_named).then(|| format!("{}: it was read as {name}", path.display())));
            return Ok(Some(graph.ordered()));
        }
        if is_named {
            return Err(lines.error(format!("this does not fit {name}; if the file is an edge list, rename it")));
        }
    }
    Ok(None)
}

/// The next line that is not blank.
fn next_line(lines: &mut Lines) -> Result<Option<String>> {
    while let Some(line) = lines.next()? {
        if !line.trim().is_empty() {
            return Ok(Some(line.trim().into()));
        }
    }
    Ok(None)
}

fn at(lines: &Lines) -> impl Fn(Error) -> Error {
    |error| lines.error(error)
}

/// After the line `% bip`, the two columns number two kinds of node, each from 1.
fn konect(lines: &mut Lines, _: bool) -> Result<Option<NamedEdges>> {
    let first = next_line(lines)?.unwrap_or_default();
    if first.strip_prefix('%').and_then(|words| words.split_whitespace().next()) != Some("bip") {
        return Ok(None);
    }
    let mut graph = NamedEdges::with_directions(Directions::TwoWay);
    while let Some(line) = next_line(lines)? {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            [first, ..] if first.starts_with('%') => {}
            [left, right, ..] => {
                graph.add_edge(&format!("left {left}"), &format!("right {right}")).map_err(at(lines))?
            }
            _ => return Err(lines.error("an edge needs two nodes")),
        }
    }
    Ok(Some(graph))
}

/// A node on each line, then the line `#`, then an edge on each line. Either may be followed by a label.
fn tgf(lines: &mut Lines, is_named: bool) -> Result<Option<NamedEdges>> {
    let mut graph = NamedEdges::default();
    let mut labels = Vec::new();
    loop {
        let Some(line) = next_line(lines)? else { return Ok(None) };
        if line == "#" {
            break;
        }
        let (node, label) = line.split_once(char::is_whitespace).unwrap_or((&line, ""));
        if node.starts_with('#') || graph.find(node).is_some() {
            return Ok(None);
        }
        graph.add_node(node).map_err(at(lines))?;
        labels.extend(label.split_whitespace().next().filter(|_| labels.len() < 100).map(String::from));
    }
    // So it is in an edge list that has an empty comment.
    let labels_are_nodes = !labels.is_empty() && labels.iter().all(|label| graph.find(label).is_some());
    while let Some(line) = next_line(lines)? {
        match line.split_whitespace().take(2).map(|name| graph.find(name)).collect::<Vec<_>>()[..] {
            [Some(from), Some(to)] => graph.push_edge((from, to)).map_err(at(lines))?,
            _ => return Ok(None),
        }
    }
    let labels_repeat_nodes = labels.iter().zip(&graph.names).all(|(label, name)| label == name);
    let is_sure = !graph.edges.is_empty() && (!labels_are_nodes || labels_repeat_nodes);
    Ok((is_named || is_sure).then_some(graph))
}

/// The line `# node`, and below it each of that node's neighbours on a line, perhaps with a weight.
fn lgl(lines: &mut Lines, is_named: bool) -> Result<Option<NamedEdges>> {
    let mut graph = NamedEdges::with_directions(Directions::TwoWay);
    let mut heads: Vec<String> = Vec::new();
    // Whether something has been seen that an edge list with comments of one word would not have.
    let mut is_sure = is_named;
    while let Some(line) = next_line(lines)? {
        match (&line.split_whitespace().collect::<Vec<_>>()[..], heads.last()) {
            (&["#", node], _) => {
                is_sure |= graph.find(node).is_some() && !graph.edges.is_empty();
                graph.add_node(node).map_err(at(lines))?;
                heads.push(node.into());
            }
            (&[neighbour, ref weight @ ..], Some(head))
                if weight.len() < 2 && weight.iter().all(|cell| is_number(cell)) =>
            {
                is_sure |= weight.is_empty() || (heads.len() > 1 && integer(neighbour).is_none());
                graph.add_edge(head, neighbour).map_err(at(lines))?;
            }
            _ => return Ok(None),
        }
    }
    let heads_are_numbers = heads.len() > 1 && heads.iter().all(|head| integer(head).is_some());
    Ok((is_sure || heads_are_numbers).then_some(graph))
}

/// The counts of the nodes and the edges, and then on line k the neighbours of node k, who must list it in turn.
fn metis(lines: &mut Lines, _: bool) -> Result<Option<NamedEdges>> {
    let mut next_numbers = || {
        while let Some(line) = lines.next()? {
            if !line.starts_with('%') {
                return Ok(line.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<u32>>>());
            }
        }
        Ok::<_, Error>(None)
    };
    let header = next_numbers()?;
    let Some(&[nodes @ (2..), edges, ref options @ ..]) = header.as_deref() else { return Ok(None) };
    // The digits of the first option say whether a line has the node's size, its weights, and a weight for each edge.
    let (digits, node_weights) = match *options {
        [] => (0, 1),
        [digits @ (0 | 1 | 10 | 11 | 100 | 101 | 110 | 111)] => (digits, 1),
        [digits @ (10 | 11 | 110 | 111), node_weights] => (digits, node_weights),
        _ => return Ok(None),
    };
    let leading = (digits / 100) as usize + (digits / 10 % 10) as usize * node_weights as usize;
    let mut graph = NamedEdges::default();
    for node in 0..nodes {
        let Some(numbers) = next_numbers()? else { return Ok(None) };
        for &neighbour in numbers.iter().skip(leading).step_by(1 + digits as usize % 10) {
            if !(1..=nodes).contains(&neighbour) || neighbour == node + 1 {
                return Ok(None);
            }
            graph.push_edge((node, neighbour - 1))?;
        }
    }
    if graph.edges.len() != 2 * edges as usize || graph.count_unreturned().0 > 0 || next_line(lines)?.is_some() {
        return Ok(None);
    }
    graph.names = (1..=nodes).map(|node| node.to_string()).collect();
    graph.drop_directions();
    Ok(Some(graph))
}
