//! Colourings: neighbours never share a colour, so the nodes of one colour can update together.

use super::adjacency::Adjacency;
use dadmm_base::error::{Error, Result, excerpt};
use dadmm_formats::read_colours;
use petgraph::graph::UnGraph;
use std::path::Path;

/// Two colours, node 0's first, if the graph is bipartite. `distances` are hops from node 0.
pub fn two_sides(edges: &[(u32, u32)], distances: &[u32]) -> Option<Vec<u32>> {
    let sides: Vec<u32> = distances.iter().map(|distance| distance % 2).collect();
    edges.iter().all(|&(a, b)| sides[a as usize] != sides[b as usize]).then_some(sides)
}

pub fn dsatur(graph: &UnGraph<(), ()>) -> Vec<u32> {
    let (colours, _) = petgraph::algo::dsatur_coloring(graph);
    graph.node_indices().map(|node| colours[&node] as u32).collect()
}

/// The user's colouring, renumbered from 0 in the same order.
pub fn from_file(path: &Path, adjacency: &Adjacency, names: &[String], left_out: &[String]) -> Result<Vec<u32>> {
    let given = read_colours(path, names, left_out)?;
    if let Some((a, b)) = adjacency.edges().find(|&(a, b)| given[a].colour == given[b].colour) {
        let cause = format!(
            "nodes {} and {} are neighbours, and both have the colour {}",
            excerpt(&names[a]),
            excerpt(&names[b]),
            given[a].colour
        );
        return Err(Error::at_line(path, given[a].line.max(given[b].line), cause));
    }
    let mut used: Vec<i128> = given.iter().map(|given| given.colour).collect();
    used.sort_unstable();
    used.dedup();
    Ok(given.iter().map(|given| used.partition_point(|&other| other < given.colour) as u32).collect())
}
