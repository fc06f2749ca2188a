//! All the agents' problems as one: its optimum, or who is to blame if it has none. The team must have every program.

use super::prices::{all_prices, own_prices};
use super::scales::{Reach, cost_scale};
use crate::agents::Team;
use crate::problem::optimum::reference::Optimum;
use crate::verification::OptimalCost;
use dadmm_base::error::{Failure, excerpt};
use dadmm_conic::{NoAnswer, Program, solve, typical_sizes};
use dadmm_linalg::Expression;

/// An answer whose optimality conditions are further off is not taken for the optimum.
const CERTAIN: f64 = 1e-6;
/// The search for the agents that cannot agree ends after so many solves.
const MOST_TRIALS: usize = 200;

/// Of the agents at these nodes. Its variables are the roster's and then the helpers, and its last rows are the coupled ones.
fn joint_program(team: &Team, nodes: &[usize]) -> Program {
    let mut joint = Program { variables: team.roster.variables.len(), ..Program::default() };
    for &node in nodes {
        let program = team.agent(node).program.clone();
        let mut numbers = team.variables_at(node).to_vec();
        let helpers = program.variables - numbers.len();
        numbers.extend(joint.variables..joint.variables + helpers);
        joint.variables += helpers;
        joint.add(program.renumbered(&numbers, joint.variables));
    }
    joint.rows.extend(team.roster.coupled.iter().map(|coupled| coupled.row.clone()));
    joint.cost.tidy();
    joint
}

pub fn optimum(team: &Team) -> Result<Optimum, Failure> {
    let program = joint_program(team, &team.node_of_agent);
    let uncertain =
        |why: String| Failure::new(format!("the central solver found no optimum that it could prove: {why}"));
    let answer = solve(&program).map_err(|cause| uncertain(format!("{cause:?}")))?;
    let error = answer.error_in(&program);
    if error > CERTAIN || error.is_nan() {
        return Err(uncertain(format!("its conditions are off by {error:.1e}")));
    }
    let mut prices = Vec::new();
    let mut multipliers = &answer.multipliers[..];
    for &node in &team.node_of_agent {
        prices.extend(own_prices(team, node, multipliers));
        multipliers = &multipliers[team.agent(node).program.rows.len()..];
    }
    let x = answer.x[..team.roster.variables.len()].to_vec();
    let value = program.cost.value(&answer.x);
    let gross = program.cost.size(&Reach::of(&x).weights(&answer.x, &typical_sizes(&program)));
    Ok(Optimum {
        cost: Some(OptimalCost { value, scale: cost_scale(value, gross) }),
        prices: all_prices(team, prices, multipliers),
        ..Optimum::certified(x, error)
    })
}

fn is_infeasible(program: Program) -> bool {
    solve(&Program { cost: Expression::default(), ..program }).is_err_and(|cause| cause == NoAnswer::Infeasible)
}

/// Leaves out as many as it can of these nodes, whose agents' constraints cannot all hold.
fn in_conflict(team: &Team, mut nodes: Vec<usize>) -> Vec<usize> {
    let mut trials = 0;
    let mut count = nodes.len().next_power_of_two();
    while count > 1 {
        count /= 2;
        let mut first = 0;
        while first < nodes.len() && trials < MOST_TRIALS {
            trials += 1;
            let others = [&nodes[..first], &nodes[nodes.len().min(first + count)..]].concat();
            if is_infeasible(joint_program(team, &others)) {
                nodes = others;
            } else {
                first += count;
            }
        }
    }
    nodes
}

fn listed(team: &Team, nodes: &[usize]) -> String {
    let names = nodes.iter().filter_map(|&node| team.agent_at[node]).map(|agent| &team.roster.names()[agent]);
    let mut names: Vec<String> = names.take(12).map(|name| format!("`{}`", excerpt(name))).collect();
    if nodes.len() > names.len() {
        names.push(format!("{} more", nodes.len() - names.len()));
    }
    match &names[..] {
        [others @ .., last] if !others.is_empty() => format!("the agents {} and {last}", others.join(", ")),
        _ => format!("the agent {}", names.concat()),
    }
}

/// `None` if it has one, or if that cannot be told.
pub fn why_no_optimum(team: &Team) -> Option<String> {
    let all = &team.node_of_agent;
    let joint = joint_program(team, all);
    let cause = solve(&joint).err()?;
    if cause != NoAnswer::Infeasible && !is_infeasible(joint) {
        return (cause == NoAnswer::Unbounded)
            .then(|| "the problem is unbounded: its objective improves without end".into());
    }
    let alone: Vec<usize> =
        all.iter().copied().filter(|&node| is_infeasible(team.agent(node).program.clone())).collect();
    if !alone.is_empty() {
        return Some(format!(
            "the problem is infeasible: no point meets the own constraints of {}",
            listed(team, &alone)
        ));
    }
    let nodes = in_conflict(team, all.clone());
    let mut uncoupled = joint_program(team, &nodes);
    uncoupled.rows.truncate(uncoupled.rows.len() - team.roster.coupled.len());
    Some(match &nodes[..] {
        [] => "the problem is infeasible: the coupled rows cannot all hold".into(),
        _ if is_infeasible(uncoupled) => format!("the problem is infeasible: {} cannot agree", listed(team, &nodes)),
        _ => format!("the problem is infeasible: {} cannot meet the coupled rows", listed(team, &nodes)),
    })
}
