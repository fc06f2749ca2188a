//! The default stop tests the distance to x*. Where that cannot be done, it tests the residuals. Either way it
//! also tests every part of the solution, which a test that a scenario spells out does not.
//!
//! The optimum of agents need not be unique, so for them it tests the optimality conditions.

use crate::runtime::Stop;
use crate::scenario::syntax::parser::parse_default;
use crate::scenario::syntax::value::{Field, Kind, Place, Value};

const RESIDUALS: &str = "(abs: 1e-9, rel: 1e-5)";

/// For which of a scenario's problems x* will be known.
#[derive(Clone, Copy, PartialEq)]
pub enum Optima {
    All,
    Some,
    None,
}

/// The stop as it was written, with its defaults made to suit the problems.
pub fn fitted(written: &Value, optima: Optima, has_agents: bool) -> Value {
    let Kind::Group { name, fields } = &written.kind else { return written.clone() };
    let mut fields = fields.clone();
    let in_network = written.field("in_network").is_some_and(|value| value.head() == "true");
    let error_by_default = written.field("error").is_some_and(|error| error.place == Place::Default);
    if error_by_default && (in_network || has_agents || optima == Optima::None) {
        fields.retain(|field| !field.is("error"));
    }
    let needs_residuals = in_network || (error_by_default && !has_agents && optima != Optima::All);
    if needs_residuals && written.field("residuals").is_none() {
        fields.push(Field::new("residuals", parse_default(RESIDUALS)));
    }
    if written.field("max_steps").is_none() {
        fields.push(Field::new("max_steps", Value::word(Stop::default().max_steps.to_string(), &Place::Default)));
    }
    let only_the_length_is_spelt =
        written.fields().iter().all(|field| field.is("max_steps") || field.value.place == Place::Default);
    if error_by_default && has_agents {
        let has_other_test = ["residuals", "h_norm", "within", "optimality"]
            .iter()
            .any(|test| fields.iter().any(|field| field.is(test)));
        if !has_other_test {
            fields.insert(0, Field::new("optimality", Value::word("1e-4", &Place::Default)));
        }
    } else if error_by_default && only_the_length_is_spelt {
        fields.push(Field::new("every_part", Value::word("true", &Place::Default)));
    }
    Value::group(name, fields, &written.place)
}
