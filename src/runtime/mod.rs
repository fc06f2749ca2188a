//! Where nodes run, how messages move and what they cost. A runtime never sees the mathematics.
//!
//! A worker owns a block of nodes. Within a worker a message is a write to the receiver's inbox; between workers it
//! crosses a channel, and between processes MPI. Worker 0, the leader, also hosts the observer, which decides when to
//! stop.

mod block;
mod block_links;
mod channel;
mod codec;
mod coded;
mod counters;
mod encoding;
mod entropy;
mod every_part;
mod exchange;
mod faults;
mod film;
mod gauge;
mod inbox;
mod iteration;
mod launch;
mod leader;
mod links;
mod measurements;
mod members;
mod meter;
mod node;
mod observer;
mod optimality;
mod outbox;
mod outcome;
mod packet;
mod phase;
mod placement;
mod plan;
mod progress;
mod schedule;
mod stop;
mod surroundings;
mod timetable;
mod transmitter;
mod verifier;
mod worker;

pub use block::{InitializingBlock, NodeFailure};

pub use counters::Counters;
pub(crate) use counters::with_counters;
pub use encoding::{Encoding, draws};
pub use entropy::{LogScale, append_integers, read_integers};
pub use every_part::EveryPart;
pub use faults::Faults;
pub use film::{FILMED_NODES, Film};
pub use gauge::{Gauge, Measured, Quantity};
pub use inbox::{Inbox, Received};
pub use iteration::{Iteration, Status};
pub use launch::{STACK, run};
pub use links::Links;
pub use measurements::ReferenceSolution;
pub use members::Members;
pub use node::{BuiltInNode, FirstOrder, Initializer, Node};
pub use outbox::Outbox;
pub use outcome::Outcome;
pub use phase::{DOWN, MessageSize, Phase, Turns, UP};
pub use placement::{Runtime, nodes_of_rank};
pub use plan::{BlockMaker, Conditions, Plan};
pub use progress::{Progress, Residuals};
pub use schedule::Schedule;
pub use stop::{Stop, Tolerances};

#[cfg(feature = "python")]
pub use {links::Outage, stop::Measure};
