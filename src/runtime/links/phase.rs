//! A phase is one kind of message, with the order in which nodes send it. Most phases are one communication step.

use crate::network::Tree;
use std::sync::Arc;

/// The phases of a [`Phase::round_trip`].
pub const UP: usize = 0;
pub const DOWN: usize = 1;

/// The order in which nodes act within a phase. Those of one turn share a slot.
#[derive(Clone)]
pub enum Turns {
    Together,
    /// By colour, so no neighbours share a slot.
    Colours(Arc<[u32]>),
    /// By a number for each node, which neighbours may share.
    Listed(Arc<[u32]>),
    /// From the leaves, to parents only.
    Up(Arc<Tree>),
    /// From the root, to children only.
    Down(Arc<Tree>),
}

impl Turns {
    /// Nodes act in the order of this number.
    pub fn of(&self, node: usize) -> u32 {
        match self {
            Self::Together => 0,
            Self::Colours(turns) | Self::Listed(turns) => turns[node],
            Self::Up(tree) => u32::MAX - tree.depths[node],
            Self::Down(tree) => tree.depths[node],
        }
    }

    pub fn carries(&self, sender: usize, receiver: usize) -> bool {
        match self {
            Self::Up(tree) => tree.parent(sender) == Some(receiver),
            Self::Down(tree) => tree.parent(receiver) == Some(sender),
            _ => true,
        }
    }

    /// If so, all in a slot must read their inboxes before any of them sends.
    pub fn neighbours_share_slots(&self) -> bool {
        matches!(self, Self::Together | Self::Listed(_))
    }
}

/// The most values in a message.
#[derive(Clone, Copy)]
pub struct MessageSize {
    /// Of its vector, which the run's encoding applies to.
    pub vector: usize,
    /// Of the single numbers that follow it, which are always sent exactly.
    pub scalars: usize,
}

impl MessageSize {
    pub fn vector(vector: usize) -> Self {
        Self { vector, scalars: 0 }
    }

    pub fn scalars(scalars: usize) -> Self {
        Self { vector: 0, scalars }
    }

    #[inline]
    pub fn total(self) -> usize {
        self.vector + self.scalars
    }
}

#[derive(Clone)]
pub struct Phase {
    pub turns: Turns,
    pub size: MessageSize,
    /// False where the next phase is the other half of the same step, as up a tree and down again.
    pub ends_step: bool,
    /// A control message is sent exactly, again until it arrives, and by sleeping nodes too.
    pub is_control: bool,
    /// It happens in every iteration whose number this divides.
    pub period: usize,
    /// Whether its vectors are estimates, so that until one arrives the receiver holds the run's starting point.
    pub carries_estimates: bool,
    /// Whether a node may choose not to send, so that arrivals must be recorded even on perfect links.
    pub may_be_silent: bool,
    /// Whether a lossy encoding is applied to each vector itself, and not to its change from the one before.
    pub is_encoded_afresh: bool,
    /// Whether a message may have an attachment: a few bytes of the method's own, which are counted and arrive exactly.
    pub has_attachments: bool,
}

impl Phase {
    pub fn new(turns: Turns, size: MessageSize) -> Self {
        Self {
            turns,
            size,
            ends_step: true,
            is_control: false,
            period: 1,
            carries_estimates: false,
            may_be_silent: false,
            is_encoded_afresh: false,
            has_attachments: false,
        }
    }

    /// A step in which nodes send their estimates, or vectors that start as those do.
    pub fn of_estimates(turns: Turns, length: usize) -> Self {
        Self { carries_estimates: true, ..Self::new(turns, MessageSize::vector(length)) }
    }

    /// Up the tree and down again, as one step.
    pub fn round_trip(tree: &Arc<Tree>, up: MessageSize, down: MessageSize) -> Vec<Self> {
        vec![
            Self { ends_step: false, ..Self::new(Turns::Up(tree.clone()), up) },
            Self::new(Turns::Down(tree.clone()), down),
        ]
    }

    pub fn happens_in(&self, iteration: usize) -> bool {
        iteration.is_multiple_of(self.period)
    }
}

/// When a phase takes place.
#[derive(Clone, Copy, Default)]
pub struct Moment {
    /// 0 for the initialization.
    pub iteration: usize,
    pub phase: usize,
    /// The step by the timetable, from 1, whether or not anything is sent in it. Failures and sleep go by this.
    pub scheduled_step: usize,
    pub is_control: bool,
    pub is_encoded_afresh: bool,
}
