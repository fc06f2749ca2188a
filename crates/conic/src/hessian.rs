//! The Hessian of a step, H = P + T: that of the cost, and a penalty on the first variables.

use clarabel::algebra::CscMatrix;
use dadmm_linalg::Expression;

/// The matrix T of a penalty ½ dᵀTd on the first k variables.
#[derive(Clone, Copy)]
pub enum Penalty<'a> {
    Diagonal(&'a [f64]),
    /// All k² entries.
    Full(&'a [f64]),
}

pub struct Hessian {
    /// The upper triangle. A column's last entry is on the diagonal, even if it is zero.
    pub upper: CscMatrix<f64>,
    /// The entries of P alone.
    of_cost: Vec<f64>,
    /// The size of the block that has room for a full penalty.
    pub full: usize,
}

impl Hessian {
    pub fn new(cost: &Expression, variables: usize, full: usize) -> Self {
        let mut columns: Vec<Vec<(usize, f64)>> = vec![Vec::new(); variables];
        for term in &cost.products {
            let entry = if term.first == term.second { 2.0 * term.value } else { term.value };
            columns[term.second].push((term.first, entry));
        }
        let mut starts = vec![0];
        let mut rows = Vec::new();
        let mut of_cost = Vec::new();
        for (j, mut column) in columns.into_iter().enumerate() {
            let first_with_room = if j < full { 0 } else { j };
            column.extend((first_with_room..=j).map(|i| (i, 0.0)));
            column.sort_by_key(|&(i, _)| i);
            for alike in column.chunk_by(|a, b| a.0 == b.0) {
                rows.push(alike[0].0);
                of_cost.push(alike.iter().map(|&(_, entry)| entry).sum());
            }
            starts.push(rows.len());
        }
        Self { upper: CscMatrix::new(variables, variables, starts, rows, of_cost.clone()), of_cost, full }
    }

    /// For variables that are counted in these `units`. Returns whether anything has changed.
    pub fn set_penalty(&mut self, penalty: Penalty, units: &[f64]) -> bool {
        let mut has_changed = false;
        for (j, &unit) in units.iter().enumerate() {
            for place in self.upper.colptr[j]..self.upper.colptr[j + 1] {
                let i = self.upper.rowval[place];
                let added = match penalty {
                    Penalty::Diagonal(diagonal) if i == j => diagonal[j],
                    Penalty::Diagonal(_) => 0.0,
                    Penalty::Full(entries) => entries[j * units.len() + i],
                };
                let entry = self.of_cost[place] + added * units[i] * unit;
                has_changed |= entry != self.upper.nzval[place];
                self.upper.nzval[place] = entry;
            }
        }
        has_changed
    }

    pub fn diagonal_places(&self) -> impl Iterator<Item = usize> {
        self.upper.colptr[1..].iter().map(|end| end - 1)
    }

    pub fn largest_entry(&self) -> f64 {
        self.diagonal_places().map(|place| self.upper.nzval[place]).fold(0.0, f64::max)
    }

    /// out ← out + Hv.
    pub fn add_product(&self, v: &[f64], out: &mut [f64]) {
        let CscMatrix { colptr, rowval, nzval, .. } = &self.upper;
        for j in 0..v.len() {
            let diagonal = colptr[j + 1] - 1;
            let mut sum = nzval[diagonal] * v[j];
            for (&i, &entry) in rowval[colptr[j]..diagonal].iter().zip(&nzval[colptr[j]..diagonal]) {
                sum += entry * v[i];
                out[i] += entry * v[j];
            }
            out[j] += sum;
        }
    }
}
