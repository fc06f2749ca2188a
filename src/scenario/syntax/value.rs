//! The outline of a RON text: its brackets, keys and lines.
//!
//! The `ron` crate turns text straight into types, which leaves no way to replace one field, to spread a list over
//! runs, or to keep a value as it was spelt. Those are done on this outline, and `ron` then reads each part.

use dadmm_base::error::Error;
use std::sync::Arc;

/// Fields whose text is a name, not a path.
const NAMES: [&str; 11] = [
    "classes",
    "coupled",
    "name",
    "parameters",
    "label",
    "target",
    "ignore",
    "categorical",
    "column",
    "between",
    "node",
];

/// Where a value came from.
#[derive(Debug, Clone, PartialEq)]
pub enum Place {
    Line {
        file: Arc<str>,
        line: usize,
    },
    /// An option on the command line, or a call.
    Option(Arc<str>),
    Default,
}

impl std::fmt::Display for Place {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Line { file, line } => write!(formatter, "{file}, line {line}"),
            Self::Option(option) => formatter.write_str(option),
            Self::Default => formatter.write_str("a default"),
        }
    }
}

#[derive(Debug, Clone)]
pub enum Kind {
    /// A number or a name.
    Word(String),
    Text(String),
    List(Vec<Value>),
    /// `Name(key: value, …)`. The name may be empty.
    Group {
        name: String,
        fields: Vec<Field>,
    },
}

#[derive(Debug, Clone)]
pub struct Field {
    pub key: Option<String>,
    pub value: Value,
}

impl Field {
    pub fn new(key: &str, value: Value) -> Self {
        Self { key: Some(key.into()), value }
    }

    pub fn is(&self, key: &str) -> bool {
        self.key.as_deref() == Some(key)
    }
}

#[derive(Debug, Clone)]
pub struct Value {
    pub place: Place,
    pub kind: Kind,
}

impl Value {
    pub fn word(word: impl Into<String>, place: &Place) -> Self {
        Self { place: place.clone(), kind: Kind::Word(word.into()) }
    }

    pub fn list(items: Vec<Self>, place: &Place) -> Self {
        Self { place: place.clone(), kind: Kind::List(items) }
    }

    pub fn group(name: &str, fields: Vec<Field>, place: &Place) -> Self {
        Self { place: place.clone(), kind: Kind::Group { name: name.into(), fields } }
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(cause).within(&self.place)
    }

    /// The name of a variant.
    pub fn head(&self) -> &str {
        match &self.kind {
            Kind::Word(name) | Kind::Group { name, .. } => name,
            _ => "",
        }
    }

    pub fn number(&self) -> Option<f64> {
        if let Kind::Word(word) = &self.kind { word.replace('_', "").parse().ok() } else { None }
    }

    pub fn fields(&self) -> &[Field] {
        if let Kind::Group { fields, .. } = &self.kind { fields } else { &[] }
    }

    /// For a variant whose first field may go without its name.
    pub fn with_first_field_named(&self, key: &str) -> Self {
        let mut value = self.clone();
        if let Kind::Group { fields, .. } = &mut value.kind
            && let Some(first) = fields.first_mut()
        {
            first.key.get_or_insert_with(|| key.into());
        }
        value
    }

    pub fn field(&self, key: &str) -> Option<&Self> {
        self.fields().iter().find(|field| field.is(key)).map(|field| &field.value)
    }

    /// Calls `visit` on every path in it, where it is the value of this key or field.
    pub fn visit_paths(&mut self, key: &str, visit: &mut dyn FnMut(&mut String)) {
        match &mut self.kind {
            _ if NAMES.contains(&key) => {}
            Kind::Word(_) => {}
            Kind::Group { name, .. } if name == "Attribute" => {}
            Kind::Text(path) => visit(path),
            Kind::List(items) => {
                for item in items {
                    item.visit_paths(key, visit);
                }
            }
            Kind::Group { fields, .. } => {
                for field in fields.iter_mut().filter(|field| key != "figures" || field.is("curves")) {
                    field.value.visit_paths(field.key.as_deref().unwrap_or(""), visit);
                }
            }
        }
    }

    /// On one line, with its words as they were spelt.
    pub fn spelt(&self) -> String {
        Writer::new(|_| None).write(self).text
    }

    /// On one line, with one spelling for each number.
    pub fn canonical(&self) -> String {
        Writer::new(Self::plain_number).write(self).text
    }

    /// So that `1e4` can be a count, and `1` and `1.0` are the same setting. `None` if there is nothing to change.
    pub fn plain_number(&self) -> Option<String> {
        let is_integer = self.head().parse::<i128>().is_ok();
        let number = self.number().filter(|number| number.is_finite() && !is_integer)?;
        let is_whole = number.fract() == 0.0 && number.abs() < 1e18;
        // Adding zero turns −0 into 0.
        Some(if is_whole { format!("{}", number + 0.0) } else { format!("{number:?}") })
    }
}

/// Turns an outline back into text.
pub struct Writer {
    pub text: String,
    /// May give a word another spelling.
    respell: fn(&Value) -> Option<String>,
    /// If each inner value is to have a line of its own: where each line came from.
    pub lines: Option<Vec<Place>>,
}

impl Writer {
    pub fn new(respell: fn(&Value) -> Option<String>) -> Self {
        Self { text: String::new(), respell, lines: None }
    }

    pub fn with_a_line_for_each_value(self) -> Self {
        Self { lines: Some(Vec::new()), ..self }
    }

    pub fn write(mut self, value: &Value) -> Self {
        self.item(None, value);
        self
    }

    fn item(&mut self, key: Option<&str>, value: &Value) {
        if let Some(lines) = &mut self.lines {
            if !lines.is_empty() {
                self.text.push('\n');
            }
            lines.push(value.place.clone());
        }
        if let Some(key) = key {
            self.text.extend([key, ": "]);
        }
        match &value.kind {
            Kind::Word(word) => self.text.push_str((self.respell)(value).as_ref().unwrap_or(word)),
            Kind::Text(text) => self.text.push_str(&ron::to_string(text).unwrap_or_default()),
            Kind::List(items) => self.bracketed(['[', ']'], &mut items.iter().map(|item| (None, item))),
            Kind::Group { name, fields } => {
                self.text.push_str(name);
                self.bracketed(['(', ')'], &mut fields.iter().map(|field| (field.key.as_deref(), &field.value)));
            }
        }
    }

    fn bracketed(&mut self, [open, close]: [char; 2], items: &mut dyn Iterator<Item = (Option<&str>, &Value)>) {
        self.text.push(open);
        for (k, (key, value)) in items.enumerate() {
            if k > 0 {
                self.text.push_str(", ");
            }
            self.item(key, value);
        }
        self.text.push(close);
    }
}
