//! The LP format of CPLEX, which Gurobi, HiGHS, JuMP, PuLP and Pyomo write too.

use super::contents::{
    Constraint, Fault, Model, as_coefficient, as_limit, check_limits, not_continuous, not_supported,
};
use super::tokens::{Comparison, Kind, Token, tokens};
use dadmm_linalg::{Expression, Limits};

#[derive(Clone, Copy)]
enum Section {
    Constraints,
    Bounds,
    /// Of variables of this kind. Writers leave such sections in when they are empty.
    Discrete(&'static str),
    NotSupported(&'static str),
    End,
}

/// A heading that begins with another comes before that one.
const HEADINGS: &[(Section, &[&str])] = &[
    (Section::Constraints, &["subject to", "such that", "st", "s.t.", "st.", "lazy constraints", "user cuts"]),
    (Section::Bounds, &["bounds", "bound"]),
    (Section::NotSupported("General Constraints"), &["general constraints", "gencons"]),
    (Section::NotSupported("PWLObj"), &["pwlobj", "pwl"]),
    (Section::NotSupported("SOS"), &["sos"]),
    (Section::Discrete("an integer"), &["general", "generals", "gen", "integer", "integers", "int"]),
    (Section::Discrete("a binary"), &["binary", "binaries", "bin"]),
    (Section::Discrete("a semi-continuous"), &["semi - continuous", "semis", "semi"]),
    (Section::End, &["end"]),
];

struct Reader<'a> {
    tokens: Vec<Token<'a>>,
    at: usize,
    model: Model,
}

/// Of what stands on the left of the comparison.
fn limits_of(comparison: Comparison, value: f64) -> Limits {
    match comparison {
        Comparison::AtMost => Limits::at_most(value),
        Comparison::AtLeast => Limits::at_least(value),
        Comparison::Equal => Limits::exactly(value),
    }
}

fn reversed(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::AtMost => Comparison::AtLeast,
        Comparison::AtLeast => Comparison::AtMost,
        Comparison::Equal => Comparison::Equal,
    }
}

pub fn read(text: &str) -> Result<Model, Fault> {
    let mut reader = Reader { tokens: tokens(text)?, at: 0, model: Model::default() };
    reader.objective()?;
    loop {
        let Some((section, length)) = reader.heading() else {
            let has_ended = reader.peek(0).kind == Kind::EndOfFile;
            return Err(reader.peek(0).instead_of(if has_ended { "`End`" } else { "a sign, or `Subject To`" }));
        };
        reader.at += length;
        while !matches!(section, Section::End) && !reader.is_at_end_of_section() {
            let first = reader.peek(0);
            match section {
                Section::Constraints => reader.constraint()?,
                Section::Discrete(kind) => return Err(first.fault(not_continuous(first.text, kind))),
                Section::NotSupported(name) => return Err(first.fault(not_supported(name))),
                _ => reader.bound()?,
            }
        }
        match (section, reader.peek(0).kind) {
            (Section::End, Kind::EndOfFile) => return Ok(reader.model),
            (Section::End, _) => return Err(reader.peek(0).instead_of("nothing after `End`")),
            _ => {}
        }
    }
}

impl<'a> Reader<'a> {
    fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    fn skip(&mut self, kind: Kind) -> bool {
        let is_there = self.peek(0).kind == kind;
        self.at += usize::from(is_there);
        is_there
    }

    /// The section that begins here, and the tokens in its heading. A variable may have the name of one, as in `gen <= 5`.
    fn heading(&self) -> Option<(Section, usize)> {
        if !self.peek(0).begins_line || self.peek(0).kind != Kind::Name {
            return None;
        }
        let is_here =
            |heading: &&&str| heading.split(' ').zip(0..).all(|(word, k)| self.peek(k).text.eq_ignore_ascii_case(word));
        let (section, heading) =
            HEADINGS.iter().find_map(|(section, headings)| Some((*section, headings.iter().find(is_here)?)))?;
        let length = heading.split(' ').count();
        let after = self.peek(length);
        let goes_on = !matches!(after.kind, Kind::Name | Kind::Number(_)) || after.is_word("free");
        (length > 1 || after.begins_line || !goes_on).then_some((section, length))
    }

    fn is_at_end_of_section(&self) -> bool {
        self.peek(0).kind == Kind::EndOfFile || self.heading().is_some()
    }

    fn is_at_label(&self) -> bool {
        matches!(self.peek(0).kind, Kind::Name | Kind::Number(_)) && self.peek(1).kind == Kind::Mark(':')
    }

    /// Empty if there is none.
    fn label(&mut self) -> &'a str {
        if !self.is_at_label() {
            return "";
        }
        let name = self.peek(0).text;
        self.at += 2;
        name
    }

    /// The product of the signs that stand here, if any do.
    fn signs(&mut self) -> Option<f64> {
        let mut product = None;
        while let Kind::Sign(sign) = self.peek(0).kind {
            product = Some(sign * product.unwrap_or(1.0));
            self.at += 1;
        }
        product
    }

    fn comparison(&mut self) -> Option<Comparison> {
        let Kind::Comparison(comparison) = self.peek(0).kind else { return None };
        self.at += 1;
        Some(comparison)
    }

    fn limit(&mut self) -> Result<f64, Fault> {
        let sign = self.signs().unwrap_or(1.0);
        let Kind::Number(value) = self.peek(0).kind else { return Err(self.peek(0).instead_of("a number")) };
        self.at += 1;
        Ok(as_limit(sign * value))
    }

    fn variable(&mut self) -> Result<usize, Fault> {
        let token = self.peek(0);
        if !self.skip(Kind::Name) {
            return Err(token.instead_of("a variable"));
        }
        Ok(self.model.find_or_add(token.text))
    }

    fn coefficient(&mut self) -> Result<Option<f64>, Fault> {
        let token = self.peek(0);
        let Kind::Number(value) = token.kind else { return Ok(None) };
        self.at += 1;
        as_coefficient(value).map(Some).map_err(|cause| token.fault(cause))
    }

    /// It may be empty. It ends where a term is followed by anything but a sign.
    fn expression(&mut self) -> Result<Expression, Fault> {
        let mut expression = Expression::default();
        let is_empty = self.is_at_end_of_section() || matches!(self.peek(0).kind, Kind::Comparison(_));
        let mut next_sign = (!is_empty).then(|| self.signs().unwrap_or(1.0));
        while let Some(sign) = next_sign {
            if self.skip(Kind::Mark('[')) {
                expression.add(&self.quadratic_part(sign)?);
            } else if let Some(number) = self.coefficient()? {
                if self.peek(0).kind == Kind::Name && !self.is_at_label() && !self.is_at_end_of_section() {
                    expression.add_term(self.variable()?, sign * number);
                } else {
                    expression.constant += sign * number;
                }
            } else {
                expression.add_term(self.variable()?, sign);
            }
            next_sign = self.signs();
        }
        if matches!(self.peek(0).kind, Kind::Mark('*' | '^')) {
            return Err(self
                .peek(0)
                .fault("a coefficient takes no `*`, and products of variables go between `[` and `]`"));
        }
        Ok(expression)
    }

    /// After its opening bracket, and with any divisor behind it.
    fn quadratic_part(&mut self, sign: f64) -> Result<Expression, Fault> {
        let mut part = Expression::default();
        while !self.skip(Kind::Mark(']')) {
            let Some(own_sign) = self.signs().or(part.products.is_empty().then_some(1.0)) else {
                return Err(self.peek(0).instead_of("a sign, or `]`"));
            };
            let value = sign * own_sign * self.coefficient()?.unwrap_or(1.0);
            let first = self.variable()?;
            if self.skip(Kind::Mark('*')) {
                part.add_product(first, self.variable()?, value);
            } else if self.skip(Kind::Mark('^')) && self.skip(Kind::Number(2.0)) {
                part.add_product(first, first, value);
            } else {
                return Err(self.peek(0).instead_of("`^ 2`, or `*` and a variable"));
            }
        }
        if self.skip(Kind::Mark('/')) {
            if !self.skip(Kind::Number(2.0)) {
                return Err(self.peek(0).instead_of("the divisor 2"));
            }
            part.scale(0.5);
        }
        Ok(part)
    }

    fn objective(&mut self) -> Result<(), Fault> {
        let first = self.peek(0);
        let is_spelt =
            |stem: &str| ["", "imize", "imise", "imum"].iter().any(|end| first.is_word(&format!("{stem}{end}")));
        if !is_spelt("min") && !is_spelt("max") {
            return Err(first.instead_of("`Minimize` or `Maximize`, with which an LP file begins"));
        }
        self.at += 1;
        if self.peek(0).kind == Kind::Mark(':') {
            return Err(
                first.fault("this is the format of lp_solve; save the model as MPS, or in the LP format of CPLEX")
            );
        }
        self.model.maximizes = is_spelt("max");
        self.label();
        let bracket = self.tokens.iter().find(|token| token.kind == Kind::Mark('['));
        self.model.quadratic_line = bracket.map_or(first.line, |token| token.line);
        self.model.objective = self.expression()?;
        Ok(())
    }

    /// As in `3 <= x + y <= 5`, what stands before the expression.
    fn limit_in_front(&mut self) -> Option<(Comparison, f64)> {
        let start = self.at;
        if let Ok(value) = self.limit()
            && let Some(comparison) = self.comparison()
        {
            return Some((reversed(comparison), value));
        }
        self.at = start;
        None
    }

    fn limit_behind(&mut self) -> Result<Option<(Comparison, f64)>, Fault> {
        let Some(comparison) = self.comparison() else { return Ok(None) };
        Ok(Some((comparison, self.limit()?)))
    }

    fn constraint(&mut self) -> Result<(), Fault> {
        let first = self.peek(0);
        let name = self.label().into();
        let in_front = self.limit_in_front();
        let expression = self.expression()?;
        let behind = self.limit_behind()?;
        if in_front.is_none() && behind.is_none() {
            return Err(self.peek(0).instead_of("a sign, `<=`, `>=` or `=`"));
        }
        if !self.peek(0).begins_line && !self.is_at_label() {
            return Err(self.peek(0).instead_of("the end of the line, since a right side is one number"));
        }
        let mut limits = Limits::NONE;
        for (comparison, value) in in_front.into_iter().chain(behind) {
            limits = limits.and(limits_of(comparison, value));
        }
        check_limits(limits).map_err(|cause| first.fault(cause))?;
        self.model.constraints.push(Constraint { name, line: first.line, expression, limits });
        Ok(())
    }

    fn bound(&mut self) -> Result<(), Fault> {
        let first = self.peek(0);
        let in_front = self.limit_in_front();
        let variable = self.variable()?;
        let behind = self.limit_behind()?;
        let mut bounds = self.model.variables[variable].bounds;
        for (comparison, value) in in_front.into_iter().chain(behind) {
            match comparison {
                Comparison::AtMost => bounds.upper = value,
                Comparison::AtLeast => bounds.lower = value,
                Comparison::Equal => bounds = Limits::exactly(value),
            }
        }
        if in_front.is_none() && behind.is_none() {
            if !self.peek(0).is_word("free") {
                return Err(self.peek(0).instead_of("`<=`, `>=`, `=` or `free`"));
            }
            self.at += 1;
            bounds = Limits::NONE;
        }
        self.model.variables[variable].bounds = bounds;
        check_limits(bounds).map_err(|cause| first.fault(cause))
    }
}
