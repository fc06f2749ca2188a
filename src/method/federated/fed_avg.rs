//! Federated averaging (McMahan et al., 2017). K is `local_steps`.
//!
//! ```text
//! a client:        y = x;   K times:  y ← y − α∇f(y);   send y
//! the collector:   x ← the mean of those
//! ```
//!
//! With K > 1 and a constant step it settles short of the optimum, the more so the less alike the clients' data is.

use super::client::Client;
use super::round::{Federated, federated};
use crate::method::setup::definition::Definition;
use dadmm_base::error::Failure;

pub static METHOD: Definition = federated::<FedAvg>("FedAvg", "FedAvg");

struct FedAvg {
    no_correction: Vec<f64>,
}

impl Federated for FedAvg {
    const VECTORS: usize = 1;

    fn new(n: usize) -> Self {
        Self { no_correction: vec![0.0; n] }
    }

    fn reply(&mut self, client: &mut Client, alpha: f64, x: &[f64], y: &mut [f64]) -> Result<(), Failure> {
        client.descend(x, alpha, &self.no_correction, y)
    }
}
