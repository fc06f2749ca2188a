//! A block's timetable: in each slot, which of its nodes act and which mailboxes cross to and from other workers.

use super::placement::Placement;
use crate::network::Wiring;
use crate::runtime::links::members::Members;
use crate::runtime::links::neighbourhood::Neighbourhood;
use crate::runtime::links::phase::Turns;
use std::collections::BTreeMap;

/// A link with one end in the block.
pub struct BorderLink {
    sender: usize,
    receiver: usize,
    /// The receiver's, or the one that stands in for it.
    mailbox: u32,
}

/// Each list is in the order of (sender, receiver).
#[derive(Default)]
pub struct Border {
    pub leaving: Vec<BorderLink>,
    arriving: Vec<BorderLink>,
}

pub struct Routing {
    /// The mailbox to which each link out of the block's nodes writes.
    pub routes: Vec<u32>,
    pub border: Border,
}

impl Routing {
    /// The block's mailboxes are in the order of the links into its nodes.
    pub fn of(wiring: &Wiring, neighbourhood: &Neighbourhood) -> Self {
        let Neighbourhood { members, incoming, outgoing, .. } = neighbourhood;
        let mut routes = Vec::with_capacity(outgoing.total());
        let mut border = Border::default();
        for sender in members.nodes() {
            for receiver in wiring.outgoing.neighbours(sender) {
                if let Some(k) = members.find(receiver)
                    && let Some(link) = wiring.incoming.link(receiver, sender)
                {
                    routes.push((incoming.of(k).start + link - wiring.incoming.links_of(receiver).start) as u32);
                } else {
                    let mailbox = (incoming.total() + border.leaving.len()) as u32;
                    border.leaving.push(BorderLink { sender, receiver, mailbox });
                    routes.push(mailbox);
                }
            }
        }
        for (k, receiver) in members.nodes().enumerate() {
            for (mailbox, sender) in incoming.of(k).zip(wiring.incoming.neighbours(receiver)) {
                if members.find(sender).is_none() {
                    border.arriving.push(BorderLink { sender, receiver, mailbox: mailbox as u32 });
                }
            }
        }
        for links in [&mut border.leaving, &mut border.arriving] {
            links.sort_by_key(|link| (link.sender, link.receiver));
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
pub fn slots(turns: &Turns, members: &Members, border: &Border, placement: &Placement) -> Vec<Slot> {
    let mut slots = BTreeMap::<u32, Slot>::new();
    for (node, k) in members.nodes().zip(0..) {
        slots.entry(turns.of(node)).or_default().nodes.push(k);
    }
    let is_used = |link: &&BorderLink| turns.carries(link.sender, link.receiver);
    for link in border.leaving.iter().filter(is_used) {
        let slot = slots.entry(turns.of(link.sender)).or_default();
        slot.sends.entry(placement.worker_of(link.receiver)).or_default().push(link.mailbox);
    }
    for link in border.arriving.iter().filter(is_used) {
        let slot = slots.entry(turns.of(link.sender)).or_default();
        slot.receives.entry(placement.worker_of(link.sender)).or_default().push(link.mailbox);
    }
    slots.into_iter().map(|(turn, slot)| Slot { turn, ..slot }).collect()
}
