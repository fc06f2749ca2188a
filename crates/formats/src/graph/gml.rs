//! GML: nested `key value` lists, of which `node [ id … label … ]` and `edge [ source … target … ]` are used.

use super::attributes::Attribute;
use super::named_edges::{Directions, NamedEdges};
use crate::text::lines::read_markup;
use crate::text::names::composed;
use dadmm_base::error::{Error, Result, excerpt};
use dadmm_base::limits;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

struct Tokens<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Iterator for Tokens<'a> {
    type Item = &'a str;

    /// A string keeps its quotes, so that `"]"` is no bracket.
    fn next(&mut self) -> Option<&'a str> {
        loop {
            let length = match self.rest.chars().next()? {
                '#' => self.rest.find('\n'),
                '"' => self.rest[1..].find('"').map(|end| end + 2),
                c if c == '[' || c == ']' || c.is_whitespace() => Some(c.len_utf8()),
                _ => self.rest.find(|c: char| c == '[' || c == ']' || c.is_whitespace()),
            };
            let (token, rest) = self.rest.split_at(length.unwrap_or(self.rest.len()));
            self.rest = rest;
            self.line += token.matches('\n').count();
            if !token.starts_with('#') && !token.trim().is_empty() {
                return Some(token);
            }
        }
    }
}

/// The values of a list, by their keys.
type Fields<'a> = BTreeMap<&'a str, &'a str>;

struct Node<'a> {
    id: &'a str,
    label: Option<&'a str>,
    fields: Fields<'a>,
}

struct Edge<'a> {
    source: &'a str,
    target: &'a str,
    line: usize,
    fields: Fields<'a>,
}

#[derive(Default)]
struct Lists<'a> {
    nodes: Vec<Node<'a>>,
    edges: Vec<Edge<'a>>,
    is_directed: bool,
}

fn parse<'a>(text: &'a str, path: &Path) -> Result<Lists<'a>> {
    let mut tokens = Tokens { rest: text, line: 1 };
    let mut lists = Lists::default();
    // The keys of the lists that are open, and the fields of the node or edge among them.
    let mut open = Vec::new();
    let mut fields = Fields::new();
    while let Some(key) = tokens.next() {
        let line = tokens.line;
        let bad = |cause: String| Error::at_line(path, line, cause);
        if key == "]" {
            let field = |name: &str| fields.get(name).copied().ok_or_else(|| bad(format!("this list has no `{name}`")));
            match open[..] {
                [] => return Err(bad("this bracket closes nothing".into())),
                ["graph", "node"] => {
                    lists.nodes.push(Node { id: field("id")?, label: field("label").ok(), fields: fields.clone() })
                }
                ["graph", "edge"] => lists.edges.push(Edge {
                    source: field("source")?,
                    target: field("target")?,
                    line,
                    fields: fields.clone(),
                }),
                _ => {}
            }
            open.pop();
            if open.len() == 1 {
                fields.clear();
            }
            continue;
        }
        match tokens.next() {
            None | Some("]") => return Err(bad(format!("`{}` has no value", excerpt(key)))),
            Some("[") if open.len() == limits::NESTING => {
                return Err(bad(format!("lists are nested past the limit of {}", limits::NESTING)));
            }
            Some("[") => open.push(key),
            Some(value) if open.len() == 2 => {
                fields.insert(key, value.trim_matches('"'));
            }
            Some(value) if open == ["graph"] && key == "directed" => lists.is_directed = value.trim_matches('"') != "0",
            Some(_) => {}
        }
    }
    if !open.is_empty() {
        return Err(Error::at_line(path, tokens.line - 1, "the file ends before its brackets are closed"));
    }
    Ok(lists)
}

/// Nodes are named by their labels, as NetworkX does, if all have one and no two are alike, and otherwise by their ids.
fn names_of(nodes: &[Node]) -> Vec<String> {
    // GML is ASCII, and writes other letters as HTML does.
    let decoded = |text: &str| composed(&html_escape::decode_html_entities(text)).into_owned();
    let by_label = nodes.iter().filter_map(|node| node.label).map(decoded).collect::<HashSet<_>>().len() == nodes.len();
    nodes.iter().map(|node| decoded(node.label.filter(|_| by_label).unwrap_or(node.id))).collect()
}

pub fn attributes(path: &Path) -> Result<Vec<Attribute>> {
    let text = read_markup(path)?;
    let Lists { nodes, edges, .. } = parse(&text, path)?;
    let names: HashMap<&str, String> = nodes.iter().map(|node| node.id).zip(names_of(&nodes)).collect();
    let of_nodes = nodes.iter().map(|node| (vec![node.id], &node.fields));
    let mut attributes = Vec::new();
    for (ids, fields) in of_nodes.chain(edges.iter().map(|edge| (vec![edge.source, edge.target], &edge.fields))) {
        let of: Vec<&str> = ids.iter().map(|id| names.get(id).map_or(*id, String::as_str)).collect();
        let own = fields.iter().filter(|(key, _)| !["id", "source", "target"].contains(key));
        attributes.extend(own.map(|(key, text)| Attribute::spelt(&of, key, text)));
    }
    Ok(attributes)
}

pub fn read(path: &Path) -> Result<NamedEdges> {
    let text = read_markup(path)?;
    let Lists { nodes, edges, is_directed } = parse(&text, path)?;
    let mut graph = NamedEdges::with_directions(if is_directed { Directions::OneWay } else { Directions::TwoWay });
    let mut names = HashMap::new();
    for (&Node { id, .. }, name) in nodes.iter().zip(names_of(&nodes)) {
        graph.add_node(&name).map_err(|error| error.within(path.display()))?;
        if names.insert(id, name).is_some() {
            return Err(Error::in_file(path, format!("two nodes have the id `{}`", excerpt(id))));
        }
    }
    for Edge { source, target, line, .. } in edges {
        let name = |id: &str| {
            names.get(id).ok_or_else(|| Error::at_line(path, line, format!("no node has the id `{}`", excerpt(id))))
        };
        graph.add_edge(name(source)?, name(target)?).map_err(|error| Error::at_line(path, line, error))?;
    }
    Ok(graph)
}
