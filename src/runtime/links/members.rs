//! Which nodes a worker has: those at a range of places. A node's place is its number, unless the plan has an order.

use crate::network::NodeOrder;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone)]
pub struct Members {
    pub places: Range<usize>,
    pub order: Option<Arc<NodeOrder>>,
}

impl Members {
    pub fn count(&self) -> usize {
        self.places.len()
    }

    /// The number in the network of the member k, which counts from 0. A collector keeps its place.
    #[inline]
    pub fn node(&self, k: usize) -> usize {
        let place = self.places.start + k;
        self.order.as_ref().and_then(|order| order.nodes.get(place)).map_or(place, |&node| node as usize)
    }

    pub fn nodes(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        (0..self.count()).map(|k| self.node(k))
    }

    /// Of any node.
    #[inline]
    pub fn place_of(&self, node: usize) -> usize {
        self.order.as_ref().and_then(|order| order.places.get(node)).map_or(node, |&place| place as usize)
    }

    /// The node's k, if it is a member.
    #[inline]
    pub fn find(&self, node: usize) -> Option<usize> {
        let place = self.place_of(node);
        self.places.contains(&place).then(|| place - self.places.start)
    }
}
