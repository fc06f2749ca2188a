//! The networks that a scenario can name.

use super::graph::Network;
use super::{files, random};
use crate::error::{Error, Notes};
use crate::error::{Result, non_negative, probability, require};
use crate::formats::{NamedEdges, read_adjacency};
use crate::limits;
use crate::random::{Stream, generator};
use serde::Deserialize;
use std::path::PathBuf;

/// Parameters mean what they mean in NetworkX, but `nodes` is always the total.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Topology {
    Ring {
        nodes: usize,
    },
    Path {
        nodes: usize,
    },
    Star {
        nodes: usize,
    },
    Complete {
        nodes: usize,
    },
    Grid {
        rows: usize,
        cols: usize,
    },
    Torus {
        rows: usize,
        cols: usize,
    },
    Hypercube {
        dimension: u32,
    },
    Tree {
        nodes: usize,
        branching: usize,
    },
    Barbell {
        clique: usize,
        bridge: usize,
    },
    ErdosRenyi {
        nodes: usize,
        p: f64,
    },
    WattsStrogatz {
        nodes: usize,
        k: usize,
        p: f64,
    },
    BarabasiAlbert {
        nodes: usize,
        m: usize,
    },
    Geometric {
        nodes: usize,
        radius: f64,
    },
    RandomRegular {
        nodes: usize,
        degree: usize,
    },
    Edges(Vec<(usize, usize)>),
    Adjacency(PathBuf),
    File {
        path: PathBuf,
        #[serde(default, alias = "colors")]
        colours: Option<PathBuf>,
        #[serde(default)]
        largest_component: bool,
    },
    Positions {
        path: PathBuf,
        radius: f64,
        #[serde(default)]
        largest_component: bool,
    },
    /// A graph that the calling program gave.
    #[serde(skip)]
    Given {
        nodes: usize,
        edges: Vec<(u32, u32)>,
    },
}

use Topology::*;

/// The size of a network that has not been built. The edges may be an expectation.
struct Size {
    nodes: f64,
    edges: f64,
}

/// Rising.
fn names_in(edges: &[(usize, usize)]) -> Vec<usize> {
    let mut names: Vec<usize> = edges.iter().flat_map(|&(a, b)| [a, b]).collect();
    names.sort_unstable();
    names.dedup();
    names
}

impl Topology {
    pub fn is_random(&self) -> bool {
        matches!(
            self,
            ErdosRenyi { .. } | WattsStrogatz { .. } | BarabasiAlbert { .. } | Geometric { .. } | RandomRegular { .. }
        )
    }

    /// Zero for a file.
    fn size(&self) -> Size {
        let pairs = |n: usize| n as f64 * (n as f64 - 1.0) / 2.0;
        let each = |nodes: f64, edges_per_node: f64| Size { nodes, edges: nodes * edges_per_node };
        let share_of_pairs = |nodes: usize, share: f64| Size { nodes: nodes as f64, edges: share * pairs(nodes) };
        match *self {
            Ring { nodes } | Path { nodes } | Star { nodes } | Tree { nodes, .. } => each(nodes as f64, 1.0),
            Complete { nodes } => share_of_pairs(nodes, 1.0),
            Grid { rows, cols } | Torus { rows, cols } => each(rows as f64 * cols as f64, 2.0),
            Hypercube { dimension } => each(f64::from(dimension.min(64)).exp2(), f64::from(dimension) / 2.0),
            Barbell { clique, bridge } => {
                Size { nodes: 2.0 * clique as f64 + bridge as f64, edges: 2.0 * pairs(clique) + bridge as f64 + 1.0 }
            }
            ErdosRenyi { nodes, p } => share_of_pairs(nodes, p),
            WattsStrogatz { nodes, k: degree, .. } | RandomRegular { nodes, degree } => {
                each(nodes as f64, degree as f64 / 2.0)
            }
            BarabasiAlbert { nodes, m } => each(nodes as f64, m as f64),
            Geometric { nodes, radius } => share_of_pairs(nodes, (std::f64::consts::PI * radius * radius).min(1.0)),
            Edges(ref edges) => Size { nodes: names_in(edges).len() as f64, edges: edges.len() as f64 },
            Given { nodes, ref edges } => Size { nodes: nodes as f64, edges: edges.len() as f64 },
            Adjacency(_) | File { .. } | Positions { .. } => each(0.0, 0.0),
        }
    }

    pub fn check(&self) -> Result<()> {
        match *self {
            Adjacency(_) | File { .. } => return Ok(()),
            Positions { radius, .. } => return non_negative("radius", radius),
            Tree { branching, .. } => require!(branching > 0, "`branching` must be at least 1"),
            Barbell { clique, .. } => require!(clique >= 2, "`clique` must be at least 2"),
            ErdosRenyi { p, .. } => probability("p", p)?,
            WattsStrogatz { nodes, k, p } => {
                probability("p", p)?;
                require!((2..=nodes).contains(&k), "`k` must be at least 2 and at most `nodes`");
            }
            BarabasiAlbert { nodes, m } => {
                require!((1..nodes).contains(&m), "`m` must be at least 1 and less than `nodes`")
            }
            Geometric { radius, .. } => non_negative("radius", radius)?,
            RandomRegular { nodes, degree } => {
                require!(
                    degree < nodes && (nodes % 2 == 0 || degree % 2 == 0),
                    "`degree` must be less than `nodes`, and their product even"
                );
            }
            _ => {}
        }
        let Size { nodes, edges } = self.size();
        require!(nodes >= 1.0, "a network needs 1 or more nodes");
        limits::check("nodes", nodes, limits::NODES)?;
        limits::check("edges", edges, limits::EDGES)?;
        limits::check_memory("the network", 40.0 * (nodes + edges))
    }

    pub fn build(&self, seed: u64, notes: &mut Notes) -> Result<Network> {
        self.check()?;
        let nodes = self.size().nodes as usize;
        match self {
            Adjacency(path) => {
                let NamedEdges { names, edges, .. } = read_adjacency(path, notes)?;
                Network::new(names.len(), edges, names, notes).map_err(|error| error.within(path.display()))
            }
            File { path, colours, largest_component } => {
                files::from_graph(path, colours.as_deref(), *largest_component, notes)
            }
            Positions { path, radius, largest_component } => {
                files::from_positions(path, *radius, *largest_component, notes)
            }
            Given { edges, .. } => Network::new(nodes, edges.clone(), Vec::new(), notes),
            Edges(edges) => {
                let used = names_in(edges);
                let place = |name: usize| used.partition_point(|&other| other < name) as u32;
                let edges = edges.iter().map(|&(a, b)| (place(a), place(b))).collect();
                Network::new(used.len(), edges, used.iter().map(usize::to_string).collect(), notes)
            }
            _ if self.is_random() => self.draw_connected(seed),
            _ => {
                // A ring or torus of side 1 or 2 meets itself, which is not worth a note.
                let mut network = Network::new(nodes, self.regular_edges(nodes as u32), Vec::new(), &mut Notes::new())?;
                network.positions = self.positions(nodes);
                Ok(network)
            }
        }
    }

    /// Redraws until the network is connected: up to 1000 times, and fewer for a large one.
    fn draw_connected(&self, seed: u64) -> Result<Network> {
        let size = self.size();
        let n = size.nodes as u32;
        let attempts = (2e7 / (size.nodes + size.edges)).clamp(3.0, 1000.0) as u64;
        for attempt in 0..attempts {
            let stream = &mut generator(seed, Stream::Network, &[attempt]);
            let mut positions = Vec::new();
            let edges = match *self {
                ErdosRenyi { p, .. } => random::erdos_renyi(n, p, stream),
                WattsStrogatz { k, p, .. } => random::watts_strogatz(n, k as u32, p, stream),
                BarabasiAlbert { m, .. } => random::barabasi_albert(n, m as u32, stream),
                Geometric { nodes, radius } => random::geometric(nodes, radius, &mut positions, stream),
                RandomRegular { degree, .. } => random::regular(n, degree as u32, stream).unwrap_or_default(),
                _ => Vec::new(),
            };
            if let Ok(mut network) = Network::new(n as usize, edges, Vec::new(), &mut Notes::new()) {
                network.positions = positions;
                return Ok(network);
            }
        }
        Err(Error::input(format!(
            "none of {attempts} draws of this network was connected; give it more edges (a larger p, radius, k or degree)"
        )))
    }

    fn regular_edges(&self, n: u32) -> Vec<(u32, u32)> {
        let clique =
            |nodes: std::ops::Range<u32>| nodes.clone().flat_map(move |a| (a + 1..nodes.end).map(move |b| (a, b)));
        match *self {
            Ring { .. } => (0..n).map(|a| (a, (a + 1) % n)).collect(),
            Star { .. } => (1..n).map(|leaf| (0, leaf)).collect(),
            Complete { .. } => clique(0..n).collect(),
            Grid { cols, .. } | Torus { cols, .. } => {
                let cols = cols as u32;
                let wraps = matches!(self, Torus { .. });
                let right_and_below = |a: u32| [(a, a - a % cols + (a + 1) % cols), (a, (a + cols) % n)];
                (0..n).flat_map(right_and_below).filter(|(a, b)| wraps || a < b).collect()
            }
            Hypercube { dimension } => {
                (0..n).flat_map(|a| (0..dimension).map(move |bit| (a, a | 1 << bit))).filter(|(a, b)| a < b).collect()
            }
            Tree { branching, .. } => (1..n).map(|child| (((child - 1) as usize / branching) as u32, child)).collect(),
            Barbell { clique: size, .. } => {
                let size = size as u32;
                clique(0..size).chain((size - 1..n - size).map(|a| (a, a + 1))).chain(clique(n - size..n)).collect()
            }
            _ => (1..n).map(|b| (b - 1, b)).collect(),
        }
    }

    fn positions(&self, nodes: usize) -> Vec<[f64; 2]> {
        let around = |k: usize, of: usize| (std::f64::consts::TAU * k as f64 / of as f64).sin_cos().into();
        match *self {
            _ if nodes > super::statistics::DRAWN => Vec::new(),
            Ring { .. } | Complete { .. } => (0..nodes).map(|k| around(k, nodes)).collect(),
            Path { .. } => (0..nodes).map(|k| around(k, nodes + nodes / 4 + 1)).collect(),
            Star { .. } => (0..nodes).map(|k| if k == 0 { [0.0; 2] } else { around(k, nodes - 1) }).collect(),
            Grid { cols, .. } => (0..nodes).map(|k| [(k % cols) as f64, -((k / cols) as f64)]).collect(),
            _ => Vec::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn build(text: &str, seed: u64) -> Network {
        ron::from_str::<Topology>(text).unwrap().build(seed, &mut Vec::new()).unwrap()
    }

    #[test]
    fn sizes_are_those_of_networkx() {
        for (text, nodes, edges, colours) in [
            ("Ring(nodes: 1)", 1, 0, 1),
            ("Ring(nodes: 2)", 2, 1, 2),
            ("Ring(nodes: 21)", 21, 21, 3),
            ("Star(nodes: 9)", 9, 8, 2),
            ("Complete(nodes: 7)", 7, 21, 7),
            ("Grid(rows: 4, cols: 5)", 20, 31, 2),
            ("Grid(rows: 4, cols: 1)", 4, 3, 2),
            ("Torus(rows: 2, cols: 4)", 8, 12, 2),
            ("Hypercube(dimension: 4)", 16, 32, 2),
            ("Tree(nodes: 13, branching: 3)", 13, 12, 2),
            ("Barbell(clique: 5, bridge: 0)", 10, 21, 5),
            ("ErdosRenyi(nodes: 6, p: 1)", 6, 15, 6),
            ("WattsStrogatz(nodes: 6, k: 6, p: 0.5)", 6, 15, 6),
            ("RandomRegular(nodes: 30, degree: 29)", 30, 435, 30),
        ] {
            let network = build(text, 0);
            assert_eq!((network.nodes(), network.edges(), network.colour_count()), (nodes, edges, colours), "{text}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 40, ..crate::testing::seeded() })]

        #[test]
        fn random_networks_are_simple_and_properly_coloured(seed: u64, half in 5..30usize) {
            let n = 2 * half;
            for (text, edges) in [
                (format!("ErdosRenyi(nodes: {n}, p: 0.4)"), None),
                (format!("WattsStrogatz(nodes: {n}, k: 5, p: 0.5)"), Some(2 * n)),
                (format!("BarabasiAlbert(nodes: {n}, m: 3)"), Some(3 * (n - 3))),
                (format!("Geometric(nodes: {n}, radius: 0.45)"), None),
                (format!("RandomRegular(nodes: {n}, degree: 3)"), Some(3 * half)),
                (format!("RandomRegular(nodes: {n}, degree: 2)"), Some(n)),
                (format!("RandomRegular(nodes: {n}, degree: {})", n - 3), Some((n - 3) * half)),
            ] {
                let network = build(&text, seed);
                prop_assert!(network.adjacency.edges().all(|(a, b)| network.colours[a] != network.colours[b]));
                prop_assert!(edges.is_none_or(|edges| edges == network.edges()), "{}", text);
                if let [_, ..] = network.positions[..] {
                    let near = |a: usize, b: usize| crate::linalg::squared_distance(&network.positions[a], &network.positions[b]) <= 0.45 * 0.45;
                    prop_assert!((0..n).all(|a| (0..a).all(|b| near(a, b) == network.adjacency.link(a, b).is_some())));
                }
            }
        }
    }
}
