//! Numbers from Python's objects, and Python's exceptions from errors.

use dadmm_base::error::Error;
use numpy::{PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyFloat;

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Input(cause) => PyValueError::new_err(cause),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        cause => PyOSError::new_err(cause.to_string()),
    }
}

/// A copy of an array of any shape, row by row.
pub struct Numbers {
    pub values: Vec<f64>,
    pub shape: Vec<usize>,
}

impl Numbers {
    /// `what` names the object in an error.
    pub fn of(object: &Bound<PyAny>, what: &str) -> PyResult<Self> {
        if let Ok(array) = object.cast_exact::<PyArrayDyn<f64>>()
            && array.is_c_contiguous()
            && let Ok(values) = array.to_vec()
        {
            return Ok(Self { values, shape: array.shape().into() });
        }
        if let Ok(number) = object.cast::<PyFloat>() {
            return Ok(Self { values: vec![number.value()], shape: Vec::new() });
        }
        let converted = object.py().import("dadmm._arrays")?.call_method1("numbers", (object, what))?;
        let array = converted.cast::<PyArrayDyn<f64>>()?;
        Ok(Self { values: array.to_vec()?, shape: array.shape().into() })
    }
}

/// It may also be one row or one column.
pub fn vector(object: &Bound<PyAny>, length: usize, what: &str) -> PyResult<Vec<f64>> {
    let Numbers { values, shape } = Numbers::of(object, what)?;
    if values.len() != length || shape.iter().filter(|&&side| side > 1).count() > 1 {
        return Err(PyValueError::new_err(format!(
            "{what} must be a vector of {length} entries, but has the shape {shape:?}"
        )));
    }
    Ok(values)
}
