//! Networks from files: all of one, or its largest connected part.

use super::colouring;
use super::graph::Network;
use crate::error::{Error, Notes, Result};
use crate::formats::{NamedEdges, Positions, read_graph, read_positions};
use crate::linalg::squared_distance;
use std::collections::HashMap;
use std::path::Path;

/// A graph as it was read, before it is checked.
struct Loaded {
    graph: NamedEdges,
    /// Empty, or one for each node.
    positions: Vec<[f64; 2]>,
    left_out: Vec<String>,
}

impl Loaded {
    /// Of several that are as large, the one with the first node.
    fn keep_largest_part(&mut self) -> Option<String> {
        let parts = self.graph.parts();
        let mut sizes = vec![0; parts.len()];
        for &part in &parts {
            sizes[part as usize] += 1;
        }
        let largest = *parts.iter().rev().max_by_key(|&&part| sizes[part as usize])?;
        let NamedEdges { names, edges, .. } = std::mem::take(&mut self.graph);
        let positions = std::mem::take(&mut self.positions);
        let mut places = vec![0; names.len()];
        for (node, name) in names.into_iter().enumerate() {
            if parts[node] == largest {
                places[node] = self.graph.names.len() as u32;
                self.graph.names.push(name);
                self.positions.extend(positions.get(node));
            } else {
                self.left_out.push(name);
            }
        }
        let kept = edges.into_iter().filter(|&(from, _)| parts[from as usize] == largest);
        self.graph.edges = kept.map(|(from, to)| (places[from as usize], places[to as usize])).collect();
        let count = sizes.iter().filter(|&&size| size > 0).count();
        (count > 1).then(|| {
            format!(
                "the largest of its {count} components was kept: {} of {} nodes",
                self.graph.names.len(),
                parts.len()
            )
        })
    }

    /// `remedy` is what else would join its parts.
    fn into_network(
        mut self,
        path: &Path,
        largest_component: bool,
        remedy: &str,
        notes: &mut Notes,
    ) -> Result<(Network, Vec<String>)> {
        if largest_component {
            notes.extend(self.keep_largest_part().map(|note| format!("{}: {note}", path.display())));
        }
        let NamedEdges { names, edges, .. } = self.graph;
        let mut network = Network::new(names.len(), edges, names, notes).map_err(|error| {
            Error::in_file(path, format!("{error}; {remedy}`largest_component: true` keeps the largest"))
        })?;
        network.positions = self.positions;
        Ok((network, self.left_out))
    }
}

pub fn from_graph(path: &Path, colours: Option<&Path>, largest_component: bool, notes: &mut Notes) -> Result<Network> {
    let loaded = Loaded { graph: read_graph(path, notes)?, positions: Vec::new(), left_out: Vec::new() };
    let (mut network, left_out) = loaded.into_network(path, largest_component, "", notes)?;
    if let Some(colours) = colours {
        network.colours = colouring::from_file(colours, &network.adjacency, &network.names, &left_out)?.into();
    }
    Ok(network)
}

/// Joins the points that lie within the radius. Only those in the same or touching cubes of that side can.
fn join_within(radius: f64, points: &[[f64; 3]], graph: &mut NamedEdges) -> Result<()> {
    // Points on a grid of 0.1 are within 0.1, whichever way their difference is rounded.
    let reach = radius * (1.0 + 1e-9);
    let cube_of =
        |point: &[f64; 3]| point.map(|value| (value / reach.max(f64::MIN_POSITIVE)).floor().clamp(-1e18, 1e18) as i64);
    let mut cubes = HashMap::<[i64; 3], Vec<u32>>::new();
    for (node, point) in (0..).zip(points) {
        let [x, y, z] = cube_of(point);
        for near in (0..27).map(|k| [x + k % 3 - 1, y + k / 3 % 3 - 1, z + k / 9 - 1]) {
            for &other in cubes.get(&near).into_iter().flatten() {
                if squared_distance(point, &points[other as usize]) <= reach * reach {
                    graph.push_edge((other, node))?;
                }
            }
        }
        cubes.entry([x, y, z]).or_default().push(node);
    }
    Ok(())
}

pub fn from_positions(path: &Path, radius: f64, largest_component: bool, notes: &mut Notes) -> Result<Network> {
    let Positions { names, points } = read_positions(path, notes)?;
    let mut graph = NamedEdges::new(names, Vec::new());
    join_within(radius, &points, &mut graph).map_err(|error| error.within(path.display()))?;
    let loaded = Loaded { graph, positions: points.iter().map(|&[x, y, _]| [x, y]).collect(), left_out: Vec::new() };
    Ok(loaded.into_network(path, largest_component, "a larger `radius` joins them, or ", notes)?.0)
}
