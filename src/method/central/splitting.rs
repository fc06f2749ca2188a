//! A way to split a problem into two blocks. The penalty of row i of the constraint is ρ s_i², for weights s.

use crate::admm::engine::{Blocks, Engine};
use crate::runtime::FirstOrder;
use dadmm_base::error::Failure;

pub trait Splitting: Blocks + Send {
    /// The block that is the estimate.
    fn estimate<'a>(&self, engine: &'a Engine) -> &'a [f64];

    fn objective(&self, engine: &Engine) -> Result<f64, Failure>;

    /// Empty if it has none to show.
    fn first_order(&self, _engine: &Engine) -> FirstOrder {
        FirstOrder::default()
    }

    /// s.
    fn row_scales(&self) -> &[f64];

    /// Between iterations, s may change.
    fn adapt_row_scales(&mut self, _engine: &mut Engine, _iteration: usize) {}
}
