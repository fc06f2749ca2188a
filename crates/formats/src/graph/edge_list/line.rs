//! One line of an edge list, put into plain fields.

use crate::text::records::without_remark;
use std::borrow::Cow;

/// What may stand between the two ends. The longer come first.
pub const ARROWS: [&str; 13] = ["<-->", "<->", "<=>", "-->", "<--", "---", "--", "->", "<-", "=>", "→", "↔", "-"];

/// Where the bracket that opens the text is closed.
fn closing_bracket(text: &str) -> Option<usize> {
    let mut depth = 0;
    for (at, letter) in text.char_indices() {
        match letter {
            '(' | '[' => depth += 1,
            ')' | ']' if depth == 1 => return Some(at),
            ')' | ']' if depth > 1 => depth -= 1,
            _ if depth == 0 => return None,
            _ => {}
        }
    }
    None
}

/// NetworkX ends a line with a dictionary of the edge's attributes, and Graphviz with a list of them.
fn without_attributes(line: &str) -> &str {
    let line = without_remark(line).trim_end_matches(' ');
    let has_arrow = line.contains("--") || line.contains("->");
    let line = if has_arrow { line.trim_end_matches(';') } else { line };
    match (line.find('{'), line.find(" [")) {
        (Some(at), _) if line.trim_end().ends_with('}') => line[..at].trim_end(),
        (_, Some(at)) if has_arrow && line.ends_with(']') && line[at..].contains('=') => &line[..at],
        _ => line,
    }
}

/// A whole edge as Python prints it, `('a', 'b'),`, without its brackets.
fn unwrapped(line: &str) -> Option<String> {
    let edge = line.trim().trim_end_matches(',');
    let end = closing_bracket(edge).filter(|&end| end + 1 == edge.len())?;
    let inner = without_attributes(&edge[1..end]);
    let holds_tuples = inner.starts_with(['(', '[']);
    Some(if holds_tuples || inner.contains('"') { inner.into() } else { inner.replace('\'', "\"") })
}

/// NetworkX names a grid's nodes `(0, 1)`. Each such field is quoted, so that it stays whole.
fn with_tuples_quoted(line: &str) -> String {
    let is_separator = |letter: char| letter.is_whitespace() || ",;|".contains(letter);
    let mut quoted = String::new();
    let mut rest = line;
    while let Some(letter) = rest.chars().next() {
        let starts_field = quoted.is_empty() || quoted.ends_with(is_separator);
        let tuple = closing_bracket(rest).map(|end| &rest[..=end]).filter(|tuple| starts_field && tuple.contains(','));
        match tuple {
            Some(tuple) => quoted.extend(["\"", tuple, "\""]),
            None => quoted.push(letter),
        }
        rest = &rest[tuple.map_or(letter.len_utf8(), str::len)..];
    }
    quoted
}

pub fn plain_fields(line: &str) -> Cow<'_, str> {
    /// Finding brackets takes time in proportion to the square of a line's length.
    const LONGEST_WITH_TUPLES: usize = 2000;
    if !line.bytes().any(|byte| b"([{->#".contains(&byte)) {
        return line.into();
    }
    let mut fields = unwrapped(line).map_or(Cow::from(without_attributes(line)), Cow::from);
    if fields.contains(['(', '[']) && !fields.contains('"') && fields.len() <= LONGEST_WITH_TUPLES {
        fields = with_tuples_quoted(&fields).into();
    }
    let is_one_word = !fields.trim().contains([' ', '\t', ',', ';', '|']);
    if is_one_word
        && let Some((from, to)) = ARROWS[..ARROWS.len() - 1].iter().find_map(|arrow| fields.split_once(arrow))
    {
        return format!("{from} -- {to}").into();
    }
    fields
}

/// The names and the values in the dictionary with which NetworkX ends a line.
pub fn in_braces(line: &str) -> impl Iterator<Item = (&str, &str)> {
    let inner = line.split_once('{').and_then(|(_, rest)| rest.rsplit_once('}')).map_or("", |(inner, _)| inner);
    let entries = inner.split(',').filter_map(|entry| entry.split_once(':'));
    // NumPy's numbers print as `np.float64(0.5)`.
    entries.map(|(name, value)| {
        (name.trim().trim_matches(['\'', '"']), value.trim_end_matches(')').rsplit('(').next().unwrap_or(""))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tuple_before_a_wide_letter_is_no_whole_edge() {
        assert_eq!(plain_fields("('c', 'd')é"), "\"('c', 'd')\"é");
    }
}
