//! What a program yields, as numbers in a row, and those numbers as what its neighbours hear.

use super::arrays::Numbers;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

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
    fn stack<'py, 'a>(
        &self,
        py: Python<'py>,
        count: usize,
        messages: impl Fn(usize) -> &'a [f64],
    ) -> PyResult<Bound<'py, PyAny>> {
        let mut start = 0;
        let mut stacked = |shape: &Vec<usize>| {
            let length: usize = shape.iter().product();
            let mut values = vec![0.0; count * length];
            for (k, row) in values.chunks_mut(length.max(1)).enumerate() {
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

/// Of the messages on a node's links.
pub enum Forms {
    Alike(Form),
    ByLink(Vec<Form>),
}

impl Forms {
    /// The messages on so many links, as a program sees them.
    pub fn arrays<'py, 'a>(
        &self,
        py: Python<'py>,
        links: usize,
        messages: impl Fn(usize) -> &'a [f64],
    ) -> PyResult<Bound<'py, PyAny>> {
        match self {
            Self::Alike(form) => form.stack(py, links, messages),
            Self::ByLink(forms) => stack_or_list(py, forms, messages),
        }
    }
}

/// Where the forms differ, a list takes the place of each array.
fn stack_or_list<'py, 'a>(
    py: Python<'py>,
    forms: &[Form],
    messages: impl Fn(usize) -> &'a [f64],
) -> PyResult<Bound<'py, PyAny>> {
    let Some(first) = forms.first() else { return Ok(PyList::empty(py).into_any()) };
    if forms.iter().all(|form| form == first) {
        return first.stack(py, forms.len(), messages);
    }
    let parts = forms.iter().map(|form| form.shapes.len()).max().unwrap_or(0);
    let lists: Vec<Bound<PyList>> = (0..parts).map(|_| PyList::empty(py)).collect();
    for (link, form) in forms.iter().enumerate() {
        let mut values = messages(link).iter().copied().chain(std::iter::repeat(0.0));
        for (part, list) in lists.iter().enumerate() {
            let shape = form.shapes.get(part).cloned().unwrap_or(vec![0]);
            list.append(PyArray1::from_iter(py, values.by_ref().take(shape.iter().product())).reshape(shape)?)?;
        }
    }
    if forms.iter().any(|form| form.is_tuple) {
        Ok(PyTuple::new(py, lists)?.into_any())
    } else {
        Ok(lists[0].clone().into_any())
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
        Ok(message)
    }

    fn unless_empty(self) -> PyResult<Self> {
        if self.values.is_empty() || self.form.shapes.iter().any(|shape| shape.contains(&0)) {
            return Err(PyValueError::new_err("a message must not be empty; yield None to send nothing"));
        }
        Ok(self)
    }
}

/// All that a node sends in one step.
pub enum Outgoing {
    ToAll(Message),
    /// With the numbers of their links. It is empty for silence.
    ToEach(Vec<(usize, Message)>),
}

impl Outgoing {
    /// Where `links_differ`, each may have a form of its own, and an empty message is silence.
    pub fn of(yielded: &Bound<PyAny>, links: usize, links_differ: bool) -> PyResult<Self> {
        if yielded.is_none() {
            return Ok(Self::ToEach(Vec::new()));
        }
        let Ok(by_link) = yielded.cast::<PyDict>() else {
            return Ok(Self::ToAll(Message::of(yielded)?.unless_empty()?));
        };
        let mut messages = Vec::<(usize, Message)>::new();
        for (key, message) in by_link.copy()?.iter().filter(|(_, message)| !message.is_none()) {
            let Some(link) = key.extract::<usize>().ok().filter(|&link| link < links) else {
                return Err(PyValueError::new_err(format!(
                    "a message is for the link {key:?}, but this node's {links} links are numbered from 0"
                )));
            };
            let message = Message::of(&message)?;
            if links_differ {
                messages.extend((!message.values.is_empty()).then_some((link, message)));
                continue;
            }
            let message = message.unless_empty()?;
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

    pub fn to(&self, link: usize) -> Option<&Message> {
        match self {
            Self::ToAll(message) => Some(message),
            Self::ToEach(messages) => messages.iter().find(|(own, _)| *own == link).map(|(_, message)| message),
        }
    }

    /// The number of values in its longest message.
    pub fn longest(&self) -> usize {
        match self {
            Self::ToAll(message) => message.values.len(),
            Self::ToEach(messages) => messages.iter().map(|(_, message)| message.values.len()).max().unwrap_or(0),
        }
    }
}
