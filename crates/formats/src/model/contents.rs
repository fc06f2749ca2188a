//! A model as its file gives it, and the rules that both formats have.

use crate::text::names::composed;
use dadmm_base::error::excerpt;
use dadmm_linalg::{Expression, Limits};
use std::collections::HashMap;

/// Both formats take a limit of this size for none.
const INFINITE: f64 = 1e20;

#[derive(Debug)]
pub struct Variable {
    pub name: String,
    pub bounds: Limits,
}

#[derive(Debug)]
pub struct Constraint {
    /// Empty if it has none.
    pub name: String,
    pub line: usize,
    pub expression: Expression,
    pub limits: Limits,
}

/// Its expressions are tidy.
#[derive(Debug, Default)]
pub struct Model {
    pub maximizes: bool,
    pub objective: Expression,
    /// The line at which the objective's quadratic part begins.
    pub quadratic_line: usize,
    pub variables: Vec<Variable>,
    pub constraints: Vec<Constraint>,
    numbers: HashMap<String, usize>,
}

/// What is wrong, and on which line.
pub struct Fault {
    pub line: usize,
    pub cause: String,
}

impl Model {
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.numbers.get(composed(name).as_ref()).copied()
    }

    /// A variable is not negative until its bounds say otherwise.
    pub(super) fn find_or_add(&mut self, name: &str) -> usize {
        self.find(name).unwrap_or_else(|| {
            let name = composed(name).into_owned();
            self.numbers.insert(name.clone(), self.variables.len());
            self.variables.push(Variable { name, bounds: Limits::at_least(0.0) });
            self.variables.len() - 1
        })
    }
}

pub(super) fn as_limit(value: f64) -> f64 {
    if value.abs() >= INFINITE { f64::INFINITY.copysign(value) } else { value }
}

pub(super) fn check_limits(limits: Limits) -> Result<(), String> {
    let is_possible = limits.lower < f64::INFINITY && limits.upper > f64::NEG_INFINITY;
    if is_possible { Ok(()) } else { Err("nothing can meet this limit, which is infinite".into()) }
}

pub(super) fn as_coefficient(value: f64) -> Result<f64, String> {
    if value.abs() < 1e100 { Ok(value) } else { Err("a coefficient must be a number below 1e100".into()) }
}

/// `kind` is such as "an integer".
pub(super) fn not_continuous(name: &str, kind: &str) -> String {
    format!("`{}` is {kind} variable, and a convex problem has only continuous ones", excerpt(name))
}

pub(super) fn not_supported(section: &str) -> String {
    format!("a `{section}` section cannot be solved: a model may have linear and convex quadratic terms only")
}
