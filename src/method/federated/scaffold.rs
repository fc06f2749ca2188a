//! SCAFFOLD (Karimireddy et al., 2020): federated averaging in which c_p, a client's estimate of its own gradient,
//! corrects its drift. K is `local_steps`.
//!
//! ```text
//! a client:        y = x;   K times:  y ← y − α(∇f(y) − c_p + c)
//!                  c_p ← c_p − c + (x − y)/(Kα);   send y and c_p
//! the collector:   x ← the mean of those y;   c ← the mean of every client's latest c_p
//! ```

use super::client::Client;
use super::round::{Federated, federated};
use crate::method::setup::definition::Definition;
use dadmm_base::error::Failure;
use dadmm_linalg::{add_scaled, update2, update3};

pub static METHOD: Definition = federated::<Scaffold>("Scaffold", "SCAFFOLD");

struct Scaffold {
    /// c − c_p.
    correction: Vec<f64>,
}

impl Federated for Scaffold {
    const VECTORS: usize = 2;

    fn new(n: usize) -> Self {
        Self { correction: vec![0.0; n] }
    }

    fn reply(&mut self, client: &mut Client, alpha: f64, asked: &[f64], reply: &mut [f64]) -> Result<(), Failure> {
        let (x, c) = asked.split_at(self.correction.len());
        let (y, c_p) = reply.split_at_mut(x.len());
        update2(&mut self.correction, c, c_p, |_, c, c_p| c - c_p);
        client.descend(x, alpha, &self.correction, y)?;
        let time = client.local_steps as f64 * alpha;
        update3(c_p, c, x, y, move |c_p, c, x, y| c_p - c + (x - y) / time);
        Ok(())
    }

    fn combine<'a>(c: &mut [f64], replies: impl ExactSizeIterator<Item = &'a [f64]>) {
        let n = c.len();
        let share = 1.0 / replies.len() as f64;
        c.fill(0.0);
        for reply in replies {
            add_scaled(c, share, &reply[n..]);
        }
    }
}
