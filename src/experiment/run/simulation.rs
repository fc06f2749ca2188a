//! Carrying out one run, and summing it up.

use super::prepared::PreparedRun;
use super::validation::{Best, Ended, Finding};
use crate::data::{Source, Split};
use crate::experiment::inputs::reference::KnownOptimum;
use crate::experiment::inputs::shared::Inputs;
use crate::method::Setup;
use crate::problem::{Agents, Loss, Optimum, Price, Problem};
use crate::results::RunSummary;
use crate::runtime::{self, Conditions, Iteration, Measure, Outcome, REPLAYED_NODES, ReferenceSolution, Status, Stop};
use dadmm_base::error::Result;
use dadmm_linalg::norm;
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
    /// Of agents.
    pub prices: Vec<Price>,
}

/// Only the leader has the outcome.
struct Simulated {
    outcome: Option<Outcome>,
    seconds: f64,
}

fn add_finding(outcome: &mut Outcome, finding: Option<Finding>) {
    match finding {
        Some(Finding::RawUnits(remark) | Finding::FarOff(remark)) => outcome.remarks.push(remark),
        Some(Finding::Unverifiable(remark)) => {
            outcome.status = Status::Failed;
            outcome.remarks.push(remark);
        }
        Some(Finding::NoOptimum(why)) => {
            outcome.status = Status::Infeasible;
            outcome.remarks = vec![why];
        }
        None => outcome.remarks.extend(outcome.guess.map(String::from)),
    }
}

impl PreparedRun<'_> {
    /// `cores` is this run's share of the machine. Every process must call this at once; the leader gets the result.
    pub fn carry_out(&self, inputs: &Inputs, cores: usize, is_stored: bool, watch: Watch) -> Result<Option<EndedRun>> {
        let optimum = self.optimum(inputs)?;
        let best = optimum.found().map(|optimum| self.best(optimum));
        let Simulated { outcome, seconds } = match optimum.as_ref() {
            KnownOptimum::DoesNotExist(why) => self.without_running(Status::Infeasible, why),
            KnownOptimum::Uncertified(why) if self.settings.stop.value.needs_optimum() => {
                self.without_running(Status::Failed, why)
            }
            _ => self.simulate(inputs, best, cores, is_stored, watch)?,
        };
        let solution = self.cluster.broadcast(outcome.as_ref().map_or(Vec::new(), |outcome| outcome.solution.clone()));
        let status = self.cluster.broadcast(outcome.as_ref().map_or(Status::Failed, |outcome| outcome.status));
        let evaluated = (!solution.is_empty()).then(|| self.objective().value(&solution)).transpose();
        let objective = evaluated.clone().unwrap_or(None);
        let accuracy = if solution.is_empty() { None } else { self.instance.accuracy(&solution) };
        let agents = self.shape.agents().filter(|_| !solution.is_empty());
        let violation = match agents {
            _ if solution.is_empty() => None,
            Some(agents) => Some(agents.violation(&solution)),
            None => self.instance.violation(&solution),
        };
        let prices = agents.map_or(Vec::new(), Agents::prices);
        let multipliers =
            agents.filter(|_| matches!(self.settings.data.value, Source::GivenAgents(_))).map(Agents::multipliers);
        let finding = self.second_look(inputs, best, &Ended { status, solution: &solution, objective })?;
        let Some(mut outcome) = outcome else { return Ok(None) };

        if let Err(failure) = evaluated {
            outcome.status = Status::Failed;
            outcome.remarks.push(failure.to_string());
        }
        if let KnownOptimum::Uncertified(why) = optimum.as_ref()
            && outcome.remarks.is_empty()
        {
            outcome.remarks.push(why.clone());
        }
        add_finding(&mut outcome, finding);
        outcome.remarks.extend(self.remark_on_gap(&outcome));
        let energies = self.energies(&outcome);
        let optimal_objective = best.and_then(|best| best.objective);
        let summary = RunSummary {
            objective: objective.map(|cost| self.sign_of_objective() * cost),
            optimal_objective: optimal_objective.map(|cost| self.sign_of_objective() * cost),
            violation,
            multipliers: multipliers.unwrap_or_default(),
            gap: objective.zip(optimal_objective).map(|(reached, optimal)| reached - optimal),
            seconds,
            accuracy: accuracy.map(|accuracy| accuracy.training),
            test_accuracy: accuracy.and_then(|accuracy| accuracy.held_out),
            energy: self.faults.links.energy.map(|_| energies.iter().sum()),
            worst_node_energy: energies.iter().copied().reduce(f64::max),
            solution,
            ..self.summary_of(&outcome)
        };
        Ok(Some(EndedRun { summary, outcome, optimum, energies, prices }))
    }

    /// Nodes minimize, and users see the sign of their own problem.
    fn sign_of_objective(&self) -> f64 {
        if self.shape.agents().is_some_and(|agents| agents.team.roster.all_maximize) { -1.0 } else { 1.0 }
    }

    /// As far as the settings and the outcome tell.
    fn summary_of(&self, outcome: &Outcome) -> RunSummary {
        let mut summary = RunSummary {
            run: self.name.into(),
            settings: self.settings.swept(),
            label: self.settings.label(),
            given: self.method_inputs.given.words(),
            rho_rule: self.rho_rule.map_or(String::new(), |rule| format!("{rule:?}")),
            step_size_used: outcome.totals.step_size.or(self.method_inputs.step_size),
            lambda: self.instance.lambda(),
            status: outcome.status,
            iterations: outcome.last.iteration,
            error: outcome.last.error,
            consensus: outcome.consensus,
            mismatch: outcome.last.mismatch,
            elapsed: outcome.last.elapsed,
            rank_bytes: self.settings.runtime.value.is_mpi().then_some(outcome.totals.rank_bytes),
            note: outcome.remarks.join("; "),
            ..RunSummary::default()
        };
        summary.set_counters(outcome.last.counters());
        summary
    }

    /// The gap is that of the nodes' mean, which gossip, for one, has right from the start.
    fn remark_on_gap(&self, outcome: &Outcome) -> Option<String> {
        let stopped_on_gap = outcome.status == Status::Converged && self.settings.stop.value.gap.is_some();
        let consensus =
            outcome.consensus.filter(|&consensus| stopped_on_gap && consensus > 0.1 * norm(&outcome.solution))?;
        Some(format!("the gap is that of the nodes' mean, from which they are still {consensus:.1e} away"))
    }

    fn without_running(&self, status: Status, why: &str) -> Simulated {
        let outcome =
            self.cluster.is_leader().then(|| Outcome { status, remarks: vec![why.into()], ..Outcome::default() });
        Simulated { outcome, seconds: 0.0 }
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
        let has_data = |node: usize| match self.shape.agents() {
            Some(agents) => agents.team.has_scale(node),
            None => all_have_data || !data.span(node).is_empty(),
        };
        Setup {
            shape: &self.shape,
            network: &self.network,
            rho: settings.rho.value.number(),
            rho_rule: self.rho_rule,
            step_size: self.method_inputs.step_size,
            parameters: self.method_inputs.parameters.clone(),
            #[cfg(feature = "python")]
            python_parameters: &settings.parameters.spelling.spelt,
            constants: self.method_inputs.constants,
            mixing: &self.method_inputs.mixing,
            relaxation: settings.relaxation.value,
            acceleration: settings.acceleration.value,
            reliable: self.faults.are_reliable(),
            late: self.faults.may_be_late(),
            noisy: self.faults.links.noise > 0.0,
            smooth_regularizer: settings.problem.value.has_smooth_regularizer(),
            ridge_throughout: self.instance.has_ridge_throughout(),
            start: self.start.as_deref(),
            has_data: (0..self.network.nodes()).map(has_data).collect(),
            has_collector: settings.definition().has_collector(),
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
            by_largest_entry: self.settings.stop.value.measure == Measure::LargestEntry,
            optimal_cost: optimum.and_then(|optimum| optimum.cost),
            sign_of_objective: self.sign_of_objective(),
        }
    }

    /// About the values that a step touches. Any loss but the squared takes as long as a few more for each row.
    fn work_on_data(&self) -> usize {
        let a = &self.instance.data.a;
        let is_by_rows = self.settings.problem.value.loss().is_some_and(|loss| loss != Loss::Squared);
        let of_agents = self.shape.agents().map_or(0, Agents::work);
        a.stored() / 4 + if is_by_rows { 4 * a.rows() } else { 0 } + of_agents
    }

    fn simulate(
        &self,
        inputs: &Inputs,
        best: Option<Best>,
        cores: usize,
        is_stored: bool,
        watch: Watch,
    ) -> Result<Simulated> {
        let settings = self.settings;
        let units = self.units_for_stop(inputs, best)?;
        let every_part = units.as_ref().map(|units| self.test_of_every_part(units, best));
        let measures = self.measures(inputs, best.and_then(|best| best.objective))?;

        let began = Instant::now();
        let mut stop = settings.stop.value.clone();
        stop.in_network &= !settings.definition().is_central();
        let setup = self.setup(&stop);
        let plan = settings.method.value.plan(&setup);
        let work = plan.wiring.outgoing.links() * setup.structure().longest_vector() + self.work_on_data();
        let conditions = Conditions {
            cluster: &self.cluster,
            threads: if settings.host().is_some() { Some(1) } else { settings.runtime.value.threads(work, cores) },
            order: self.order.clone(),
            is_recorded: is_stored
                && settings.seed.index == 0
                && self.network.nodes() <= REPLAYED_NODES
                && !settings.definition().is_central(),
            faults: &self.faults,
            encoding: settings.encoding.value,
            stop: &stop,
            every_part: every_part.as_ref(),
            examine: &|mean, claim| match self.shape.agents() {
                Some(agents) => Ok(Some(agents.examine(mean, claim, best.and_then(|best| best.optimum.cost)))),
                None => self.instance.examine(mean, claim),
            },
            measures: measures.as_ref(),
            reference: &self.reference_solution(best.map(|best| best.optimum), plan.data_nodes),
        };
        let mut outcome = Ok(None);
        let mut seconds = 0.0;
        // A run may have to wait for its host, which is no part of its time.
        let planning = began.elapsed();
        let mut run = || {
            let began = Instant::now();
            outcome = runtime::run(&plan, &conditions, watch);
            seconds = (planning + began.elapsed()).as_secs_f64();
        };
        match settings.host() {
            Some(host) => host(&mut run),
            None => run(),
        }
        let mut outcome = self.cluster.agree(outcome)?;
        if let Some(outcome) = &mut outcome {
            outcome.remarks.extend(self.faults.damage(&plan.wiring.outgoing, outcome.scheduled_steps));
        }
        Ok(Simulated { outcome, seconds })
    }
}
