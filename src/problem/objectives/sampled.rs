//! Gradients from a batch of a node's rows. Of m rows, b are drawn without replacement, and ℓ_i is row i's loss.
//!
//! ```text
//! g = (m/b) Σ_batch ∇ℓ_i(x) + the regularizer's gradient
//! ```
//!
//! SAGA keeps the last gradient s_i of each row, and has an error that vanishes as x settles:
//!
//! ```text
//! g = (m/b) Σ_batch (∇ℓ_i(x) − s_i) + Σ_all s_i + the regularizer's gradient
//! ```

use super::interface::Objective;
use crate::problem::cost::interface::{LocalCost, Part};
use crate::problem::cost::wrapped::Wrapper;
use crate::problem::terms::composite::Composite;
use crate::problem::terms::loss::Term;
use dadmm_base::error::Failure;
use dadmm_base::random::{Generator, draw_to_front};
use dadmm_base::work;
use dadmm_linalg::{add_scaled, squared_norm};

/// SAGA's memory. A row's gradient is a multiple of the row, so one number stands for it.
struct Table {
    slopes: Vec<f64>,
    /// Σ s_i.
    sum: Vec<f64>,
}

/// The cost of one part of the variable. With several classes there is one for each.
struct Block {
    loss: Term,
    regularizer: Composite,
    table: Option<Table>,
}

impl Block {
    fn slope(&self, i: usize, z: f64) -> f64 {
        self.loss.weight * self.loss.loss.derivatives(z, self.loss.targets[i]).slope
    }

    fn fill_table(&mut self, x: &[f64]) {
        let rows = self.loss.matrix.iter().enumerate();
        let slopes: Vec<f64> = rows.map(|(i, row)| self.slope(i, row.dot(x))).collect();
        let mut sum = vec![0.0; x.len()];
        self.loss.matrix.add_transposed(&slopes, &mut sum);
        self.table = Some(Table { slopes, sum });
    }

    /// Sets `out` to g, and returns the cost as the batch estimates it.
    fn estimate(&mut self, batch: &[u32], x: &[f64], out: &mut [f64]) -> f64 {
        let scale = self.loss.matrix.rows() as f64 / batch.len().max(1) as f64;
        let mut value = self.regularizer.gradient(x, out);
        if let Some(table) = &self.table {
            add_scaled(out, 1.0, &table.sum);
        }
        for i in batch.iter().map(|&i| i as usize) {
            let row = self.loss.matrix.row(i);
            let z = row.dot(x);
            value += scale * self.loss.weight * self.loss.loss.value(z, self.loss.targets[i]);
            let mut change = self.slope(i, z);
            if let Some(table) = &mut self.table {
                change -= std::mem::replace(&mut table.slopes[i], change);
                row.add_to(&mut table.sum, change);
            }
            row.add_to(out, scale * change);
        }
        value
    }
}

pub struct SampledGradient {
    blocks: Vec<Block>,
    batch: usize,
    /// The numbers of all the rows. The latest batch comes first.
    rows: Vec<u32>,
    random: Generator,
}

impl SampledGradient {
    /// `None` if the batch would be all of the node's rows.
    pub fn new(objective: &dyn Objective, node: usize, part: Part, batch: usize, random: Generator) -> Option<Self> {
        let mut blocks = Vec::new();
        for (loss, regularizer) in objective.loss_and_regularizer(node) {
            let regularizer = if part == Part::Whole { regularizer } else { Composite::zero(regularizer.dimension) };
            blocks.push(Block { loss, regularizer, table: None });
        }
        let rows = blocks.first()?.loss.matrix.rows();
        (batch < rows && part != Part::Penalty).then(|| Self {
            blocks,
            batch,
            rows: (0..rows as u32).collect(),
            random,
        })
    }

    fn block_length(&self) -> usize {
        self.blocks[0].regularizer.dimension
    }

    /// Makes it SAGA, with a table that is full at x. Sets `out` to the gradient there.
    pub fn start_table(&mut self, x: &[f64], out: &mut [f64]) {
        work::count_gradient();
        let n = self.block_length();
        for ((block, x), out) in self.blocks.iter_mut().zip(x.chunks(n)).zip(out.chunks_mut(n)) {
            block.fill_table(x);
            block.estimate(&[], x, out);
        }
    }

    /// Draws a batch, and sets `out` to g. Returns the cost as that batch estimates it.
    pub fn draw(&mut self, x: &[f64], out: &mut [f64]) -> Result<f64, Failure> {
        let first = &self.blocks[0];
        if !(first.loss.loss.is_smooth() && first.regularizer.is_smooth()) {
            return Err(Failure::new("this cost is not smooth, so it has no gradient"));
        }
        work::count_batch(self.batch, self.rows.len());
        draw_to_front(&mut self.rows, self.batch, &mut self.random);
        let n = self.block_length();
        let mut value = 0.0;
        for ((block, x), out) in self.blocks.iter_mut().zip(x.chunks(n)).zip(out.chunks_mut(n)) {
            value += block.estimate(&self.rows[..self.batch], x, out);
        }
        Ok(value)
    }

    /// On all the rows, for the observer. It is not counted.
    pub fn exact(&self, x: &[f64]) -> Vec<f64> {
        let n = self.block_length();
        let mut gradient = vec![0.0; x.len()];
        for ((block, x), out) in self.blocks.iter().zip(x.chunks(n)).zip(gradient.chunks_mut(n)) {
            block.regularizer.gradient(x, out);
            for (i, row) in block.loss.matrix.iter().enumerate() {
                row.add_to(out, block.slope(i, row.dot(x)));
            }
        }
        gradient
    }

    /// What stands for the Lipschitz constant `of_all_rows` in a step size. It runs from that, for a batch of all m
    /// rows, to m times the largest constant of a row, for a batch of one.
    pub fn expected_smoothness(&self, of_all_rows: f64) -> Option<f64> {
        let Block { loss, regularizer, .. } = &self.blocks[0];
        let m = self.rows.len() as f64;
        let b = self.batch as f64;
        let longest_row = loss.matrix.iter().map(|row| squared_norm(row.values)).fold(0.0, f64::max);
        let of_one_row = m * loss.weight * loss.loss.most_curvature()? * longest_row + regularizer.lipschitz()?;
        let share = (m - b) / (b * (m - 1.0));
        Some((1.0 - share) * of_all_rows + share * of_one_row)
    }
}

impl Wrapper for SampledGradient {
    fn gradient(&mut self, _: &mut impl LocalCost, x: &[f64], out: &mut [f64]) -> Result<f64, Failure> {
        self.draw(x, out)
    }

    fn lipschitz(&self, cost: &impl LocalCost) -> Option<f64> {
        self.expected_smoothness(cost.lipschitz()?)
    }
}
