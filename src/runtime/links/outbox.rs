//! Where a node sends. Messages and bytes are counted here, as they are sent.

use super::counters::Traffic;
use super::mailbox::Mailboxes;
use super::phase::Moment;
use super::transmitter::{Message, Transmitter};
use dadmm_linalg::Triangle;

/// Where one node sends. It leads to that node's neighbours only, and in a directed network only along its arcs.
pub struct Outbox<'a> {
    pub(super) mailboxes: &'a mut Mailboxes,
    /// For each of the node's links, the mailbox that it writes to.
    pub(super) routes: &'a [u32],
    /// Whether each is on. Empty if all are.
    pub(super) on: &'a [bool],
    /// In the network, and within the block.
    pub(super) node: usize,
    pub(super) in_block: usize,
    /// The node's first link, among those of the block.
    pub(super) first_link: usize,
    pub(super) moment: &'a Moment,
    /// `None` on plain links: perfect, dense, and with every variable shared.
    pub(super) transmitter: Option<&'a mut Transmitter>,
    pub(crate) traffic: Traffic,
}

impl Outbox<'_> {
    /// The number of links.
    pub fn degree(&self) -> usize {
        self.routes.len()
    }

    /// Whether the link is on in this iteration. On one that is off, nothing is sent or counted.
    pub fn is_on(&self, link: usize) -> bool {
        self.on.get(link).copied().unwrap_or(link < self.degree())
    }

    /// Sends one message on each link.
    #[inline(always)]
    pub fn broadcast(&mut self, vector: &[f64]) {
        self.send_on(0..self.routes.len(), vector, &[]);
    }

    /// Sends one message on one link.
    ///
    /// A link that the node does not have, or a vector longer than the step allows, fails the run.
    pub fn send(&mut self, link: usize, vector: &[f64]) {
        assert!(link < self.degree(), "a message was sent on link {link}, which the node does not have");
        self.send_on(link..link + 1, vector, &[]);
    }

    /// Lets this step's messages be so long from now on. The run must have one worker, since the others would not know.
    #[cfg(feature = "python")]
    pub(crate) fn make_room(&mut self, length: usize) {
        let Mailboxes { size, values, as_decoded, .. } = &mut *self.mailboxes;
        if length > size.vector {
            let longer = |vector: &[f64]| [vector, &vec![0.0; length - vector.len()]].concat();
            for all in [values, as_decoded] {
                *all = all.chunks(size.vector).flat_map(longer).collect();
            }
            size.vector = length;
        }
    }

    /// The same message on each of these links.
    #[inline(always)]
    pub(crate) fn send_on(&mut self, links: impl Iterator<Item = usize>, vector: &[f64], scalars: &[f64]) {
        self.send_attached(links, vector, scalars, &[]);
    }

    /// The same, with some bytes more that the method has coded itself. The phase must have room for attachments.
    #[inline(always)]
    pub(crate) fn send_attached(
        &mut self,
        links: impl Iterator<Item = usize>,
        vector: &[f64],
        scalars: &[f64],
        attachment: &[u8],
    ) {
        self.send_in_metric(links, vector, scalars, attachment, None);
    }

    /// The same, where the two ends of each link both know a `metric` of the entries that it carries. A lossy encoding
    /// then keeps its error small in that, and not entry by entry.
    #[inline(always)]
    pub(crate) fn send_in_metric(
        &mut self,
        links: impl Iterator<Item = usize>,
        vector: &[f64],
        scalars: &[f64],
        attachment: &[u8],
        metric: Option<&Triangle>,
    ) {
        assert!(vector.len() <= self.mailboxes.size.vector, "a message is longer than its step allows");
        let on = self.on;
        let links = links.filter(move |&link| on.is_empty() || on[link]);
        let Some(transmitter) = self.transmitter.as_deref_mut() else {
            return self.copy_to(links, vector, scalars, attachment);
        };
        for (k, link) in links.enumerate() {
            let message = Message {
                sender: self.node,
                in_block: self.in_block,
                own_link: link,
                link: self.first_link + link,
                mailbox: self.routes[link],
                vector,
                scalars,
                attachment,
                metric,
                is_repeat: k > 0,
            };
            self.traffic.add(transmitter.transmit(&message, *self.moment, self.mailboxes));
        }
    }

    #[inline(always)]
    fn copy_to(&mut self, links: impl Iterator<Item = usize>, vector: &[f64], scalars: &[f64], attachment: &[u8]) {
        let bytes = (8 * (vector.len() + scalars.len()) + attachment.len()) as u64;
        let scalars_start = self.mailboxes.size.vector;
        let mut count = 0;
        for link in links {
            let message = self.mailboxes.message_mut(self.routes[link]);
            message[..vector.len()].copy_from_slice(vector);
            if !scalars.is_empty() {
                message[scalars_start..][..scalars.len()].copy_from_slice(scalars);
            }
            self.mailboxes.attach(self.routes[link], attachment);
            self.mailboxes.record_arrival(self.routes[link], self.moment.iteration, bytes);
            count += 1;
        }
        self.traffic.add(Traffic::of_copies(count, bytes));
    }
}
