//! A network from a file of any supported format.

use super::attributes::Attribute;
use super::named_edges::{Directions, NamedEdges};
use super::{dialects, edge_list, gml, graphml};
use crate::array::file::{read_square, split_variable};
use crate::array::mtx;
use crate::bytes::input::has_extension;
use crate::text::lines::Lines;
use crate::text::names::{composed, nearly_alike};
use dadmm_base::error::{Error, Notes, Result, excerpt};
use dadmm_base::limits;
use std::path::Path;

/// The formats are told apart by their first words.
pub fn read_graph(path: &Path, notes: &mut Notes) -> Result<NamedEdges> {
    let start = first_words(path)?;
    let named = |extension: &str| has_extension(path, extension);
    if let Some(format) = other_format(&start, path) {
        return Err(Error::in_file(
            path,
            format!(
                "this file is {format}, which is not read; list one edge on a line, or convert it to GraphML or GML, as \
                 NetworkX, igraph and Cytoscape can"
            ),
        ));
    }
    let graph = if mtx::is_banner(&start) || named("mtx") {
        read_matrix(path, 1, notes)?
    } else if is_graphml(&start, path) {
        graphml::read(path)?
    } else if is_gml(&start, path) {
        gml::read(path)?.ordered()
    } else if let Some(graph) = dialects::read(path, notes)? {
        graph
    } else {
        edge_list::read(path, notes)?
    };
    if graph.names.is_empty() {
        return Err(Error::in_file(path, "lists no nodes or edges"));
    }
    if let Some([first, second]) = nearly_alike(&graph.names).map(|pair| pair.map(excerpt)) {
        notes.push(format!("{}: `{first}` and `{second}` are taken as two different nodes", path.display()));
    }
    Ok(graph)
}

fn is_graphml(start: &str, path: &Path) -> bool {
    ["<?xml", "<graphml", "<!--"].iter().any(|tag| start.trim_start().starts_with(tag))
        || has_extension(path, "graphml")
}

fn is_gml(start: &str, path: &Path) -> bool {
    start.replace(' ', "").contains("graph[") || has_extension(path, "gml")
}

/// Of a file that has been read as a network. Only GraphML, GML and edge lists have any.
pub fn read_attributes(path: &Path) -> Result<Vec<Attribute>> {
    let Ok(start) = first_words(path) else { return Ok(Vec::new()) };
    if is_graphml(&start, path) {
        graphml::attributes(path)
    } else if is_gml(&start, path) {
        gml::attributes(path)
    } else if mtx::is_banner(&start)
        || edge_list::looks_like_a_matrix(path)
        || dialects::read(path, &mut Notes::new())?.is_some()
    {
        Ok(Vec::new())
    } else {
        edge_list::attributes(path)
    }
}

/// As [`read_graph`], or else an adjacency matrix in any format of arrays.
pub fn read_graph_or_adjacency(path: &Path, notes: &mut Notes) -> Result<NamedEdges> {
    let (file, _) = split_variable(path);
    let is_binary = ["npy", "npz", "mat"].iter().any(|extension| has_extension(&file, extension));
    let is_matrix = is_binary || (!mtx::is_banner(&first_words(path)?) && edge_list::looks_like_a_matrix(path));
    if is_matrix { read_adjacency(path, notes) } else { read_graph(path, notes) }
}

/// The start of the file on one line, without comments.
fn first_words(path: &Path) -> Result<String> {
    let mut lines = Lines::open(path)?;
    let mut start = String::new();
    while start.len() < 500
        && let Some(line) = lines.next()?
    {
        // DIMACS's comments can be many. One stands for them all.
        let is_further_comment =
            start.starts_with(" c") && (line.starts_with("c ") || line == "c") && !start.contains(" p ");
        if !line.trim_start().starts_with('#') && !is_further_comment {
            start.push(' ');
            start.push_str(line.trim());
        }
    }
    Ok(start)
}

/// A format of networks that is not read, from the file's first words.
fn other_format(start: &str, path: &Path) -> Option<&'static str> {
    let start = start.trim_start().to_lowercase();
    let words: Vec<&str> = start.split_whitespace().collect();
    let (before_brace, _) = start.split_once('{').unwrap_or_default();
    // At most a name stands between DOT's keyword and its brace, where an edge list's `{` follows two nodes.
    let is_dot = before_brace.split_whitespace().rev().take(8).any(|word| word == "graph" || word == "digraph")
        && !before_brace.contains('[')
        && !before_brace.starts_with('<')
        && !start[before_brace.len()..].starts_with("{}");
    let is_dimacs = words
        .windows(2)
        .any(|pair| pair[0] == "p" && ["edge", "edges", "col", "sp", "max", "min", "asn", "tw"].contains(&pair[1]));
    // A line of it has a node, the kind of interaction, and the node's neighbours.
    let is_sif = has_extension(path, "sif")
        || (words.len() > 2
            && ["pp", "pd"].contains(&words[1])
            && words.iter().filter(|&&word| word == words[1]).count() > 1);
    Some(if is_dot {
        "in Graphviz's DOT language"
    } else if words.iter().any(|word| ["*vertices", "*network", "*arcs", "*edges"].contains(word)) {
        "in Pajek's format"
    } else if start.starts_with('{') || start.replace(' ', "").starts_with("[{") {
        "JSON, such as NetworkX's node-link data"
    } else if start.contains("<gexf") {
        "GEXF"
    } else if is_dimacs && ["c", "p"].contains(&words[0]) {
        "in the DIMACS format"
    } else if start.starts_with("?sndlib") || start.contains("sndlib.zib.de/network") {
        "in a format of SNDlib"
    } else if is_sif {
        "in Cytoscape's SIF format"
    } else {
        return None;
    })
}

/// A square matrix in which any non-zero entry is an edge, from its row to its column.
pub fn read_adjacency(path: &Path, notes: &mut Notes) -> Result<NamedEdges> {
    read_matrix(path, 0, notes)
}

/// Without a header, the nodes are numbered from `first_name`.
fn read_matrix(path: &Path, first_name: usize, notes: &mut Notes) -> Result<NamedEdges> {
    let array = read_square(path, "an adjacency matrix", notes)?;
    limits::check("nodes", array.rows as f64, limits::NODES).map_err(|error| error.within(path.display()))?;
    let mut edges = Vec::new();
    for (i, row) in array.kept.iter().enumerate() {
        limits::make_room("the network", &mut edges, row.values.len(), 30.0)
            .map_err(|error| error.within(path.display()))?;
        edges.extend(row.support().map(|j| (i as u32, j as u32)));
    }
    let mut names: Vec<String> = array.names.iter().map(|name| composed(name).into()).collect();
    if names.is_empty() {
        names.extend((first_name..first_name + array.rows).map(|number| number.to_string()));
    }
    let mut graph = NamedEdges::new(names, edges);
    match graph.count_unreturned() {
        (0, _) => graph.drop_directions(),
        _ => graph.directions = Directions::OneWay,
    }
    Ok(graph)
}

#[cfg(test)]
mod tests {
    use super::*;
    use dadmm_testing::file;
    use proptest::prelude::*;

    fn read(text: &str) -> Result<NamedEdges> {
        let (_folder, path) = file("network", text);
        read_graph(&path, &mut Vec::new())
    }

    #[test]
    fn integers_go_by_value_and_words_by_appearance() {
        assert_eq!(read("10 2\n2 -1\n").unwrap().names, ["-1", "2", "10"]);
        assert_eq!(
            read("Id,Target,Source\n0,site b,site c\n1,site a,site b\n").unwrap().names,
            ["site c", "site b", "site a"]
        );
        assert_eq!(
            read("My network\nleft right\n1.0e+00 0.0e+00\n1.0 2.0\n2 3\n").unwrap().edges,
            [(1, 0), (1, 2), (2, 3)]
        );
        assert!(read("0 1 2 3\n1 2\n").unwrap_err().to_string().contains("line 2"));
        assert!(read(&format!("graph {}", "[ a ".repeat(9999))).unwrap_err().to_string().contains("limit"));
    }

    #[test]
    fn names_that_differ_only_in_case_get_a_note() {
        let (_folder, path) = file("network", "Oslo Bergen\nBergen oslo\n");
        let mut notes = Vec::new();
        assert_eq!(read_graph(&path, &mut notes).unwrap().names.len(), 3);
        assert!(notes[0].contains("`Oslo` and `oslo`"));
    }

    proptest! {
        #![proptest_config(dadmm_testing::seeded())]

        #[test]
        fn every_format_gives_the_same_edges(extra in prop::collection::vec((0..4u32, 0..4u32), 0..6)) {
            let edges: Vec<(u32, u32)> = [(0, 1), (1, 2), (2, 3)].into_iter().chain(extra).collect();
            let each = |line: &dyn Fn(u32, u32) -> String| edges.iter().map(|&(a, b)| line(a, b)).collect::<String>();
            let nodes = |line: &dyn Fn(u32) -> String| (0..4).rev().map(line).collect::<String>();
            for text in [
                each(&|a, b| format!("{a} {b} {{'weight': 1, 'kind': 'x'}}\n")),
                format!("Source;Target\n{}", each(&|a, b| format!("{a};{b}\r\n"))),
                format!("Creator \"x\"\ngraph [{}{}]", nodes(&|k| format!("node [ id {k} g [ id 9 ] ]\n")), each(&|a, b| format!("edge [ label \"]\" source {a} target {b} ]"))),
                format!("<graphml><graph>{}{}</graph></graphml>", nodes(&|k| format!("<node id='{k}'/>")), each(&|a, b| format!("<edge source='{a}' target='{b}'></edge>"))),
            ] {
                prop_assert_eq!(&read(&text).unwrap().edges, &edges, "{}", text);
            }
        }

        #[test]
        fn any_text_gives_edges_between_known_nodes_or_names_the_file(text in "(graph \\[|<graphml>)?(node|edge|id|source|target|[]\\[<>/=\"0-2 \n,é]){0,25}") {
            match read(&text) {
                Ok(graph) => prop_assert!(graph.edges.iter().all(|&(a, b)| (a.max(b) as usize) < graph.names.len())),
                Err(error) => prop_assert!(error.to_string().contains("network")),
            }
        }
    }
}
