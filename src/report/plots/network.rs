//! Networks, drawn in their colours.

use crate::network::Adjacency;
use crate::report::runs::compare::group_by;
use crate::report::runs::words::network_name;
use crate::results::{Drawing, Record, Stored};
use dadmm_base::error::Result;
use dadmm_base::random::{Stream, generator, normal};
use dadmm_plot::figure::{Figure, Label, MARKERS, PALETTE, Panel, Point, SOLID, Scale, Series, Style, point};
use rand::seq::SliceRandom;

const MOST_NETWORKS: usize = 10;
const MOST_NAMED_NODES: usize = 40;
const MOST_NAMED_COLOURS: usize = 24;

pub fn figures(runs: &[Stored]) -> Result<Vec<Figure>> {
    let drawn: Vec<&Stored> = runs.iter().filter(|run| run.record.drawing.is_some()).collect();
    let mut figures = Vec::new();
    for runs in group_by(&drawn, |run| network_name(&run.record)).iter().take(MOST_NETWORKS) {
        if let Some(drawing) = runs[0].drawing()?
            && drawing.is_sound()
        {
            let name = if figures.is_empty() { "network".into() } else { format!("network-{}", figures.len() + 1) };
            figures.push(figure(&name, &drawing, &runs[0].record));
        }
    }
    Ok(figures)
}

pub fn places(drawing: &Drawing) -> Vec<Point> {
    if drawing.positions.len() == drawing.colours.len() {
        drawing.positions.iter().map(|&[x, y]| point(x, y)).collect()
    } else {
        turned_to_lie_flat(&spread_out(drawing))
    }
}

fn figure(name: &str, drawing: &Drawing, record: &Record) -> Figure {
    let mut figure = drawn(name, &network_name(record), drawing);
    figure.caption = "Nodes of one colour update together, lowest colour first.".into();
    if record.network.changing {
        figure.caption += " These are all the links that are ever on.";
    }
    figure
}

/// Each colour has a marker of its own.
pub fn drawn(name: &str, title: &str, drawing: &Drawing) -> Figure {
    let places = places(drawing);
    let mut figure = Figure::new(name, title, Vec::new());
    let lines = |pairs: &[(usize, usize)]| pairs.iter().map(|&(a, b)| [places[a], places[b]]).collect();
    let grey = if drawing.arcs.is_empty() { 185 } else { 140 };
    let edges = Series {
        segments: lines(&drawing.edges),
        arrows: lines(&drawing.arcs),
        ..Series::new(Style::line([grey; 3], SOLID), Vec::new())
    };
    let mut panel = Panel::new(Scale::Hidden.titled(""), Scale::Hidden.titled(""), vec![edges]);
    let colours = drawing.colours.iter().max().map_or(0, |&last| last as usize + 1);
    for colour in 0..colours.min(places.len()) {
        let style = Style::marks(PALETTE[colour % PALETTE.len()], MARKERS[colour % MARKERS.len()]);
        let nodes = (0..places.len()).filter(|&node| drawing.colours[node] as usize == colour);
        panel.series.push(Series::new(style, nodes.map(|node| places[node]).collect()));
        if colour < MOST_NAMED_COLOURS {
            let name = drawing.colour_names.get(colour).cloned().unwrap_or_else(|| format!("colour {colour}"));
            figure.add_to_legend(&name, style);
        }
    }
    if places.len() <= MOST_NAMED_NODES {
        for (node, &at) in places.iter().enumerate() {
            panel.labels.push(Label { at, text: drawing.names.get(node).cloned().unwrap_or_else(|| node.to_string()) });
        }
    }
    figure.panels.push(panel);
    figure
}

struct Pair {
    a: usize,
    b: usize,
    hops: f64,
}

/// Every edge, and the other pairs. In a large network, those of a sample of its nodes.
fn pairs(drawing: &Drawing) -> Vec<Pair> {
    let nodes = drawing.colours.len();
    let adjacency = Adjacency::from_edges(nodes, drawing.edges.iter().copied());
    let mut pairs = Vec::new();
    for a in (0..nodes).step_by((nodes * nodes).div_ceil(100_000).max(1)) {
        let distant = adjacency.distances(a).into_iter().enumerate().filter(|&(_, hops)| hops > 1);
        // A grid may have islands.
        let drawn_apart = |hops: u32| if hops == u32::MAX { (nodes as f64).sqrt() } else { hops.into() };
        pairs.extend(distant.map(|(b, hops)| Pair { a, b, hops: drawn_apart(hops) }));
    }
    pairs.extend(drawing.edges.iter().map(|&(a, b)| Pair { a, b, hops: 1.0 }));
    pairs
}

/// Places nodes so that distances on paper follow hops, by stochastic descent on the stress (Zheng, Pawar and Goodman).
fn spread_out(drawing: &Drawing) -> Vec<Point> {
    const ROUNDS: usize = 30;
    const LAST_RATE: f64 = 0.05;
    let random = &mut generator(0, Stream::Probe, &[]);
    let mut pairs = pairs(drawing);
    let first_rate = pairs.iter().map(|pair| pair.hops).fold(1.0, f64::max).powi(2);
    let mut places: Vec<Point> = drawing.colours.iter().map(|_| point(normal(random), normal(random))).collect();
    for round in 0..ROUNDS {
        let rate = first_rate * (LAST_RATE / first_rate).powf(round as f64 / (ROUNDS - 1) as f64);
        pairs.shuffle(random);
        for &Pair { a, b, hops } in &pairs {
            let dx = places[a].x - places[b].x;
            let dy = places[a].y - places[b].y;
            let share = 0.5 * (rate / (hops * hops)).min(1.0) * (1.0 - hops / (dx * dx + dy * dy).sqrt().max(1e-9));
            places[a] = point(places[a].x - share * dx, places[a].y - share * dy);
            places[b] = point(places[b].x + share * dx, places[b].y + share * dy);
        }
    }
    places
}

/// So that their principal axis lies across the page.
fn turned_to_lie_flat(places: &[Point]) -> Vec<Point> {
    let mean = |of: &dyn Fn(&Point) -> f64| places.iter().map(of).sum::<f64>() / places.len() as f64;
    let centre = point(mean(&|at| at.x), mean(&|at| at.y));
    let covariance = mean(&|at| (at.x - centre.x) * (at.y - centre.y));
    let variance_difference = mean(&|at| (at.x - centre.x).powi(2) - (at.y - centre.y).powi(2));
    let (sin, cos) = (0.5 * f64::atan2(2.0 * covariance, variance_difference)).sin_cos();
    places.iter().map(|at| point(cos * at.x + sin * at.y, cos * at.y - sin * at.x)).collect()
}
