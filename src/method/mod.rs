//! The methods. Each is a state machine for one node, which knows its own cost and its own links.
//!
//! A method is one file, which starts with its update and its [`Definition`], and one line of [`METHODS`].

mod central;
mod chebyshev;
mod collector;
mod definition;
#[cfg(test)]
mod docs_table;
mod federated;
mod gossip;
mod gradient;
mod graph;
mod in_network;
mod list;
mod mixer;
mod outline;
mod own;
mod parameters;
mod push;
mod seat;
mod smooth;
mod tree_links;

pub use definition::{Communication, Definition, Footprint, NetworkKind, Usage};
pub use list::{METHODS, Method};
pub use own::{OwnMethod, Step};
pub use parameters::{Constants, Given, Parameters};
pub use seat::{Seat, Setup};
