//! First-order methods. Mixing with the Metropolis weights w_j is written (Wv)_p = v + Σ_j w_j (v_j − v).
//!
//! f is the node's loss and g its share of the regularizer; α is the step size.
//!
//! Without a message, a node mixes with the latest that it has from that link. `Dgd` recovers from that. The others
//! keep sums that a stale message puts out of balance, and no longer settle at the optimum.

pub mod dgd;
pub mod gradient_tracking;
pub mod nids;
pub mod pg_extra;

mod family;
mod iterate;
