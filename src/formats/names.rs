//! When two spellings are one name.

use std::borrow::Cow;
use std::collections::HashMap;
use unicode_normalization::UnicodeNormalization;

/// An accent may be stored with its letter or after it, as macOS does. Both become the first (Unicode's form C).
pub fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect::<String>().into() }
}

/// The value of a name that is an integer, even as `numpy.savetxt` writes one.
pub fn integer(name: &str) -> Option<i128> {
    if let Ok(value) = name.parse() {
        return Some(value);
    }
    let value: f64 = name.parse().ok()?;
    (value.fract() == 0.0 && value.abs() < 1e15 && name.contains('.')).then_some(value as i128)
}

/// Finds nodes by what another file or a scenario calls them.
pub struct NameIndex<'a> {
    by_spelling: HashMap<&'a str, usize>,
    /// `None` where two nodes have the value.
    by_value: HashMap<i128, Option<usize>>,
}

impl<'a> NameIndex<'a> {
    pub fn new(names: &'a [String]) -> Self {
        let mut by_value = HashMap::new();
        for (node, name) in names.iter().enumerate() {
            if let Some(value) = integer(name) {
                by_value.entry(value).and_modify(|earlier| *earlier = None).or_insert(Some(node));
            }
        }
        Self { by_spelling: names.iter().map(String::as_str).zip(0..).collect(), by_value }
    }

    /// The node that is spelt so, or else the only one with that value.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.by_spelling.get(composed(name).as_ref()).copied().or_else(|| *self.by_value.get(&integer(name)?)?)
    }
}

/// Two of the names that differ only in case or in a final full stop.
pub fn nearly_alike(names: &[String]) -> Option<[&str; 2]> {
    let mut seen = HashMap::new();
    for name in names.iter().filter(|name| integer(name).is_none()) {
        if let Some(earlier) = seen.insert(name.trim_end_matches('.').to_lowercase(), name) {
            return Some([earlier, name]);
        }
    }
    None
}
