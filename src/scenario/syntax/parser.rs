//! From RON text to its outline.

use super::value::{Field, Kind, Place, Value};
use dadmm_base::error::{Error, Result, excerpt};
use dadmm_base::limits;

/// Reads values separated by commas. `place` says where a line of the text is.
pub fn parse(text: &str, place: &dyn Fn(usize) -> Place) -> Result<Vec<Value>> {
    let mut values = Vec::new();
    for Field { key, value } in (Parser { rest: text, line: 1, place }).items(None, 0)? {
        if let Some(key) = key {
            return Err(value.error(format!("`{key}:` must be inside round brackets")));
        }
        values.push(value);
    }
    Ok(values)
}

/// Of text that is part of the program.
pub fn parse_default(text: &str) -> Value {
    parse(text, &|_| Place::Default).ok().and_then(|mut values| values.pop()).expect("a default is valid RON")
}

struct Parser<'a> {
    rest: &'a str,
    line: usize,
    place: &'a dyn Fn(usize) -> Place,
}

impl<'a> Parser<'a> {
    fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(cause).within((self.place)(self.line))
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count();
        taken
    }

    /// The next character after white space, comments and `#![enable(…)]`.
    fn peek(&mut self) -> Result<Option<char>> {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            let length = if self.rest.starts_with("//") {
                self.rest.find('\n').or(Some(self.rest.len()))
            } else if self.rest.starts_with("#![") {
                self.rest.find(']').map(|end| end + 1)
            } else if self.rest.starts_with("/*") {
                block_comment_length(self.rest.as_bytes())
            } else {
                return Ok(self.rest.chars().next());
            };
            self.take(length.ok_or_else(|| self.error("this comment is never closed"))?);
        }
    }

    fn eat(&mut self, wanted: char) -> Result<bool> {
        let found = self.peek()? == Some(wanted);
        if found {
            self.take(1);
        }
        Ok(found)
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let hint = match self.rest.chars().next() {
            Some('#') => " (a comment starts with //)",
            Some('“' | '”' | '„' | '\'' | '‘') => " (text goes in straight double quotes)",
            Some('=') => " (a key is followed by a colon)",
            _ => "",
        };
        let found = self.rest.split_whitespace().next().map_or("the end".into(), |word| format!("`{}`", excerpt(word)));
        self.error(format!("expected {wanted}, found {found}{hint}"))
    }

    /// Up to the bracket `close`, or to the end of the text.
    fn items(&mut self, close: Option<char>, depth: usize) -> Result<Vec<Field>> {
        if depth > limits::NESTING {
            return Err(self.error(format!("brackets are nested past the limit of {}", limits::NESTING)));
        }
        let opened = self.line;
        let mut items = Vec::new();
        while self.peek()? != close {
            if self.rest.is_empty() {
                return Err(Error::input("this bracket is never closed").within((self.place)(opened)));
            }
            let first = self.value(depth)?;
            items.push(match first.kind {
                Kind::Word(key) if close != Some(']') && self.eat(':')? => {
                    Field::new(&key, Value { place: first.place, ..self.value(depth)? })
                }
                _ => Field { key: None, value: first },
            });
            if !self.eat(',')? && self.peek()? != close && !self.rest.is_empty() {
                return Err(
                    self.unexpected(&close.map_or("nothing more".into(), |close| format!("a comma or `{close}`")))
                );
            }
        }
        if close.is_some() {
            self.take(1);
        }
        Ok(items)
    }

    fn value(&mut self, depth: usize) -> Result<Value> {
        self.peek()?;
        let place = (self.place)(self.line);
        if starts_with_text(self.rest) {
            return Ok(Value { place, kind: Kind::Text(self.text()?) });
        }
        if self.eat('[')? {
            let items = self.items(Some(']'), depth + 1)?;
            return Ok(Value::list(items.into_iter().map(|item| item.value).collect(), &place));
        }
        let word = self
            .take(self.rest.find(|c: char| !(c.is_alphanumeric() || "_+-.".contains(c))).unwrap_or(self.rest.len()));
        if self.eat('(')? {
            Ok(Value::group(word, self.items(Some(')'), depth + 1)?, &place))
        } else if word.is_empty() {
            Err(self.unexpected("a value"))
        } else {
            Ok(Value::word(word, &place))
        }
    }

    fn text(&mut self) -> Result<String> {
        let length = text_length(self.rest).ok_or_else(|| self.error("this quote is never closed"))?;
        let text = ron::from_str(&self.rest[..length])
            .map_err(|cause| self.error(format!("{} (write a path with / or \\\\)", cause.code)))?;
        self.take(length);
        Ok(text)
    }
}

/// These nest, as in Rust. `None` if it is never closed.
fn block_comment_length(bytes: &[u8]) -> Option<usize> {
    let mut depth = 1;
    let mut at = 2;
    while depth > 0 {
        match bytes.get(at..at + 2)? {
            b"/*" => depth += 1,
            b"*/" => depth -= 1,
            _ => {
                at += 1;
                continue;
            }
        }
        at += 2;
    }
    Some(at)
}

/// With `"…"`, or with the raw `r#"…"#`.
fn starts_with_text(rest: &str) -> bool {
    rest.strip_prefix('r').map_or(rest, |raw| raw.trim_start_matches('#')).starts_with('"')
}

/// With its quotes. `None` if it is never closed.
fn text_length(rest: &str) -> Option<usize> {
    let (prefix, body) = rest.split_once('"')?;
    let start = prefix.len() + 1;
    if let Some(hashes) = prefix.strip_prefix('r') {
        let closing = format!("\"{hashes}");
        return body.find(&closing).map(|end| start + end + closing.len());
    }
    let mut escaped = false;
    for (k, byte) in body.bytes().enumerate() {
        if byte == b'"' && !escaped {
            return Some(start + k + 1);
        }
        escaped = byte == b'\\' && !escaped;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn read(text: &str) -> Result<String> {
        Ok(parse(text, &|line| Place::Line { file: "s.ron".into(), line })?
            .iter()
            .map(Value::spelt)
            .collect::<Vec<_>>()
            .join(", "))
    }

    #[test]
    fn comments_and_layout_go_and_spelling_stays() {
        let text = "#![enable(implicit_some)]\nA ( // one\n b : [ 1.0 , 2e3, ] , /* a /* nested */ one */ c: r#\"x\\\"y\"#, d: \"\\\\\" )";
        assert_eq!(read(text).unwrap(), r#"A(b: [1.0, 2e3], c: "x\\\"y", d: "\\")"#);
    }

    #[test]
    fn errors_name_the_line() {
        for (text, words) in [
            ("(\na: 1\nb: 2)", "line 3: expected a comma"),
            ("(\na: [1,\n", "line 2: this bracket is never closed"),
            ("(\n# note\n)", "starts with //"),
            (&"[".repeat(9999), "limit"),
        ] {
            assert!(read(text).unwrap_err().to_string().contains(words), "{words}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, ..dadmm_testing::seeded() })]

        #[test]
        fn what_is_read_is_written_back_the_same(text in "(\\(|\\)|\\[|]|a: |,|1|é|\"|r#|\\\\|/\\*|\\*/|//|\n){0,14}") {
            match read(&text) {
                Ok(spelt) => prop_assert_eq!(read(&spelt).unwrap(), spelt),
                Err(error) => prop_assert!(error.to_string().starts_with("s.ron, line")),
            }
        }
    }
}
