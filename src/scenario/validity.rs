//! Combinations of settings that cannot work.

use super::settings::{Settings, Variables};
use super::value::Place;
use crate::data::{Order, Source, Split};
use crate::error::{Error, Result, excerpt, require};
use crate::method::{METHODS, Usage};
use crate::problem::{Loss, Problem};
use crate::runtime::Quantity;

impl Settings {
    /// As far as can be told without the data.
    pub(super) fn check(&self) -> Result<()> {
        self.check_data_suits_problem().map_err(|error| self.problem.blame(error))?;
        self.check_method(false)
    }

    fn check_data_suits_problem(&self) -> Result<()> {
        let problem = &self.problem.value;
        let data = &self.data.value;
        let deal = &self.deal.value;
        if problem.takes_samples() {
            require!(
                data.has_samples(),
                "this problem takes rows of values with no target: `Values`, `Readings` or `Samples`"
            );
            require!(deal.order != Order::Sorted, "it has no target by which to sort the rows");
        } else {
            require!(data.has_targets(), "this problem needs a matrix and a target, which this data does not have");
        }
        let is_fit = problem.loss().is_some_and(|loss| loss != Loss::Equality) && !problem.is_market();
        require!(is_fit || !self.intercept.value, "an `intercept` belongs to a fit by a loss, which this is not");
        let classifies = problem.loss().is_some_and(Loss::classifies);
        require!(
            classifies || self.holdout.value == 0.0,
            "`holdout` measures a classifier's accuracy, and this is no classifier"
        );
        require!(
            classifies || !self.records(Quantity::Accuracy),
            "`record: Accuracy` is for a classifier, and this is none"
        );
        let has_equations = problem.loss() == Some(Loss::Equality) || matches!(problem, Problem::Exchange);
        require!(
            !has_equations || self.stop.value.gap.is_none(),
            "a point that breaks its equations can have a small gap, so stop on `error` or `residuals`"
        );
        require!(
            deal.column.is_none() || (matches!(data, Source::Table { .. }) && deal.sizes.is_empty()),
            "`deal.column` needs a `Table`, and no `deal.sizes`"
        );
        Ok(())
    }

    /// A refusal names the methods that can do what is asked.
    pub fn check_method(&self, many_classes: bool) -> Result<()> {
        let usage = Usage {
            problem: &self.problem.value,
            split: self.split.value,
            local_variables: self.variables.value == Variables::Local,
            many_classes,
            h_norm: self.stop.value.h_norm.is_some(),
            start: self.start.value.is_some(),
        };
        if let Some(reason) = usage.refusal() {
            return Err(self.problem.blame(Error::input(reason)));
        }
        let rows_have_owners = self.deal.value.column.is_some() || self.data.value.depends_on_nodes();
        if usage.split == Split::Columns && rows_have_owners {
            let reason = "this data says which node has which rows, so it cannot be split by columns";
            return Err(self.problem.blame(Error::input(reason)));
        }
        let Some(reason) = self.definition().refusal(&usage) else { return Ok(()) };
        let able: Vec<&str> =
            METHODS.iter().filter(|method| method.refusal(&usage).is_none()).map(|method| method.name).collect();
        let error = Error::input(format!(
            "`{}` cannot run `{}` as asked: {reason}. These can: {}",
            self.method.spelling.spelt,
            excerpt(&self.problem.spelling.spelt),
            able.join(", ")
        ));
        Err(if self.method.spelling.place == Place::Default {
            self.problem.blame(error)
        } else {
            self.method.blame(error)
        })
    }
}
