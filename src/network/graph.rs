//! A network that has been built, checked and coloured.

use super::adjacency::Adjacency;
use super::colouring;
use super::connectivity::{count_parts, parts_of_arcs};
use super::extent::Extent;
use super::order::NodeOrder;
use super::schedule::{Connections, Pairs, Schedule};
use super::tree::Tree;
use super::wiring::Wiring;
use dadmm_base::error::{Error, Notes, Result, excerpt};
use dadmm_formats::{Matched, NameIndex, match_names};
use petgraph::graph::UnGraph;
use std::sync::{Arc, OnceLock};

pub struct Network {
    /// Who is ever joined to whom, in either direction.
    pub adjacency: Arc<Adjacency>,
    pub wiring: Wiring,
    /// From 0, in the order in which they update.
    pub colours: Arc<[u32]>,
    /// Empty where nodes go by their numbers.
    pub names: Vec<String>,
    /// Empty unless the topology has a geometry of its own.
    pub positions: Vec<[f64; 2]>,
    tree: OnceLock<Arc<Tree>>,
    order: OnceLock<Option<Arc<NodeOrder>>>,
}

fn distinct(pairs: impl Iterator<Item = (u32, u32)>) -> Pairs {
    let mut pairs: Pairs = pairs.collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

fn shown_name(names: &[String], node: usize) -> String {
    names.get(node).map_or(node.to_string(), |name| excerpt(name))
}

fn directed_wiring(nodes: usize, arcs: &[(u32, u32)], names: &[String]) -> Result<Wiring> {
    let pairs = arcs.iter().map(|&(from, to)| (from as usize, to as usize));
    let outgoing = Adjacency::from_arcs(nodes, pairs.clone());
    let incoming = Adjacency::from_arcs(nodes, pairs.map(|(from, to)| (to, from)));
    let parts = parts_of_arcs(nodes, arcs.iter().copied());
    if let Some(other) = parts.iter().position(|&part| part != parts[0]) {
        let (from, to) = if outgoing.distances(0)[other] == u32::MAX { (0, other) } else { (other, 0) };
        return Err(Error::input(format!(
            "the network is not strongly connected: it has {} parts, and no path leads from node {} to node {}",
            count_parts(&parts),
            shown_name(names, from),
            shown_name(names, to)
        )));
    }
    Ok(Wiring { outgoing: outgoing.into(), incoming: incoming.into(), is_directed: true, schedule: None })
}

impl Network {
    /// Refuses a network in which some node cannot reach another. One that changes is judged by its union.
    pub fn new(nodes: usize, schedule: Schedule, names: Vec<String>) -> Result<Self> {
        if let Schedule::Edges(edges) = schedule {
            return Self::of_edges(nodes, edges, names);
        }
        let mut union = Connections::default();
        schedule.add_union(&mut union);
        let arcs = distinct(union.links());
        let directed = schedule.is_directed().then(|| directed_wiring(nodes, &arcs, &names)).transpose()?;
        let mut network = Self::of_edges(nodes, distinct(arcs.iter().map(|&(a, b)| (a.min(b), a.max(b)))), names)?;
        if let Some(wiring) = directed {
            network.wiring = wiring;
        }
        network.wiring.schedule = (!schedule.is_fixed()).then(|| Arc::new(schedule));
        Ok(network)
    }

    /// They must be distinct.
    fn of_edges(nodes: usize, edges: Pairs, names: Vec<String>) -> Result<Self> {
        let graph = || {
            let mut graph = UnGraph::<(), ()>::with_capacity(nodes, edges.len());
            for _ in 0..nodes {
                graph.add_node(());
            }
            graph.extend_with_edges(&edges);
            graph
        };
        let adjacency = Adjacency::from_edges(nodes, edges.iter().map(|&(a, b)| (a as usize, b as usize)));
        let distances = adjacency.distances(0);
        if let Some(unreached) = distances.iter().position(|&distance| distance == u32::MAX) {
            return Err(Error::input(format!(
                "the network is not connected: it has {} parts, and no path joins nodes {} and {}",
                petgraph::algo::connected_components(&graph()),
                shown_name(&names, 0),
                shown_name(&names, unreached)
            )));
        }
        let colours = colouring::two_sides(&edges, &distances).unwrap_or_else(|| colouring::dsatur(&graph())).into();
        let adjacency = Arc::new(adjacency);
        Ok(Self {
            wiring: Wiring::fixed(adjacency.clone()),
            adjacency,
            colours,
            names,
            positions: Vec::new(),
            tree: OnceLock::new(),
            order: OnceLock::new(),
        })
    }

    pub fn nodes(&self) -> usize {
        self.adjacency.nodes()
    }

    /// Of a directed network, its arcs.
    pub fn edges(&self) -> usize {
        let links = self.wiring.outgoing.links();
        if self.wiring.is_directed { links } else { links / 2 }
    }

    pub fn colour_count(&self) -> usize {
        self.colours.iter().max().map_or(0, |&last| last as usize + 1)
    }

    pub fn name(&self, node: usize) -> String {
        self.names.get(node).cloned().unwrap_or_else(|| node.to_string())
    }

    /// The node of each row, where there is a row for each node: the one that its label names, or else the next.
    pub fn nodes_of_rows(&self, labels: &[String], notes: &mut Notes) -> Result<Vec<usize>> {
        let names: Vec<String> = (0..self.nodes()).filter(|_| !labels.is_empty()).map(|node| self.name(node)).collect();
        match match_names(labels, &names) {
            Matched::ByName(nodes) => return Ok(nodes),
            Matched::ByPosition => {}
            Matched::NoneInCommon => notes.push(format!(
                "labels such as `{}` name no nodes of the network, so their rows were given to the nodes in order",
                excerpt(&labels[0])
            )),
            Matched::Partly { stranger } => {
                let stranger = excerpt(stranger);
                return Err(Error::input(format!(
                    "the rows go by the names of nodes, but `{stranger}` is none, or is there twice"
                )));
            }
        }
        Ok((0..self.nodes()).collect())
    }

    /// Finds nodes by their names, or by their numbers if they have none.
    pub fn finder(&self) -> impl Fn(&str) -> Option<usize> {
        let index = NameIndex::new(&self.names);
        move |name| match self.names[..] {
            [] => name.strip_suffix(".0").unwrap_or(name).parse().ok().filter(|&node| node < self.nodes()),
            _ => index.find(name),
        }
    }

    /// An order of the nodes that keeps neighbours close, if their numbers do not.
    pub fn order(&self) -> Option<Arc<NodeOrder>> {
        self.order.get_or_init(|| NodeOrder::by_locality(&self.adjacency).map(Arc::new)).clone()
    }

    /// A breadth-first tree from a central node.
    pub fn tree(&self) -> Arc<Tree> {
        let grow = || Arc::new(Tree::breadth_first(&self.adjacency, Extent::of(&self.adjacency).centre));
        self.tree.get_or_init(grow).clone()
    }
}
