//! Where messages wait for their receiver, and a node's view of them.

use super::phase::MessageSize;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// What a link has delivered.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Receipt {
    #[cfg_attr(feature = "mpi", serde(with = "postcard::fixint::le"))]
    pub last_iteration: u64,
    #[cfg_attr(feature = "mpi", serde(with = "postcard::fixint::le"))]
    pub total_bytes: u64,
}

/// The mailboxes of one phase in one block. Each holds the latest message of one link. First come those of the links
/// into the block's nodes; then one for each link out of the block, which stands in for the receiver's own.
pub struct Mailboxes {
    pub size: MessageSize,
    pub values: Vec<f64>,
    /// One for each mailbox. Empty if every message is sent and arrives.
    pub receipts: Vec<Receipt>,
    /// For each link from the block's nodes, the vector that its receiver holds. Empty unless the encoding is lossy.
    pub held_by_receivers: Vec<f64>,
}

impl Mailboxes {
    /// The vector, and then the scalars.
    #[inline]
    pub fn message_mut(&mut self, mailbox: u32) -> &mut [f64] {
        let length = self.size.total();
        &mut self.values[mailbox as usize * length..][..length]
    }

    #[inline]
    pub fn record_arrival(&mut self, mailbox: u32, iteration: usize, bytes: u64) {
        if let Some(receipt) = self.receipts.get_mut(mailbox as usize) {
            receipt.last_iteration = iteration as u64;
            receipt.total_bytes += bytes;
        }
    }
}

/// The messages that have reached one node. Its links are numbered from 0, in the order of its neighbours' numbers.
pub struct Inbox<'a> {
    pub(super) phases: &'a [Mailboxes],
    pub(super) links: Range<usize>,
    pub(super) iteration: usize,
}

impl<'a> Inbox<'a> {
    /// The number of links.
    #[inline]
    pub fn degree(&self) -> usize {
        self.links.len()
    }

    /// The number of this iteration, from 1.
    #[inline]
    pub fn iteration(&self) -> usize {
        self.iteration
    }

    /// The latest message of a step on each link. Until one arrives it is the starting point, which is zero unless
    /// the scenario gives another.
    #[inline]
    pub fn messages(&self, step: usize) -> impl ExactSizeIterator<Item = &'a [f64]> + use<'a> {
        let received = self.received(step);
        (0..self.degree()).map(move |link| received.vector(link))
    }

    /// Whether the link has delivered a message of that step in this iteration.
    pub fn arrived(&self, step: usize, link: usize) -> bool {
        self.received(step).arrived(link)
    }

    #[inline]
    pub(crate) fn received(&self, phase: usize) -> Received<'a> {
        let mailboxes = &self.phases[phase];
        let length = mailboxes.size.total();
        let values = &mailboxes.values[self.links.start * length..self.links.end * length];
        Received { mailboxes, values, links: self.links.clone(), iteration: self.iteration }
    }
}

/// One phase of an inbox.
pub struct Received<'a> {
    mailboxes: &'a Mailboxes,
    values: &'a [f64],
    links: Range<usize>,
    iteration: usize,
}

impl<'a> Received<'a> {
    #[inline]
    pub fn vector(&self, link: usize) -> &'a [f64] {
        let size = self.mailboxes.size;
        &self.values[link * size.total()..][..size.vector]
    }

    pub fn scalars(&self, link: usize) -> &'a [f64] {
        let size = self.mailboxes.size;
        &self.values[link * size.total()..][size.vector..size.total()]
    }

    pub fn arrived(&self, link: usize) -> bool {
        let receipts = &self.mailboxes.receipts;
        receipts.is_empty() || receipts[self.links.clone()][link].last_iteration == self.iteration as u64
    }

    /// What the neighbour made of `sent`, which a lossy encoding rounds. Multipliers that are built from this stay
    /// opposite at the two ends.
    #[inline]
    pub fn as_decoded<'b>(&self, link: usize, sent: &'b [f64]) -> &'b [f64]
    where
        'a: 'b,
    {
        let held = &self.mailboxes.held_by_receivers;
        if held.is_empty() {
            sent
        } else {
            &held[(self.links.start + link) * self.mailboxes.size.vector..][..sent.len()]
        }
    }
}
