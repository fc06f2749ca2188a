//! GraphML: the `id` of each node and the `source`, `target` and direction of each edge.

use super::attributes::Attribute;
use super::named_edges::{Directions, NamedEdges};
use crate::text::lines::read_markup;
use dadmm_base::error::{Error, Result, excerpt};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use std::collections::{BTreeMap, HashMap};
use std::path::Path;

fn attribute(tag: &BytesStart, name: &str) -> Result<String, String> {
    let found = tag
        .try_get_attribute(name)
        .map_err(|cause| cause.to_string())?
        .ok_or(format!("this element has no `{name}`"))?;
    Ok(found.normalized_value(XmlVersion::Implicit1_0).map_err(|cause| cause.to_string())?.into())
}

struct Edge {
    source: String,
    target: String,
    is_directed: bool,
    /// In bytes from the start of the text.
    at: u64,
}

pub fn read(path: &Path) -> Result<NamedEdges> {
    let text = read_markup(path)?;
    // It counts the lines from the start, so it is for errors that end the read.
    let bad = |at: u64, cause: String| {
        Error::at_line(path, 1 + text.bytes().take(at as usize).filter(|&byte| byte == b'\n').count(), cause)
    };
    let mut reader = Reader::from_str(&text);
    let mut graph = NamedEdges::default();
    let mut edges = Vec::new();
    let mut depth = 0;
    let mut directed_by_default = false;
    let mut keeps_order = false;
    loop {
        let at = reader.buffer_position();
        let event = reader.read_event().map_err(|cause| bad(reader.error_position(), cause.to_string()))?;
        depth += i64::from(matches!(event, Event::Start(_))) - i64::from(matches!(event, Event::End(_)));
        match event {
            Event::Start(tag) | Event::Empty(tag) => {
                let value = |name| attribute(&tag, name).map_err(|cause| bad(at, cause));
                match tag.local_name().into_inner() {
                    "node" => {
                        graph.add_node(&value("id")?).map_err(|error| bad(at, error.to_string()))?;
                    }
                    "graph" => {
                        directed_by_default = attribute(&tag, "edgedefault").is_ok_and(|default| default == "directed");
                        keeps_order |= attribute(&tag, "order").is_ok_and(|order| order == "declared");
                    }
                    "edge" => {
                        let is_directed = attribute(&tag, "directed")
                            .map_or(directed_by_default, |flag| flag == "true" || flag == "1");
                        edges.push(Edge { source: value("source")?, target: value("target")?, is_directed, at });
                    }
                    "hyperedge" => return Err(bad(at, "hyperedges are not supported".into())),
                    _ => {}
                }
            }
            Event::Eof if depth > 0 => return Err(bad(at, "the file ends before its elements are closed".into())),
            Event::Eof => break,
            _ => {}
        }
    }
    let any_is_directed = edges.iter().any(|edge| edge.is_directed);
    graph.directions = if any_is_directed { Directions::OneWay } else { Directions::TwoWay };
    for Edge { source, target, is_directed, at } in edges {
        if let Some(unknown) = [&source, &target].into_iter().find(|name| graph.find(name).is_none()) {
            return Err(bad(at, format!("no node has the id `{}`", excerpt(unknown))));
        }
        graph.add_edge(&source, &target).map_err(|error| bad(at, error.to_string()))?;
        if any_is_directed && !is_directed {
            graph.add_edge(&target, &source).map_err(|error| bad(at, error.to_string()))?;
        }
    }
    Ok(if keeps_order { graph } else { graph.ordered() })
}

/// What a `key` declares.
struct Key {
    name: String,
    /// `node`, `edge` or `all`.
    domain: String,
    default: Option<String>,
}

/// The `data` of each node and edge, and the defaults of the keys that it has none for.
pub fn attributes(path: &Path) -> Result<Vec<Attribute>> {
    let text = read_markup(path)?;
    let mut reader = Reader::from_str(&text);
    let mut keys = BTreeMap::<String, Key>::new();
    // Each node and edge, with its data by key.
    let mut owners = Vec::<(Vec<String>, HashMap<String, String>)>::new();
    let mut is_in_owner = false;
    let mut latest_key = String::new();
    loop {
        let event = reader.read_event().map_err(|cause| Error::in_file(path, cause))?;
        let (Event::Start(tag) | Event::Empty(tag)) = &event else {
            match event {
                Event::Eof => break,
                Event::End(tag) if matches!(tag.local_name().into_inner(), "node" | "edge") => is_in_owner = false,
                _ => {}
            }
            continue;
        };
        let has_contents = matches!(event, Event::Start(_));
        let value = |name: &str| attribute(tag, name).unwrap_or_default();
        let rest = &text[reader.buffer_position() as usize..];
        let contents = || if has_contents { rest.split('<').next().unwrap_or("").to_string() } else { String::new() };
        match tag.local_name().into_inner() {
            "key" => {
                latest_key = value("id");
                let name = attribute(tag, "attr.name").unwrap_or_else(|_| value("id"));
                keys.insert(value("id"), Key { name, domain: value("for"), default: None });
            }
            "default" => {
                if let Some(key) = keys.get_mut(&latest_key) {
                    key.default = Some(contents());
                }
            }
            element @ ("node" | "edge") => {
                let names = if element == "node" { vec![value("id")] } else { vec![value("source"), value("target")] };
                owners.push((names, HashMap::new()));
                is_in_owner = has_contents;
            }
            "data" => {
                if let Some((_, data)) = owners.last_mut().filter(|_| is_in_owner) {
                    data.insert(value("key"), contents());
                }
            }
            _ => {}
        }
    }
    let mut attributes = Vec::new();
    for (names, data) in &owners {
        let of: Vec<&str> = names.iter().map(String::as_str).collect();
        let other_domain = if of.len() == 1 { "edge" } else { "node" };
        for (id, key) in keys.iter().filter(|(_, key)| key.domain != other_domain && key.domain != "graph") {
            attributes.extend(data.get(id).or(key.default.as_ref()).map(|text| Attribute::spelt(&of, &key.name, text)));
        }
    }
    Ok(attributes)
}
