//! A block's timetable: in each slot, which of its nodes act and which mailboxes cross to and from other workers.

use super::phase::Turns;
use super::placement::Placement;
use crate::network::Adjacency;
use std::collections::BTreeMap;
use std::ops::Range;

/// An edge with one end in the block.
pub struct BorderEdge {
    inside: usize,
    outside: usize,
    /// The mailbox that stands in for the outside node's.
    outgoing: u32,
    /// The mailbox of the inside node.
    incoming: u32,
}

pub struct Routing {
    /// The mailbox to which each of the block's links writes.
    pub routes: Vec<u32>,
    pub border: Vec<BorderEdge>,
}

impl Routing {
    pub fn of(adjacency: &Adjacency, nodes: Range<usize>) -> Self {
        let starts = adjacency.starts(nodes.clone());
        let links = starts[0] as usize..starts[nodes.len()] as usize;
        let mut routes = Vec::with_capacity(links.len());
        let mut border = Vec::new();
        for sender in nodes.clone() {
            for receiver in adjacency.neighbours(sender) {
                // A node's mailboxes are in the order of its own links.
                if nodes.contains(&receiver)
                    && let Some(opposite) = adjacency.link(receiver, sender)
                {
                    routes.push((opposite - links.start) as u32);
                } else {
                    let outgoing = (links.len() + border.len()) as u32;
                    border.push(BorderEdge {
                        inside: sender,
                        outside: receiver,
                        outgoing,
                        incoming: routes.len() as u32,
                    });
                    routes.push(outgoing);
                }
            }
        }
        Self { routes, border }
    }
}

#[derive(Default)]
pub struct Slot {
    pub turn: u32,
    /// Counted within the block.
    pub nodes: Vec<u32>,
    /// For each other worker, the mailboxes in the order of (sender, receiver).
    pub sends: BTreeMap<usize, Vec<u32>>,
    pub receives: BTreeMap<usize, Vec<u32>>,
}

/// The slots of a phase in which this block has anything to do, in order.
pub fn slots(turns: &Turns, nodes: Range<usize>, border: &[BorderEdge], placement: &Placement) -> Vec<Slot> {
    let mut slots = BTreeMap::<u32, Slot>::new();
    for (node, k) in nodes.zip(0..) {
        slots.entry(turns.of(node)).or_default().nodes.push(k);
    }
    for edge in border.iter().filter(|edge| turns.carries(edge.inside, edge.outside)) {
        let slot = slots.entry(turns.of(edge.inside)).or_default();
        slot.sends.entry(placement.worker_of(edge.outside)).or_default().push(edge.outgoing);
    }
    let mut arriving: Vec<&BorderEdge> =
        border.iter().filter(|edge| turns.carries(edge.outside, edge.inside)).collect();
    arriving.sort_by_key(|edge| (edge.outside, edge.inside));
    for edge in arriving {
        let slot = slots.entry(turns.of(edge.outside)).or_default();
        slot.receives.entry(placement.worker_of(edge.outside)).or_default().push(edge.incoming);
    }
    slots.into_iter().map(|(turn, slot)| Slot { turn, ..slot }).collect()
}
