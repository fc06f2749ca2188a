//! A node's penalties ρ_j, one for each link j: the run's one number, or a number for each link and coordinate.
//!
//! With local variables, a link's penalty is zero on the coordinates that its other end does not hold.

use super::auto::{Auto, Circumstances, Tuning};
use crate::layout::common_entries;
use crate::linalg::{add_scaled, squared_distance, sum, sum3, update, update2, update3};
use crate::method::seat::Seat;
use crate::problem::Part;
use crate::runtime::Inbox;

pub struct Penalties {
    /// ρ, or the mean of those in the table.
    mean: f64,
    /// A row for each link. Empty where one number does.
    table: Box<[f64]>,
    auto: Option<Box<Auto>>,
    // The rest is copied from `auto`, which then need not be in cache in most iterations.
    dual_step: f64,
    auto_needed_from: u32,
    any_link_fell_back: bool,
}

/// `rho` on each coordinate that each link carries, and zero on the others.
fn table(seat: &Seat, rho: f64) -> Box<[f64]> {
    let n = seat.dimension();
    let Some(held) = seat.setup.structure().layout.held() else { return vec![rho; n * seat.degree()].into() };
    let mut table = vec![0.0; n * seat.degree()];
    for (link, neighbour) in seat.neighbours().enumerate() {
        for entry in common_entries(held, seat.node, neighbour) {
            table[link * n + entry.at_sender as usize] = rho;
        }
    }
    table.into()
}

impl Penalties {
    /// The run's number.
    pub fn fixed(seat: &Seat) -> Self {
        let rho = seat.rho().unwrap_or(1.0);
        let table = if seat.setup.structure().layout.held().is_some() { table(seat, rho) } else { Box::default() };
        Self { mean: rho, table, auto: None, dual_step: 1.0, auto_needed_from: u32::MAX, any_link_fell_back: false }
    }

    /// For `rho: Auto`, from the node's `curvature` and those that its neighbours have sent.
    pub fn adaptive(seat: &Seat, tuning: Tuning, solves: Part, curvature: Vec<f64>, inbox: &Inbox) -> Self {
        let setup = seat.setup;
        let structure = setup.structure();
        let solve_is_a_factorization = solves == Part::Loss || setup.smooth_regularizer;
        let circumstances = Circumstances {
            costly_factorization: structure.costly_factorization && solve_is_a_factorization,
            reliable: setup.reliable,
            lossless: setup.lossless,
        };
        let n = curvature.len();
        let mut auto = Auto::new(tuning, circumstances, curvature, structure.tied_groups.clone(), seat.degree());
        let mut table = table(seat, 1.0);
        for link in 0..seat.degree() {
            auto.start_link(link, &mut table[link * n..][..n], inbox.received(0).vector(link), setup.start);
        }
        auto.finish_start();
        let mut penalties = Self { table, auto: Some(Box::new(auto)), ..Self::fixed(seat) };
        penalties.copy_from_auto(seat.degree());
        penalties
    }

    #[inline]
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// For vectors of `n` entries. `None` where one number does.
    #[inline]
    fn row(&self, link: usize, n: usize) -> Option<&[f64]> {
        (!self.table.is_empty()).then(|| &self.table[link * n..][..n])
    }

    /// out ← rule(out, ρ_j, a, b), entry by entry, for the link j.
    #[inline(always)]
    pub fn apply(&self, j: usize, out: &mut [f64], a: &[f64], b: &[f64], rule: impl Fn(f64, f64, f64, f64) -> f64) {
        let rho = self.mean;
        match self.row(j, out.len()) {
            None => update2(out, a, b, move |out, a, b| rule(out, rho, a, b)),
            Some(rho) => update3(out, rho, a, b, rule),
        }
    }

    /// out ← out + ρ_j v.
    #[inline(always)]
    pub fn add_product(&self, j: usize, out: &mut [f64], v: &[f64]) {
        self.apply(j, out, v, v, move |out, rho, v, _| out + rho * v);
    }

    /// out ← out + step · ρ_j (a − b).
    #[inline(always)]
    pub fn add_difference(&self, j: usize, out: &mut [f64], step: f64, a: &[f64], b: &[f64]) {
        self.apply(j, out, a, b, move |out, rho, a, b| out + step * rho * (a - b));
    }

    /// u ← u + Σ_j ρ_j (x − x_j), as D-ADMM does it.
    #[inline]
    pub fn ascend(&self, u: &mut [f64], x: &[f64], inbox: &Inbox) {
        let received = inbox.received(0);
        for j in inbox.links_on() {
            self.add_difference(j, u, self.dual_step(j), received.as_decoded(j, x), received.vector(j));
        }
    }

    /// out ← Σ_j ρ_j.
    #[inline(always)]
    pub fn set_to_sum(&self, out: &mut [f64], degree: usize) {
        if self.table.is_empty() {
            return out.fill(self.mean * degree as f64);
        }
        out.fill(0.0);
        for link in 0..degree {
            add_scaled(out, 1.0, &self.table[link * out.len()..]);
        }
    }

    /// A penalty for a constraint within the node: ρ, or under `Auto` the mean over its links.
    pub fn set_to_typical(&self, out: &mut [f64], degree: usize) {
        let Some(auto) = &self.auto else { return out.fill(self.mean) };
        self.set_to_sum(out, degree);
        update(out, &auto.curvature, move |sum, curvature| if sum > 0.0 { sum / degree as f64 } else { curvature });
    }

    /// ‖a − b‖² over the coordinates that the link carries.
    #[inline(always)]
    pub fn squared_distance(&self, link: usize, a: &[f64], b: &[f64]) -> f64 {
        match self.row(link, a.len()) {
            None => squared_distance(a, b),
            Some(rho) => sum3(a, b, rho, |a, b, rho| if rho > 0.0 { (a - b) * (a - b) } else { 0.0 }),
        }
    }

    /// The step on a link's multiplier, as a multiple of its ρ. It is 1 unless ρ is `Auto`.
    #[inline]
    pub fn dual_step(&self, link: usize) -> f64 {
        let fell_back = self.any_link_fell_back && self.auto.as_ref().is_some_and(|auto| auto.has_fallen_back(link));
        if fell_back { 1.0 } else { self.dual_step }
    }

    /// Whether ρ will move, on links that deliver exactly what was sent.
    pub fn adapts_exactly(&self) -> bool {
        self.auto.as_ref().is_some_and(|auto| auto.circumstances.reliable && auto.circumstances.lossless)
    }

    #[inline]
    fn needs_auto(&self, iteration: usize) -> bool {
        iteration >= self.auto_needed_from as usize
    }

    /// Ends an iteration in which the node sent its estimate `x` in this step. Under `Auto` the penalties may then change.
    #[inline]
    pub fn adapt(&mut self, inbox: &Inbox, step: usize, x: &[f64]) {
        if self.needs_auto(inbox.iteration()) {
            self.observe_links(inbox, step, x);
        }
    }

    fn observe_links(&mut self, inbox: &Inbox, step: usize, x: &[f64]) {
        let received = inbox.received(step);
        for link in 0..inbox.degree() {
            self.observe_link(inbox.iteration(), link, received.as_decoded(link, x), received.vector(link));
        }
        self.end_iteration(inbox);
    }

    /// For a method whose messages are not estimates. Both ends must call this with the same two vectors, and
    /// [`Self::end_iteration`] after their last link.
    pub fn observe_link(&mut self, iteration: usize, link: usize, own: &[f64], theirs: &[f64]) {
        if self.needs_auto(iteration)
            && let Some(auto) = &mut self.auto
        {
            auto.observe_link(iteration, link, &mut self.table[link * own.len()..][..own.len()], own, theirs);
        }
    }

    pub fn end_iteration(&mut self, inbox: &Inbox) {
        if self.needs_auto(inbox.iteration())
            && let Some(auto) = &mut self.auto
            && auto.end_iteration(inbox.iteration())
        {
            self.copy_from_auto(inbox.degree());
        }
    }

    fn copy_from_auto(&mut self, degree: usize) {
        let Some(auto) = &self.auto else { return };
        self.dual_step = auto.dual_step();
        self.auto_needed_from = auto.next_needed().try_into().unwrap_or(u32::MAX);
        self.any_link_fell_back = (0..degree).any(|link| auto.has_fallen_back(link));
        let mut total = 0.0;
        let mut carried = 0.0;
        for row in self.table.chunks(auto.curvature.len().max(1)) {
            total += sum(row, |rho| rho);
            carried += sum(row, |rho| if rho > 0.0 { 1.0 } else { 0.0 });
        }
        if carried > 0.0 {
            self.mean = total / carried;
        }
    }
}
