//! The test that the default stop adds to its own: that every part of the solution is right, in its own [`Units`].

use super::subgradients;
use crate::layout::Layout;
use crate::runtime::node::interface::FirstOrder;
use crate::runtime::node::measurements::ReferenceSolution;
use crate::runtime::node::report::Totals;
use crate::units::{Trust, Units, remove_along};
use dadmm_linalg::norm;

/// What the test needs to know of the problem and the method.
pub struct EveryPart<'a> {
    units: &'a Units,
    /// The tolerance, if x* is known.
    tolerance: Option<f64>,
    /// In parts: directions along which every point is as good as x*.
    flat: Vec<Vec<f64>>,
    /// Whether the nodes' subgradients are those of the solution, and so sum to zero at x*.
    has_subgradients: bool,
}

impl<'a> EveryPart<'a> {
    pub fn against_optimum(units: &'a Units, tolerance: f64, flat: &[Vec<f64>]) -> Self {
        Self { units, tolerance: Some(tolerance), flat: units.basis_of(flat), has_subgradients: false }
    }

    pub fn without_optimum(units: &'a Units, has_subgradients: bool) -> Self {
        Self { units, tolerance: None, flat: Vec::new(), has_subgradients }
    }

    pub fn needs_subgradients(&self) -> bool {
        self.has_subgradients
    }

    /// The length of the parts of x − y, across the flat directions.
    pub fn distance(&self, x: &[f64], y: &[f64]) -> f64 {
        let mut parts = self.units.parts_between(x, y);
        remove_along(&self.flat, &mut parts);
        norm(&parts)
    }

    /// Where nodes hold only some entries, their `mean` stands for them all.
    fn are_all_near(&self, state: &State, layout: &Layout, point: &[f64], tolerance: f64) -> bool {
        let is_near = |estimate: &[f64]| estimate.is_empty() || self.distance(estimate, point) <= tolerance;
        match layout {
            Layout::Shared => state.totals.each_estimate().all(is_near),
            _ => is_near(&state.mean),
        }
    }

    /// Subgradients that sum to zero say nothing unless they were all taken near the mean.
    fn copies_are_near(&self, state: &State, layout: &Layout, tolerance: f64) -> bool {
        let is_near = |node: usize, copy: &[f64]| {
            let mut whole = state.mean.clone();
            for (k, &entry) in copy.iter().enumerate() {
                whole[layout.place_in_solution(node, k)] = entry;
            }
            self.distance(&whole, &state.mean) <= tolerance
        };
        let row_gaps = state.first_order.iter().flat_map(|own| &own.row_gaps);
        let mut nodes = state.first_order.iter().enumerate();
        self.units.length_of_row_gaps(row_gaps) <= tolerance
            && nodes.all(|(node, own)| is_near(node, if own.copy.is_empty() { &own.point } else { &own.copy }))
    }

    /// `mean_before` is the mean at the last test, if there was one.
    pub fn holds(&self, state: &State, mean_before: Option<&[f64]>, reference: &ReferenceSolution) -> bool {
        let layout = &reference.layout;
        if let (Some(optimum), Some(tolerance)) = (&reference.optimum, self.tolerance) {
            return self.are_all_near(state, layout, optimum, tolerance);
        }
        // The distance to x* is now only estimated, hence the margin.
        let tolerance = 0.3 * self.units.tolerance(&state.mean, state.objective, Trust::Estimated);
        let is_at_rest = if self.has_subgradients {
            let mut gradient = subgradients::combine(&state.first_order, layout).subgradient;
            gradient.resize(state.mean.len(), 0.0);
            norm(&self.units.parts_of_newton_step(&gradient)) <= tolerance
                && self.copies_are_near(state, layout, tolerance)
        } else {
            mean_before.is_some_and(|before| self.distance(&state.mean, before) <= 1e-2 * tolerance)
        };
        is_at_rest && self.are_all_near(state, layout, &state.mean, tolerance)
    }
}

/// What is gathered from the nodes for the test.
pub struct State {
    pub totals: Totals,
    pub mean: Vec<f64>,
    /// Empty unless the test needs the subgradients.
    pub first_order: Vec<FirstOrder>,
    pub objective: Option<f64>,
}
