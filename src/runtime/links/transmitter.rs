//! The way of a message on links that are not plain: it is cut to the common variables, encoded, and perhaps lost.

use super::counters::Traffic;
use super::fate::{Arrival, LinkHistory};
use super::faults::Faults;
use super::mailbox::Mailboxes;
use super::members::Members;
use super::phase::Moment;
use crate::layout::{End, Layout, Share};
use crate::network::Adjacency;
use crate::runtime::encoding::codec::{Codec, ReceiverCopy};
use crate::runtime::encoding::wire::draws;
use dadmm_base::random::{Generator, Stream, generator, normal};
use dadmm_linalg::Triangle;
use std::sync::Arc;

pub struct Message<'a> {
    pub sender: usize,
    /// Among the sender's links, and among the block's.
    pub own_link: usize,
    pub link: usize,
    pub mailbox: u32,
    pub vector: &'a [f64],
    pub scalars: &'a [f64],
    pub attachment: &'a [u8],
    pub metric: Option<&'a Triangle>,
    /// Whether its vector is the same as the one before.
    pub is_repeat: bool,
}

/// A message with no vector has nothing to cut.
fn share_of<'a>(shares: &'a [Share], message: &Message) -> &'a Share {
    shares.get(message.link).filter(|_| !message.vector.is_empty()).unwrap_or(&Share::All)
}

pub struct Transmitter {
    pub faults: Arc<Faults>,
    codec: Codec,
    adjacency: Arc<Adjacency>,

    /// What each link carries. Empty if all carry everything.
    shares: Vec<Share>,
    /// For each link.
    histories: Vec<LinkHistory>,
    /// For each phase and link, what its receiver holds. It is empty before the first message that describes a change.
    copies: Vec<Vec<ReceiverCopy>>,
    /// While the run is recorded: the block's link of each attempt that was lost.
    pub losses: Option<Vec<usize>>,
    /// The carried entries of the latest message.
    values: Vec<f64>,
}

impl Transmitter {
    pub fn new(
        adjacency: &Arc<Adjacency>,
        members: &Members,
        layout: &Layout,
        faults: Arc<Faults>,
        codec: Codec,
    ) -> Self {
        let links = members.nodes().map(|node| adjacency.degree(node)).sum();
        let mut shares = Vec::new();
        if layout.held().is_some() {
            for node in members.nodes() {
                shares.extend(adjacency.neighbours(node).map(|neighbour| layout.share(node, neighbour)));
            }
        }
        Self {
            faults,
            codec,
            adjacency: adjacency.clone(),

            shares,
            histories: vec![LinkHistory::default(); links],
            losses: None,
            values: Vec::new(),
            copies: Vec::new(),
        }
    }

    /// Returns what it cost.
    pub fn transmit(&mut self, message: &Message, moment: Moment, mailboxes: &mut Mailboxes) -> Traffic {
        let is_attachment_alone = message.vector.is_empty() && !message.attachment.is_empty();
        let carries_no_entries = self.shares.get(message.link).is_some_and(Share::is_empty);
        if carries_no_entries && message.scalars.is_empty() && !is_attachment_alone {
            return Traffic::default();
        }
        self.encode(message, moment, mailboxes);
        let bytes = (self.codec.bytes.len() + 8 * message.scalars.len() + message.attachment.len()) as u64;
        let link = self.adjacency.links_of(message.sender).start + message.own_link;
        let place = [link as u64, moment.iteration as u64, moment.phase as u64];
        let random = &mut generator(self.faults.seed, Stream::Link, &place);
        let ends = [message.sender, self.adjacency.receiver(link)];
        let fate = self.histories[message.link].decide(&self.faults, ends, moment, random);

        let mut traffic = Traffic::of_attempts(fate.attempts, fate.arrival != Arrival::Never, bytes);
        if let Some(losses) = &mut self.losses {
            losses.extend(std::iter::repeat_n(message.link, fate.lost_attempts().min(100) as usize));
        }
        match fate.arrival {
            Arrival::Never => {}
            Arrival::Now => {
                self.deliver(message, moment, random, mailboxes);
                mailboxes.record_arrival(message.mailbox, moment.iteration, bytes);
                if self.is_acknowledged(moment) {
                    mailboxes.receipts[message.mailbox as usize].acknowledgements += 1;
                    traffic.acknowledgements = 1;
                }
            }
        }
        traffic
    }

    /// Whether the message describes the change from what its receiver holds.
    fn sends_change(&self, moment: Moment) -> bool {
        self.codec.encoding.is_lossy() && !moment.is_control && !moment.is_encoded_afresh
    }

    /// Whether the sender must learn that the message arrived: to stop resending, or to know what its receiver holds.
    fn is_acknowledged(&self, moment: Moment) -> bool {
        let links = &self.faults.links;
        let may_be_resent = links.drop > 0.0 && (links.resend || moment.is_control);
        may_be_resent || (self.sends_change(moment) && links.can_lose())
    }

    fn encode(&mut self, message: &Message, moment: Moment, mailboxes: &mut Mailboxes) {
        let share = share_of(&self.shares, message);
        let is_repeat = message.is_repeat && matches!(share, Share::All);
        let random = &mut draws(self.faults.seed, message.sender, moment.iteration, moment.phase);
        if !self.sends_change(moment) {
            if is_repeat {
                return;
            }
            share.gather(message.vector, &mut self.values);
            if moment.is_control {
                return self.codec.encode_exactly(&self.values, random);
            }
            return self.codec.encode_afresh(&self.values, random);
        }

        let length = mailboxes.size.vector;
        let as_decoded = &mut mailboxes.as_decoded[message.link * length..][..length];
        self.copies.resize_with(self.copies.len().max(moment.phase + 1), Vec::new);
        self.copies[moment.phase].resize_with(self.histories.len(), ReceiverCopy::default);
        let copy = &mut self.copies[moment.phase][message.link];
        if copy.values.is_empty() {
            // That is still the starting point.
            share.gather(as_decoded, &mut copy.values);
        }
        if matches!(share, Share::All) {
            copy.set_length(message.vector.len());
        }
        if !(is_repeat && self.codec.suits(copy)) {
            share.gather(message.vector, &mut self.values);
            match message.metric {
                None => self.codec.encode_change(&self.values, copy, random),
                Some(metric) => self.codec.encode_change_in(metric, &self.values, copy, random),
            }
        }
        share.scatter(self.codec.decoded(), as_decoded, End::Sender);
    }

    /// Writes the decoded message, with any noise, into the receiver's mailbox.
    fn deliver(&mut self, message: &Message, moment: Moment, random: &mut Generator, mailboxes: &mut Mailboxes) {
        let share = share_of(&self.shares, message);
        let length = mailboxes.size.vector;
        if self.sends_change(moment) {
            self.codec.advance(&mut self.copies[moment.phase][message.link]);
        }
        let noise = self.faults.links.noise;
        let mut received = self.codec.decoded();
        if noise > 0.0 && !moment.is_control {
            self.values.clear();
            self.values.extend(received.iter().map(|value| value + noise * normal(random)));
            received = &self.values;
        }
        let (vector, scalars) = mailboxes.message_mut(message.mailbox).split_at_mut(length);
        share.scatter(received, vector, End::Receiver);
        scalars[..message.scalars.len()].copy_from_slice(message.scalars);
        mailboxes.attach(message.mailbox, message.attachment);
    }
}
