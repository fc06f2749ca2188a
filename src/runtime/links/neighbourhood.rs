//! What the nodes of a block can tell of their own links in the present iteration. They are counted from 0, by `k`.

use super::members::Members;
use crate::network::{Adjacency, LinksOn, Mixing, Wiring};
use std::ops::Range;
use std::sync::Arc;

/// Each node's first link among the block's, and the end of the last node's.
#[derive(Clone)]
pub struct LinkStarts(Arc<[u32]>);

impl LinkStarts {
    fn new(adjacency: &Adjacency, members: &Members) -> Self {
        let mut starts = vec![0; members.count() + 1];
        for (k, node) in members.nodes().enumerate() {
            starts[k + 1] = starts[k] + adjacency.degree(node) as u32;
        }
        Self(starts.into())
    }

    #[inline]
    pub fn of(&self, k: usize) -> Range<usize> {
        self.0[k] as usize..self.0[k + 1] as usize
    }

    pub fn total(&self) -> usize {
        self.0[self.0.len() - 1] as usize
    }
}

pub struct Neighbourhood {
    pub members: Members,
    pub incoming: LinkStarts,
    pub outgoing: LinkStarts,
    /// `None` while all are.
    pub on: Option<Arc<LinksOn>>,
    wiring: Wiring,
    /// `None` where links are not the edges of an undirected network.
    mixing: Option<Arc<Mixing>>,
}

impl Neighbourhood {
    pub fn new(wiring: &Wiring, mixing: Option<Arc<Mixing>>, members: Members) -> Self {
        let outgoing = LinkStarts::new(&wiring.outgoing, &members);
        let incoming = if wiring.is_directed { LinkStarts::new(&wiring.incoming, &members) } else { outgoing.clone() };
        Self { members, incoming, outgoing, on: None, wiring: wiring.clone(), mixing }
    }

    /// For each link into the node, whether it is on. Empty while all are.
    #[inline]
    pub fn incoming_on(&self, k: usize) -> &[bool] {
        let Some(on) = &self.on else { return &[] };
        &on.incoming.is_on[self.wiring.incoming.links_of(self.members.node(k))]
    }

    /// The same for the links out of it.
    #[inline]
    pub fn outgoing_on(&self, k: usize) -> &[bool] {
        let Some(on) = &self.on else { return &[] };
        &on.outgoing.is_on[self.wiring.outgoing.links_of(self.members.node(k))]
    }

    /// Of the links that are on.
    pub fn in_degree(&self, k: usize) -> usize {
        self.on.as_ref().map_or(self.incoming.of(k).len(), |on| on.incoming.degrees[self.members.node(k)] as usize)
    }

    pub fn out_degree(&self, k: usize) -> usize {
        self.on.as_ref().map_or(self.outgoing.of(k).len(), |on| on.outgoing.degrees[self.members.node(k)] as usize)
    }

    /// Of one of the links into the node. Without a mixing matrix, all that are on weigh as much as the node itself.
    pub fn weight(&self, k: usize, link: usize) -> f64 {
        let node = self.members.node(k);
        let Some(mixing) = &self.mixing else {
            let is_on = self.incoming_on(k).get(link).copied().unwrap_or(true);
            return f64::from(is_on) / (1 + self.in_degree(k)) as f64;
        };
        let on = self.on.as_ref().map(|on| on.incoming.as_ref());
        mixing.weight_among(on, node, self.wiring.incoming.links_of(node).start + link)
    }
}
