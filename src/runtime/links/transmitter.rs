//! The way of a message on links that are not plain: it is cut to the common variables, encoded, and perhaps lost.

use super::counters::Traffic;
use super::faults::Faults;
use super::mailbox::Mailboxes;
use super::members::Members;
use super::phase::Moment;
use crate::layout::{CommonEntry, Layout, common_entries};
use crate::network::Adjacency;
use crate::runtime::encoding::codec::{Codec, ReceiverCopy};
use crate::runtime::encoding::wire::draws;
use dadmm_base::random::{Generator, Stream, generator, normal};
use rand::RngExt;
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
    /// Whether its vector is the same as the one before.
    pub is_repeat: bool,
}

/// Which entries of a vector a link carries.
#[derive(Clone, Copy)]
enum Carried<'a> {
    All,
    Common(&'a [CommonEntry]),
}

impl<'a> Carried<'a> {
    fn of(common: &'a [Vec<CommonEntry>], message: &Message) -> Self {
        match common.get(message.link) {
            Some(entries) if !message.vector.is_empty() => Self::Common(entries),
            _ => Self::All,
        }
    }

    /// Replaces `values` by the carried entries of a sender's vector.
    fn gather(self, vector: &[f64], values: &mut Vec<f64>) {
        values.clear();
        match self {
            Self::All => values.extend(vector),
            Self::Common(entries) => values.extend(entries.iter().map(|entry| vector[entry.at_sender as usize])),
        }
    }

    /// Puts the carried `values` into a vector of the end that `place` is of.
    fn scatter(self, values: &[f64], vector: &mut [f64], place: fn(&CommonEntry) -> u32) {
        match self {
            Self::All => vector[..values.len()].copy_from_slice(values),
            Self::Common(entries) => {
                for (entry, &value) in entries.iter().zip(values) {
                    vector[place(entry) as usize] = value;
                }
            }
        }
    }
}

/// How sending one message went.
struct Fate {
    attempts: u64,
    arrived: bool,
}

pub struct Transmitter {
    pub faults: Arc<Faults>,
    codec: Codec,
    adjacency: Arc<Adjacency>,

    /// With local variables, what each link carries. Otherwise empty.
    common: Vec<Vec<CommonEntry>>,
    /// Whether each link's last attempt was lost, for losses in bursts.
    last_lost: Vec<Option<bool>>,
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
        let mut common = Vec::new();
        if let Some(held) = layout.held() {
            for node in members.nodes() {
                common.extend(adjacency.neighbours(node).map(|neighbour| common_entries(held, node, neighbour)));
            }
        }
        Self {
            faults,
            codec,
            adjacency: adjacency.clone(),

            common,
            last_lost: vec![None; links],
            losses: None,
            values: Vec::new(),
            copies: Vec::new(),
        }
    }

    /// Returns what it cost.
    pub fn transmit(&mut self, message: &Message, moment: Moment, mailboxes: &mut Mailboxes) -> Traffic {
        if matches!(Carried::of(&self.common, message), Carried::Common([])) && message.scalars.is_empty() {
            return Traffic::default();
        }
        self.encode(message, moment, mailboxes);
        let bytes = (self.codec.bytes.len() + 8 * message.scalars.len() + message.attachment.len()) as u64;
        let place = [self.link_in_network(message) as u64, moment.iteration as u64, moment.phase as u64];
        let random = &mut generator(self.faults.seed, Stream::Link, &place);
        let fate = self.draw_fate(message, moment, random);
        let mut traffic = Traffic::of_attempts(fate.attempts, fate.arrived, bytes);
        if let Some(losses) = &mut self.losses {
            let lost = fate.attempts - u64::from(fate.arrived);
            losses.extend(std::iter::repeat_n(message.link, lost.min(100) as usize));
        }
        if fate.arrived {
            self.deliver(message, moment, random, mailboxes);
            mailboxes.record_arrival(message.mailbox, moment.iteration, bytes);
            if self.is_acknowledged(moment) {
                mailboxes.receipts[message.mailbox as usize].acknowledgements += 1;
                traffic.acknowledgements = 1;
            }
        }
        traffic
    }

    fn link_in_network(&self, message: &Message) -> usize {
        self.adjacency.links_of(message.sender).start + message.own_link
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
        let carried = Carried::of(&self.common, message);
        let is_repeat = message.is_repeat && matches!(carried, Carried::All);
        let random = &mut draws(self.faults.seed, message.sender, moment.iteration, moment.phase);
        if !self.sends_change(moment) {
            if is_repeat {
                return;
            }
            carried.gather(message.vector, &mut self.values);
            if moment.is_control {
                return self.codec.encode_exactly(&self.values, random);
            }
            return self.codec.encode_afresh(&self.values, random);
        }

        let length = mailboxes.size.vector;
        let as_decoded = &mut mailboxes.as_decoded[message.link * length..][..length];
        self.copies.resize_with(self.copies.len().max(moment.phase + 1), Vec::new);
        self.copies[moment.phase].resize_with(self.last_lost.len(), ReceiverCopy::default);
        let copy = &mut self.copies[moment.phase][message.link];
        if copy.values.is_empty() {
            // That is still the starting point.
            carried.gather(as_decoded, &mut copy.values);
        }
        if matches!(carried, Carried::All) {
            copy.set_length(message.vector.len());
        }
        if !(is_repeat && self.codec.suits(copy)) {
            carried.gather(message.vector, &mut self.values);
            self.codec.encode_change(&self.values, copy, random);
        }
        carried.scatter(self.codec.decoded(), as_decoded, |entry| entry.at_sender);
    }

    fn draw_fate(&mut self, message: &Message, moment: Moment, random: &mut Generator) -> Fate {
        let link = self.link_in_network(message);
        let faults = &self.faults;
        let last_lost = &mut self.last_lost[message.link];
        let receiver = self.adjacency.receiver(link);
        if moment.iteration > 0 && faults.is_cut(message.sender, receiver, moment.scheduled_step) {
            *last_lost = None;
            return Fate { attempts: 1, arrived: false };
        }
        let resends = faults.links.resend || moment.is_control;
        let mut attempts = 0;
        loop {
            let lost = faults.links.drop > 0.0 && random.random::<f64>() < faults.chance_of_loss(*last_lost);
            *last_lost = Some(lost);
            attempts += 1;
            if !lost || !resends {
                return Fate { attempts, arrived: !lost };
            }
        }
    }

    /// Writes the decoded message, with any noise, into the receiver's mailbox.
    fn deliver(&mut self, message: &Message, moment: Moment, random: &mut Generator, mailboxes: &mut Mailboxes) {
        let carried = Carried::of(&self.common, message);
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
        carried.scatter(received, vector, |entry| entry.at_receiver);
        scalars[..message.scalars.len()].copy_from_slice(message.scalars);
        mailboxes.attach(message.mailbox, message.attachment);
    }
}
