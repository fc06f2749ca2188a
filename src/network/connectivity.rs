//! The parts of a network, within each of which every node can reach every other.

use petgraph::graph::DiGraph;

/// For each node, a number that it shares with the others of its strongly connected component.
pub fn parts_of_arcs(nodes: usize, arcs: impl Iterator<Item = (u32, u32)>) -> Vec<u32> {
    let mut graph = DiGraph::<(), ()>::with_capacity(nodes, 0);
    for _ in 0..nodes {
        graph.add_node(());
    }
    graph.extend_with_edges(arcs);
    let mut parts = vec![0; nodes];
    for component in petgraph::algo::kosaraju_scc(&graph) {
        for node in &component {
            parts[node.index()] = component[0].index() as u32;
        }
    }
    parts
}

/// A part has the number of one of its nodes.
pub fn count_parts(parts: &[u32]) -> usize {
    (0..).zip(parts).filter(|&(node, &part)| node == part).count()
}
