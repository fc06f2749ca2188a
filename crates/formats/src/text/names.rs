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

/// How the labels of some rows or columns go with as many names.
pub enum Matched<'a> {
    /// For each label, the place of its name.
    ByName(Vec<usize>),
    /// One of the lists is empty, or only counts, as the index of a frame does.
    ByPosition,
    NoneInCommon,
    /// Some labels are names, but this one is not, or is there twice.
    Partly {
        stranger: &'a str,
    },
}

pub fn match_names<'a>(labels: &'a [String], names: &[String]) -> Matched<'a> {
    let counts =
        |list: &[String]| (0..2).any(|first| list.iter().zip(first..).all(|(name, k)| integer(name) == Some(k)));
    let index = NameIndex::new(names);
    let mut is_taken = vec![false; names.len()];
    let mut places = Vec::new();
    let mut stranger = None;
    for label in labels {
        match index.find(label) {
            Some(place) if !std::mem::replace(&mut is_taken[place], true) => places.push(place),
            _ => stranger = stranger.or(Some(label)),
        }
    }
    match stranger {
        None if !labels.is_empty() && labels.len() == names.len() => Matched::ByName(places),
        Some(_) if counts(labels) || counts(names) => Matched::ByPosition,
        Some(_) if places.is_empty() => Matched::NoneInCommon,
        Some(stranger) => Matched::Partly { stranger },
        None => Matched::ByPosition,
    }
}

/// Two of the names that differ only in case, in a final full stop, in the width of their letters, or in marks that do
/// not show.
pub fn nearly_alike(names: &[String]) -> Option<[&str; 2]> {
    let is_visible = |letter: &char| !matches!(letter, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}');
    let all_are_ascii = names.iter().all(|name| name.is_ascii());
    let mut seen = HashMap::new();
    for name in names.iter().filter(|name| !all_are_ascii || integer(name).is_none()) {
        let plain: String = if name.is_ascii() { name.clone() } else { name.nfkc().filter(is_visible).collect() };
        if let Some(earlier) = seen.insert(plain.trim_end_matches('.').to_lowercase(), name) {
            return Some([earlier, name]);
        }
    }
    None
}
