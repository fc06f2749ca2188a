//! Where messages wait for their receiver, and a node's view of them.

use super::phase::MessageSize;
use super::surroundings::Surroundings;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// What a link has delivered.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Receipt {
    #[cfg_attr(feature = "mpi", serde(with = "postcard::fixint::le"))]
    pub last_iteration: u64,
    #[cfg_attr(feature = "mpi", serde(with = "postcard::fixint::le"))]
    pub total_bytes: u64,
    /// How many the receiver has sent back, of a byte each.
    pub acknowledgements: u64,
}

/// The mailboxes of one phase in one block. Each holds the latest message of one link. First come those of the links
/// into the block's nodes; then one for each link out of the block, which stands in for the receiver's own.
pub struct Mailboxes {
    pub size: MessageSize,
    pub values: Vec<f64>,
    /// One for each mailbox. Empty if every message is sent and arrives.
    pub receipts: Vec<Receipt>,
    /// One for each mailbox, or none if the phase has none.
    pub attachments: Vec<Vec<u8>>,
    /// For each link from the block's nodes, what its latest message decodes to, whether or not that arrived. Empty
    /// unless the encoding is lossy.
    pub as_decoded: Vec<f64>,
    /// For each of the block's nodes, whether it slept through its latest turn. Empty on plain links.
    pub slept: Vec<bool>,
}

impl Mailboxes {
    /// The vector, and then the scalars.
    #[inline]
    pub fn message_mut(&mut self, mailbox: u32) -> &mut [f64] {
        let length = self.size.total();
        &mut self.values[mailbox as usize * length..][..length]
    }

    #[inline]
    pub fn attach(&mut self, mailbox: u32, attachment: &[u8]) {
        if let Some(held) = self.attachments.get_mut(mailbox as usize) {
            attachment.clone_into(held);
        }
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
///
/// In a directed network these are the links into the node, and its [`Outbox`](crate::Outbox) has those out of it. In
/// one that changes, they are all the links that it ever has.
pub struct Inbox<'a> {
    pub(super) phases: &'a [Mailboxes],
    pub(super) surroundings: &'a Surroundings,
    /// Within its block.
    pub(super) node: usize,
    pub(super) links: Range<usize>,
    pub(super) iteration: usize,
}

impl<'a> Inbox<'a> {
    /// The number of links.
    #[inline]
    pub fn degree(&self) -> usize {
        self.links.len()
    }

    /// Whether the link is on in this iteration. Its two ends both know.
    #[inline]
    pub fn is_on(&self, link: usize) -> bool {
        self.surroundings.incoming_on(self.node).get(link).copied().unwrap_or(link < self.degree())
    }

    /// How many of the links into the node are on in this iteration.
    pub fn in_degree(&self) -> usize {
        self.surroundings.in_degree(self.node)
    }

    /// How many of the links out of the node are on in this iteration.
    pub fn out_degree(&self) -> usize {
        self.surroundings.out_degree(self.node)
    }

    /// For each link, its entry of this iteration's mixing matrix, which is 0 if it is off. In a directed network and
    /// with a collector, a link that is on weighs 1 / (1 + [`in_degree`](Self::in_degree)).
    pub fn weights(&self) -> impl ExactSizeIterator<Item = f64> + use<'a> {
        let Self { surroundings, node, .. } = *self;
        (0..self.degree()).map(move |link| surroundings.weight(node, link))
    }

    /// Whether the network is one whose links come and go.
    #[inline]
    pub(crate) fn links_change(&self) -> bool {
        self.surroundings.on.is_some()
    }

    /// Those that are on, by their numbers.
    #[inline]
    pub(crate) fn links_on(&self) -> impl Iterator<Item = usize> + use<'a> {
        numbers_on(self.degree(), self.surroundings.incoming_on(self.node))
    }

    /// The same for the links of the node's outbox.
    pub(crate) fn outgoing_links_on(&self) -> impl Iterator<Item = usize> + use<'a> {
        numbers_on(self.surroundings.outgoing.of(self.node).len(), self.surroundings.outgoing_on(self.node))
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

    /// In [`finish`](crate::Node::finish): whether the node slept through that step, and so neither updated nor sent.
    #[inline]
    pub fn slept(&self, step: usize) -> bool {
        self.phases[step].slept.get(self.node) == Some(&true)
    }

    #[inline]
    pub(crate) fn received(&self, phase: usize) -> Received<'a> {
        let mailboxes = &self.phases[phase];
        let length = mailboxes.size.total();
        let values = &mailboxes.values[self.links.start * length..self.links.end * length];
        let Self { surroundings, node, iteration, .. } = *self;
        Received { mailboxes, values, surroundings, node, links: self.links.clone(), iteration }
    }
}

/// `on` is empty if all are.
#[inline]
fn numbers_on(links: usize, on: &[bool]) -> impl Iterator<Item = usize> {
    (0..links).filter(move |&link| on.is_empty() || on[link])
}

/// One phase of an inbox.
pub struct Received<'a> {
    mailboxes: &'a Mailboxes,
    values: &'a [f64],
    surroundings: &'a Surroundings,
    node: usize,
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

    /// That of the latest message. It is empty until one has arrived.
    pub fn attachment(&self, link: usize) -> &'a [u8] {
        self.mailboxes.attachments.get(self.links.start + link).map_or(&[], Vec::as_slice)
    }

    pub fn arrived(&self, link: usize) -> bool {
        let receipts = &self.mailboxes.receipts;
        receipts.is_empty() || receipts[self.links.clone()][link].last_iteration == self.iteration as u64
    }

    /// What `sent` decodes to on this link of the outbox, since a lossy encoding rounds it. Multipliers that are built
    /// from this stay opposite at the two ends. It does not tell whether the message arrived.
    #[inline]
    pub fn as_decoded<'b>(&self, link: usize, sent: &'b [f64]) -> &'b [f64]
    where
        'a: 'b,
    {
        let held = &self.mailboxes.as_decoded;
        if held.is_empty() {
            sent
        } else {
            let in_block = self.surroundings.outgoing.of(self.node).start + link;
            &held[in_block * self.mailboxes.size.vector..][..sent.len()]
        }
    }
}
