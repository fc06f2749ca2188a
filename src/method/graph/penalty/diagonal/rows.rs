//! How the numbers of rows at a link's ends bear on its rule.

use crate::method::setup::seat::Seat;

/// What the two ends of a link make of each other's rows.
#[derive(Clone, Copy, Default)]
pub struct RowRegime {
    /// If so, reviews are rare, and ρ starts nearer to where it usually ends.
    pub are_costly_to_factor: bool,
    /// If so, all columns share one ρ.
    pub are_too_few: bool,
}

impl RowRegime {
    /// In the order of their [`index`](Self::index).
    pub const ALL: [Self; 4] = [
        Self { are_costly_to_factor: false, are_too_few: false },
        Self { are_costly_to_factor: true, are_too_few: false },
        Self { are_costly_to_factor: false, are_too_few: true },
        Self { are_costly_to_factor: true, are_too_few: true },
    ];

    /// With the neighbour's number of rows, or alone. The network is taken to have their mean at every node.
    pub fn of(seat: &Seat, theirs: Option<f64>) -> Self {
        let Some(own) = own_rows(seat) else { return Self::default() };
        let theirs = theirs.unwrap_or(own);
        let structure = seat.setup.structure();
        Self {
            are_costly_to_factor: structure.is_costly_to_factor(own.max(theirs)),
            are_too_few: structure.is_wide(0.5 * (own + theirs) * seat.setup.network.nodes() as f64),
        }
    }

    pub fn index(self) -> usize {
        usize::from(self.are_costly_to_factor) + 2 * usize::from(self.are_too_few)
    }
}

/// The number of the node's rows, which goes with its curvature where it matters.
pub fn own_rows(seat: &Seat) -> Option<f64> {
    seat.setup.structure().rows_matter().then(|| seat.setup.objective().rows(seat.node) as f64)
}
