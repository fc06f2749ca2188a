//! The words of an LP file.

use super::contents::Fault;
use dadmm_base::error::excerpt;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Comparison {
    AtMost,
    AtLeast,
    Equal,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Name,
    Number(f64),
    /// 1 or −1.
    Sign(f64),
    Comparison(Comparison),
    /// One of `:`, `[`, `]`, `*`, `^` and `/`.
    Mark(char),
    EndOfFile,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub line: usize,
    pub begins_line: bool,
}

impl Token<'_> {
    pub fn is_word(&self, word: &str) -> bool {
        self.kind == Kind::Name && self.text.eq_ignore_ascii_case(word)
    }

    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault { line: self.line, cause: cause.into() }
    }

    pub fn instead_of(&self, expected: &str) -> Fault {
        match self.kind {
            Kind::EndOfFile => self.fault(format!("expected {expected}, but the file ends")),
            _ => self.fault(format!("expected {expected}, but found `{}`", excerpt(self.text))),
        }
    }
}

/// The length of the number at the start of the text. A name may follow it with no space between.
fn number_length(text: &str) -> usize {
    let digits = |text: &str| text.find(|letter: char| !letter.is_ascii_digit() && letter != '.').unwrap_or(text.len());
    let mantissa = digits(text);
    let Some(exponent) = text[mantissa..].strip_prefix(['e', 'E']) else { return mantissa };
    let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    if digits(unsigned) == 0 { mantissa } else { text.len() - unsigned.len() + digits(unsigned) }
}

/// The same of a name. Between brackets of its own, as in `flow[a-b,2]`, it may hold anything but a space.
fn name_length(text: &str) -> usize {
    let mut depth = 0;
    for (at, letter) in text.char_indices() {
        match letter {
            '[' => depth += 1,
            ']' if depth > 0 => depth -= 1,
            _ if letter.is_whitespace() || (depth == 0 && "+-*^<>=:]".contains(letter)) => return at,
            _ => {}
        }
    }
    text.len()
}

/// The first token of a text that begins with one, and its length.
fn first_token(text: &str) -> Result<(Kind, usize), String> {
    let comparisons = [
        (Comparison::AtMost, ["<=", "=<", "<"]),
        (Comparison::AtLeast, [">=", "=>", ">"]),
        (Comparison::Equal, ["==", "=", "="]),
    ];
    for (comparison, spellings) in comparisons {
        if let Some(spelling) = spellings.iter().find(|spelling| text.starts_with(**spelling)) {
            return Ok((Kind::Comparison(comparison), spelling.len()));
        }
    }
    match text.chars().next() {
        _ if text.starts_with("->") => {
            Err("an indicator constraint needs a binary variable, so it is not convex".into())
        }
        Some('+') => Ok((Kind::Sign(1.0), 1)),
        Some('-') => Ok((Kind::Sign(-1.0), 1)),
        Some(minus @ '−') => Ok((Kind::Sign(-1.0), minus.len_utf8())),
        Some(mark @ (':' | '[' | ']' | '*' | '^' | '/')) => Ok((Kind::Mark(mark), 1)),
        Some('0'..='9' | '.') => {
            let length = number_length(text);
            match text[..length].parse() {
                Ok(value) if !text[length..].starts_with(',') => Ok((Kind::Number(value), length)),
                _ => Err(format!("`{}` is not a number", excerpt(&text[..name_length(text)]))),
            }
        }
        _ => {
            let length = name_length(text);
            let is_infinity = ["inf", "infinity"].iter().any(|word| text[..length].eq_ignore_ascii_case(word));
            Ok((if is_infinity { Kind::Number(f64::INFINITY) } else { Kind::Name }, length))
        }
    }
}

/// The last is the end of the file. A backslash begins a comment.
pub fn tokens(text: &str) -> Result<Vec<Token<'_>>, Fault> {
    let mut tokens = Vec::new();
    for (whole, line) in text.lines().zip(1..) {
        let mut rest = whole.split('\\').next().unwrap_or("").trim_start();
        let mut begins_line = true;
        while !rest.is_empty() {
            let (kind, length) = first_token(rest).map_err(|cause| Fault { line, cause })?;
            tokens.push(Token { kind, text: &rest[..length], line, begins_line });
            rest = rest[length..].trim_start();
            begins_line = false;
        }
    }
    tokens.push(Token { kind: Kind::EndOfFile, text: "", line: text.lines().count().max(1), begins_line: true });
    Ok(tokens)
}
