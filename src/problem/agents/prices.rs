//! The multipliers that users see: of the coupled rows, and of the rows that an agent has named.

use crate::agents::Team;
use crate::problem::optimum::reference::Price;
use dadmm_formats::natural_key;

/// From the multipliers of the rows of the node's agent.
pub fn own_prices(team: &Team, node: usize, multipliers: &[f64]) -> Vec<Price> {
    let priced = team.agent(node).priced_rows.iter().filter(|priced| priced.row < multipliers.len());
    priced.map(|priced| Price { name: priced.name.clone(), value: priced.factor * multipliers[priced.row] }).collect()
}

/// With those of the coupled rows, in the natural order of their names.
pub fn all_prices(team: &Team, mut prices: Vec<Price>, coupled_multipliers: &[f64]) -> Vec<Price> {
    for (coupled, multiplier) in team.roster.coupled.iter().zip(coupled_multipliers) {
        prices.push(Price { name: coupled.name.clone(), value: coupled.sign_of_price() * multiplier });
    }
    prices.sort_by_cached_key(|price| natural_key(&price.name));
    prices
}
