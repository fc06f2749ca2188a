//! A node with few rows knows little of the curvature. So in each of a few rounds it takes the mean of its own and its
//! neighbours', and sends that where it has changed enough to be worth the bytes.

use super::rules::Rules;
use crate::method::factors::{as_penalty, curvature_of, decode, encode, shape_of, with_floor};
use crate::method::setup::seat::Seat;
use crate::runtime::{Inbox, Outbox, Received};
use dadmm_base::error::Failure;
use dadmm_conic::median;
use dadmm_linalg::{Triangle, squared_norm};

/// A factor is sent again if its rows have changed by this share, in the root mean square.
const WORTH_SENDING: f64 = 0.2;

pub struct Spreading {
    /// Of all of the node's variables.
    pub curvature: Triangle,
    /// Until a node with no data has heard how large it should be.
    shape: Option<Triangle>,
    /// Whether it has fewer rows than variables. A byte before its first factor says so.
    has_few_rows: bool,
    links: Vec<Exchange>,
}

/// The factors on one link, of the entries that it carries.
struct Exchange {
    carried: Vec<usize>,
    /// Whether this end has the lower number, and so comes first in sums that both ends make.
    is_first: bool,
    /// The latest, as the other end decoded it; and that end's. Each is `None` until there is one.
    sent: Option<Triangle>,
    heard: Option<Triangle>,
    /// Whether either end has few rows.
    is_damped: bool,
    /// For the present round. It may be empty.
    message: Vec<u8>,
}

/// Whether, in the metric of the `old`, the `new` differs from it by more than a little.
fn differ(old: &Triangle, new: &Triangle) -> bool {
    let mut squares = 0.0;
    for i in 0..new.size() {
        let mut row = new.row(i).to_vec();
        old.solve_transposed(&mut row);
        row[i] -= 1.0;
        squares += squared_norm(&row);
    }
    squares > WORTH_SENDING.powi(2) * new.size() as f64
}

impl Exchange {
    fn offer(&mut self, factor: &Triangle, has_few_rows: bool) {
        if self.sent.as_ref().is_some_and(|sent| !differ(sent, factor)) {
            return;
        }
        let coded = encode(factor);
        self.message = Vec::from_iter(self.sent.is_none().then_some(u8::from(has_few_rows)));
        self.message.extend(&coded);
        self.sent = Some(decode(&coded, factor.size()));
    }
}

impl Spreading {
    pub fn new(seat: &Seat) -> Result<Self, Failure> {
        let has_few_rows = !seat.is_collector()
            && seat.setup.objective().rows(seat.node) < seat.dimension() / seat.setup.structure().classifiers;
        let exchange = |neighbour: usize| Exchange {
            carried: seat.share(neighbour).positions(seat.dimension()),
            is_first: seat.node < neighbour,
            sent: None,
            heard: None,
            is_damped: has_few_rows,
            message: Vec::new(),
        };
        Ok(Self {
            curvature: curvature_of(seat)?,
            shape: shape_of(seat)?,
            has_few_rows,
            links: seat.neighbours().map(exchange).collect(),
        })
    }

    pub fn update_in_opening(&mut self, seat: &Seat, phase: usize, inbox: &Inbox) {
        if phase > 0 {
            self.hear_all(&inbox.received(phase - 1));
            self.average(true);
        } else if !seat.has_data() {
            self.hear_all(&inbox.received(phase));
            match self.shape.take().and_then(|shape| self.scaled_like_heard(shape)) {
                Some(curvature) => self.curvature = curvature,
                None => self.average(false),
            }
            // No later round brings a collector word of what only nodes without data hold.
            if seat.is_collector() {
                self.curvature = as_penalty(with_floor(self.curvature.clone()));
            }
            // They are heard again, with those of the neighbours that spoke later.
            for link in &mut self.links {
                link.heard = None;
            }
        }
        self.write_messages();
    }

    /// The multiple of a factor whose diagonal is like those that have been heard, at the median.
    fn scaled_like_heard(&self, mut shape: Triangle) -> Option<Triangle> {
        let own = shape.column_squares();
        let mut ratios = Vec::new();
        for link in &self.links {
            let heard = link.heard.iter().flat_map(Triangle::column_squares);
            ratios.extend(heard.zip(&link.carried).map(|(theirs, &j)| theirs / own[j]));
        }
        shape.scale(median(ratios)?);
        Some(shape)
    }

    pub fn send_in_opening(&self, outbox: &mut Outbox) {
        for (j, link) in self.links.iter().enumerate().filter(|(_, link)| !link.message.is_empty()) {
            outbox.send_attached(j..j + 1, &[], &[], &link.message);
        }
    }

    pub fn hear_all(&mut self, received: &Received) {
        for j in 0..self.links.len() {
            self.hear(j, received.attachment(j));
        }
    }

    /// Returns whether either end of the link has sent a factor in this round.
    pub fn hear(&mut self, j: usize, message: &[u8]) -> bool {
        let link = &mut self.links[j];
        if let (None, [has_few_rows, factor @ ..]) = (&link.heard, message) {
            link.is_damped |= *has_few_rows == 1;
            link.heard = Some(decode(factor, link.carried.len()));
        } else if !message.is_empty() {
            link.heard = Some(decode(message, link.carried.len()));
        }
        !std::mem::take(&mut link.message).is_empty() || !message.is_empty()
    }

    pub fn message(&self, j: usize) -> &[u8] {
        &self.links[j].message
    }

    pub fn carried(&self, j: usize) -> &[usize] {
        &self.links[j].carried
    }

    pub fn begin_round(&mut self) {
        self.average(true);
        self.write_messages();
    }

    /// Each variable's curvature is the mean over those that have one to give.
    fn average(&mut self, has_own: bool) {
        let n = self.curvature.size();
        let mut counts = vec![f64::from(has_own); n];
        for link in &self.links {
            let Some(heard) = &link.heard else { continue };
            self.curvature.add(&heard.embedded(&link.carried, n));
            for &j in &link.carried {
                counts[j] += 1.0;
            }
        }
        self.curvature.scale_columns(&counts.iter().map(|count| 1.0 / count.max(1.0)).collect::<Vec<f64>>());
    }

    fn write_messages(&mut self) {
        for j in 0..self.links.len() {
            let (earlier, later) = self.links.split_at_mut(j);
            let link = &mut later[0];
            // Where links carry the same entries, they have been sent the same.
            if let Some(alike) = earlier.last().filter(|other| other.carried == link.carried) {
                link.sent.clone_from(&alike.sent);
                link.message.clone_from(&alike.message);
            } else if !link.carried.is_empty() {
                link.offer(&with_floor(self.curvature.restricted(&link.carried)), self.has_few_rows);
            }
        }
    }

    pub fn is_damped(&self, j: usize) -> bool {
        self.links[j].is_damped
    }

    /// A multiple of the mean of the latest factors at the two ends.
    pub fn base(&self, j: usize, rules: &Rules, iteration: usize) -> Triangle {
        let Exchange { sent: Some(sent), heard: Some(heard), is_first, is_damped, .. } = &self.links[j] else {
            return Triangle::zeros(0);
        };
        let (first, second) = if *is_first { (sent, heard) } else { (heard, sent) };
        let mut sum = first.clone();
        sum.add(second);
        sum.scale(0.5 * rules.tuning.start);
        let mut base = as_penalty(sum);
        if *is_damped {
            let mut damping = Triangle::of_diagonal(&base.column_squares());
            damping.scale(rules.damping(iteration));
            base.add(&damping);
        }
        base
    }
}
