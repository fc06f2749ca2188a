//! A Python object as a node's cost.

use super::arrays::vector;
use super::invocation::Invocation;
use super::minimize;
use crate::error::Failure;
use crate::linalg::{norm, squared_distance};
use crate::problem::LocalCost;
use numpy::PyArray1;
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use std::cell::OnceCell;
use std::sync::Arc;

pub struct Cost {
    object: Py<PyAny>,
    node: usize,
    invocation: Arc<Invocation>,
    has_gradient: bool,
    has_solve: bool,
    /// Of a call that could not return it.
    failure: OnceCell<Failure>,
}

impl Cost {
    pub fn new(object: &Bound<PyAny>, node: usize, invocation: Arc<Invocation>) -> PyResult<Self> {
        let has = |name: &str| Ok::<_, PyErr>(object.getattr_opt(name)?.is_some_and(|found| found.is_callable()));
        let has_gradient = has("gradient")?;
        let has_solve = has("solve")?;
        if !has("value")? || !(has_gradient || has_solve) {
            return Err(PyTypeError::new_err(format!(
                "the cost of node {node} needs a method `value`, and `gradient` or `solve`"
            )));
        }
        Ok(Self {
            object: object.clone().unbind(),
            node,
            invocation,
            has_gradient,
            has_solve,
            failure: OnceCell::new(),
        })
    }

    fn call<T>(&self, work: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> Result<T, Failure> {
        self.invocation.call(self.node, |py| work(self.object.bind(py)))
    }

    fn or_remember<T>(&self, result: Result<T, Failure>) -> Option<T> {
        result.map_err(|failure| self.failure.get_or_init(|| failure)).ok()
    }

    fn gradient_at(&self, x: &[f64]) -> Result<Vec<f64>, Failure> {
        self.call(|cost| {
            let py = cost.py();
            if !self.has_gradient {
                return Err(PyTypeError::new_err("the method takes gradients, and this cost has no `gradient`"));
            }
            vector(
                &cost.call_method1(intern!(py, "gradient"), (PyArray1::from_slice(py, x),))?,
                x.len(),
                "a cost's gradient",
            )
        })
    }

    /// The change in the gradient over a small step from zero.
    fn measured_curvature(&self, dimension: usize) -> Result<f64, Failure> {
        let step: Vec<f64> = (0..dimension).map(|j| 1e-4 * (1.0 + j as f64).sin()).collect();
        Ok(squared_distance(&self.gradient_at(&step)?, &self.gradient_at(&vec![0.0; dimension])?).sqrt() / norm(&step))
    }
}

impl LocalCost for Cost {
    fn value(&self, x: &[f64]) -> f64 {
        let value = self.call(|cost| {
            let py = cost.py();
            vector(&cost.call_method1(intern!(py, "value"), (PyArray1::from_slice(py, x),))?, 1, "a cost's value")
        });
        self.or_remember(value).map_or(f64::NAN, |value| value[0])
    }

    fn solve(&mut self, linear: &[f64], quadratic: &[f64], x: &mut [f64]) -> Result<(), Failure> {
        if !self.has_solve {
            return minimize::solve(&mut |x| self.gradient_at(x), linear, quadratic, x);
        }
        let answer = self.call(|cost| {
            let py = cost.py();
            let arguments = (PyArray1::from_slice(py, linear), PyArray1::from_slice(py, quadratic));
            vector(&cost.call_method1(intern!(py, "solve"), arguments)?, x.len(), "the answer of a cost's solve")
        })?;
        x.copy_from_slice(&answer);
        Ok(())
    }

    fn curvature(&self, out: &mut [f64]) {
        let measured = if self.has_gradient { self.or_remember(self.measured_curvature(out.len())) } else { None };
        out.fill(measured.filter(|curvature| curvature.is_finite() && *curvature > 1e-6).unwrap_or(1.0));
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<f64, Failure> {
        out.copy_from_slice(&self.gradient_at(x)?);
        let value = self.value(x);
        self.check().map(|()| value)
    }

    fn lipschitz(&self) -> Option<f64> {
        let given = self.call(|cost| match cost.getattr_opt("lipschitz")? {
            Some(method) if method.is_callable() => method.call0()?.extract(),
            Some(number) => number.extract(),
            None => Ok(None),
        });
        self.or_remember(given).flatten()
    }

    fn check(&self) -> Result<(), Failure> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }
}
