//! Carrying out one run, and summing it up.

use super::inputs::Inputs;
use super::prepared::PreparedRun;
use super::reference::KnownOptimum;
use super::scrutiny::{Ended, Finding};
use crate::data::Split;
use crate::error::Result;
use crate::method::Setup;
use crate::problem::{Optimum, Problem};
use crate::results::RunSummary;
use crate::runtime::{self, Conditions, EveryPart, Iteration, Outcome, ReferenceSolution, Status, Stop};
use std::sync::Arc;
use std::time::Instant;

/// Is told of each iteration. An error ends the run.
type Watch<'a> = &'a mut dyn FnMut(&Iteration) -> Result<()>;

/// A run that has ended, on the process that leads.
pub struct EndedRun {
    pub summary: RunSummary,
    pub outcome: Outcome,
    pub optimum: Arc<KnownOptimum>,
    /// Each node's joules, if the links have a cost in energy.
    pub energies: Vec<f64>,
}

impl PreparedRun<'_> {
    /// `cores` is this run's share of the machine. Every process must call this at once; the leader gets the result.
    pub fn carry_out(&self, inputs: &Inputs, cores: usize, watch: Watch) -> Result<Option<EndedRun>> {
        let optimum = self.optimum(inputs)?;
        let best = optimum.found().map(|optimum| self.best(optimum));
        let units = self.units_for_stop(inputs, best)?;
        let every_part = units.as_ref().map(|units| self.test_of_every_part(units, best));
        let began = Instant::now();
        let outcome = match optimum.as_ref() {
            KnownOptimum::DoesNotExist(why) => self.without_running(Status::Infeasible, why),
            KnownOptimum::Uncertified(why) if self.settings.stop.value.error.is_some() => {
                self.without_running(Status::Failed, why)
            }
            known => self.cluster.agree(self.simulate(known.found(), every_part.as_ref(), cores, watch))?,
        };
        let seconds = began.elapsed().as_secs_f64();
        let solution = self.cluster.broadcast(outcome.as_ref().map_or(Vec::new(), |outcome| outcome.solution.clone()));
        let objective = (!solution.is_empty()).then(|| self.objective().value(&solution)).transpose();
        let accuracy = if solution.is_empty() { None } else { self.instance.accuracy(&solution) };
        let status = self.cluster.broadcast(outcome.as_ref().map_or(Status::Failed, |outcome| outcome.status));
        let ended = Ended { status, solution: &solution, objective: objective.clone().unwrap_or(None) };
        let finding = self.second_look(inputs, best, &ended)?;
        let Some(mut outcome) = outcome else { return Ok(None) };

        if let Err(failure) = &objective {
            outcome.status = Status::Failed;
            outcome.remarks.push(failure.to_string());
        }
        if let KnownOptimum::Uncertified(why) = optimum.as_ref()
            && outcome.remarks.is_empty()
        {
            outcome.remarks.push(why.clone());
        }
        match finding {
            Some(Finding::RawUnits(remark) | Finding::FarOff(remark)) => outcome.remarks.push(remark),
            Some(Finding::Unverifiable(remark)) => {
                outcome.status = Status::Failed;
                outcome.remarks.push(remark);
            }
            None => outcome.remarks.extend(outcome.guess.map(String::from)),
        }
        let energies = self.energies(&outcome);
        let mut summary = RunSummary {
            run: self.name.into(),
            settings: self.settings.swept(),
            status: outcome.status,
            iterations: outcome.last.iteration,
            error: outcome.last.error,
            objective: objective.unwrap_or(None),
            seconds,
            lambda: self.instance.lambda(),
            accuracy: accuracy.as_ref().map(|accuracy| accuracy.training),
            test_accuracy: accuracy.and_then(|accuracy| accuracy.held_out),
            energy: self.faults.links.energy.map(|_| energies.iter().sum()),
            worst_node_energy: energies.iter().copied().reduce(f64::max),
            rank_bytes: self.settings.runtime.value.is_mpi().then_some(outcome.totals.rank_bytes),
            note: outcome.remarks.join("; "),
            solution,
            ..RunSummary::default()
        };
        summary.set_counters(outcome.last.counters());
        Ok(Some(EndedRun { summary, outcome, optimum, energies }))
    }

    fn without_running(&self, status: Status, why: &str) -> Option<Outcome> {
        self.cluster.is_leader().then(|| Outcome { status, remarks: vec![why.into()], ..Outcome::default() })
    }

    fn energies(&self, outcome: &Outcome) -> Vec<f64> {
        let Some(cost) = self.faults.links.energy else { return Vec::new() };
        outcome
            .totals
            .nodes
            .iter()
            .map(|node| cost.send * node.bytes_sent as f64 + cost.receive * node.bytes_received as f64)
            .collect()
    }

    fn setup(&self, stop: &Stop) -> Setup<'_> {
        let settings = self.settings;
        let data = &self.instance.data;
        // Split by columns, every node has the targets.
        let all_have_data = data.split == Split::Columns || matches!(settings.problem.value, Problem::Own(_));
        Setup {
            shape: &self.shape,
            network: &self.network,
            rho: settings.rho.value,
            step_size: settings.step_size.value,
            relaxation: settings.relaxation.value,
            acceleration: settings.acceleration.value,
            reliable: self.faults.links.are_reliable(),
            lossless: !settings.encoding.value.is_lossy(),
            smooth_regularizer: settings.problem.value.has_smooth_regularizer(),
            start: self.start.as_deref(),
            has_data: (0..self.network.nodes()).map(|node| all_have_data || !data.span(node).is_empty()).collect(),
            in_network: stop.residuals.filter(|_| stop.in_network),
        }
    }

    fn reference_solution(&self, optimum: Option<&Optimum>, data_nodes: usize) -> ReferenceSolution {
        let structure = self.objective().structure();
        let length = structure.solution_length();
        ReferenceSolution {
            length,
            layout: structure.layout.clone(),
            holder_counts: structure.layout.holder_counts(length, data_nodes),
            optimum: optimum.map(|optimum| optimum.x.clone()),
            flat: optimum.map_or(Vec::new(), |optimum| optimum.flat.clone()),
        }
    }

    fn simulate(
        &self,
        optimum: Option<&Optimum>,
        every_part: Option<&EveryPart>,
        cores: usize,
        watch: Watch,
    ) -> Result<Option<Outcome>> {
        let settings = self.settings;
        let mut stop = settings.stop.value.clone();
        stop.in_network &= !settings.definition().is_central();
        let setup = self.setup(&stop);
        let plan = settings.method.value.plan(&setup);
        let work = plan.adjacency.links() * setup.structure().longest_vector() + self.instance.data.a.stored() / 4;
        let conditions = Conditions {
            cluster: &self.cluster,
            threads: settings.runtime.value.threads(work, cores),
            faults: &self.faults,
            encoding: settings.encoding.value,
            stop: &stop,
            every_part,
            reference: &self.reference_solution(optimum, plan.data_nodes),
        };
        let Some(mut outcome) = runtime::run(&plan, &conditions, watch)? else { return Ok(None) };
        outcome.remarks.extend(self.faults.damage(&plan.adjacency, outcome.scheduled_steps));
        Ok(Some(outcome))
    }
}
