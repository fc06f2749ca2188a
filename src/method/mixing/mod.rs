//! Ways to average a vector with the neighbours, for the gradient and gossip methods. Read `mixer.rs` first.

pub mod chebyshev;
pub mod mixer;
pub mod push;
