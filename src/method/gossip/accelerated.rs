//! [Chebyshev gossip](crate::method::chebyshev) from the nodes' readings, for `Average`. An iteration is one round.

use super::averaging::{Averaging, averaging};
use crate::method::chebyshev::Chebyshev;
use crate::method::definition::Definition;
use crate::method::mixer::Mixer;
use crate::method::parameters::Given;
use crate::method::seat::Setup;
use crate::runtime::Inbox;

pub static METHOD: Definition =
    Definition { given: |_| Given::SPECTRUM, ..averaging::<Chebyshev>("ChebyshevGossip", "Chebyshev gossip") };

impl Averaging for Chebyshev {
    fn new(setup: &Setup, reading: &[f64]) -> Self {
        Self::new(setup.constants.spectrum, reading)
    }

    fn x(&self) -> &[f64] {
        &self.y
    }

    fn mix(&mut self, mixer: &Mixer, inbox: &Inbox) {
        self.advance(mixer, &inbox.received(0));
    }
}
