//! What a program yields, as numbers in a row, and those numbers as what its neighbours hear.

use super::arrays::Numbers;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

/// The shape of each array in a message.
#[derive(Clone, Debug, PartialEq)]
pub struct Form {
    shapes: Vec<Vec<usize>>,
    is_tuple: bool,
}

impl Form {
    pub fn of_vector(length: usize) -> Self {
        Self { shapes: vec![vec![length]], is_tuple: false }
    }

    pub fn mismatch(&self, other: &Self) -> PyErr {
        PyValueError::new_err(format!(
            "all the messages of a step must have the same shapes, but one has {:?} and another {:?}",
            self.shapes, other.shapes
        ))
    }

    /// New arrays of this form, with a row for each of the `messages`.
    pub fn stack<'py, 'a>(
        &self,
        py: Python<'py>,
        count: usize,
        messages: impl Fn(usize) -> &'a [f64],
    ) -> PyResult<Bound<'py, PyAny>> {
        let mut start = 0;
        let mut stacked = |shape: &Vec<usize>| {
            let length: usize = shape.iter().product();
            let mut values = vec![0.0; count * length];
            for (k, row) in values.chunks_mut(length).enumerate() {
                // A mailbox is no longer than the longest message so far.
                if let Some(part) = messages(k).get(start..start + length) {
                    row.copy_from_slice(part);
                }
            }
            start += length;
            Ok(PyArray1::from_slice(py, &values).reshape([&[count], &shape[..]].concat())?.into_any())
        };
        if !self.is_tuple {
            return stacked(&self.shapes[0]);
        }
        Ok(PyTuple::new(py, self.shapes.iter().map(stacked).collect::<PyResult<Vec<_>>>()?)?.into_any())
    }
}

pub struct Message {
    pub values: Vec<f64>,
    pub form: Form,
}

impl Message {
    fn of(object: &Bound<PyAny>) -> PyResult<Self> {
        let tuple = object.cast::<PyTuple>().ok();
        let mut message = Self { values: Vec::new(), form: Form { shapes: Vec::new(), is_tuple: tuple.is_some() } };
        for part in tuple.map_or_else(|| vec![object.clone()], |tuple| tuple.iter().collect()) {
            let Numbers { mut values, shape } = Numbers::of(&part, "a message")?;
            message.values.append(&mut values);
            message.form.shapes.push(shape);
        }
        if message.values.is_empty() || message.form.shapes.iter().any(|shape| shape.contains(&0)) {
            return Err(PyValueError::new_err("a message must not be empty; yield None to send nothing"));
        }
        Ok(message)
    }
}

/// All that a node sends in one step.
pub enum Outgoing {
    ToAll(Message),
    /// With the numbers of their links. It is empty for silence.
    ToEach(Vec<(usize, Message)>),
}

impl Outgoing {
    pub fn of(yielded: &Bound<PyAny>, links: usize) -> PyResult<Self> {
        if yielded.is_none() {
            return Ok(Self::ToEach(Vec::new()));
        }
        let Ok(by_link) = yielded.cast::<PyDict>() else { return Ok(Self::ToAll(Message::of(yielded)?)) };
        let mut messages = Vec::<(usize, Message)>::new();
        for (key, message) in by_link.copy()?.iter().filter(|(_, message)| !message.is_none()) {
            let Some(link) = key.extract::<usize>().ok().filter(|&link| link < links) else {
                return Err(PyValueError::new_err(format!(
                    "a message is for the link {key:?}, but this node's {links} links are numbered from 0"
                )));
            };
            let message = Message::of(&message)?;
            if let Some((_, first)) = messages.first().filter(|(_, first)| first.form != message.form) {
                return Err(first.form.mismatch(&message.form));
            }
            messages.push((link, message));
        }
        Ok(Self::ToEach(messages))
    }

    /// `None` for silence.
    pub fn first(&self) -> Option<&Message> {
        match self {
            Self::ToAll(message) => Some(message),
            Self::ToEach(messages) => messages.first().map(|(_, message)| message),
        }
    }

    /// Empty if there is none.
    pub fn on_link(&self, link: usize) -> &[f64] {
        match self {
            Self::ToAll(message) => &message.values,
            Self::ToEach(messages) => {
                messages.iter().find(|(own, _)| *own == link).map_or(&[], |(_, message)| &message.values)
            }
        }
    }
}
