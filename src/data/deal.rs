//! Dealing rows or columns to nodes.

use super::dirichlet;
use super::source::SourceData;
use crate::cluster::even_part;
use crate::network::Network;
use dadmm_base::error::{Error, Notes, Result, excerpt, positive, require};
use dadmm_base::random::{Stream, generator};
use dadmm_formats::Column;
use rand::seq::SliceRandom;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Deserialize)]
pub enum Split {
    /// The `split` that deals the rows to the nodes.
    #[default]
    Rows,
    /// The `split` that deals the columns to the nodes.
    Columns,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
pub enum Order {
    /// Rows are dealt in their order.
    #[default]
    AsGiven,
    /// Rows are dealt in a random order.
    Shuffled,
    /// Rows are dealt in the order of their targets.
    Sorted,
}

/// How the rows are shared out among the nodes.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Deal {
    pub order: Order,
    /// How many rows (or columns) each node gets.
    pub sizes: Vec<usize>,
    /// The column of a table that names each row's node.
    pub column: Option<Column>,
    /// The α of the Dirichlet distribution from which the nodes' shares of each class are drawn.
    pub dirichlet: Option<f64>,
}

/// Which rows go where, by their numbers in the source.
pub struct Assignment {
    /// The rows in the order dealt; `None` if that is all of them as they come.
    pub order: Option<Vec<usize>>,
    pub held_out: Vec<usize>,
    /// Each node's number of rows, if the data settles it.
    sizes: Vec<usize>,
}

impl Deal {
    pub fn check(&self) -> Result<()> {
        let Some(alpha) = self.dirichlet else { return Ok(()) };
        require!(
            self.sizes.is_empty() && self.column.is_none() && self.order != Order::Sorted,
            "`dirichlet` settles which node has which rows, so `sizes`, `column` and `Sorted` do not apply"
        );
        positive("dirichlet", alpha)
    }

    pub fn is_random(&self) -> bool {
        self.order == Order::Shuffled || self.dirichlet.is_some()
    }

    /// Whether a row's place depends on its target.
    pub fn goes_by_target(&self) -> bool {
        self.order == Order::Sorted || self.dirichlet.is_some()
    }
    pub fn assignment(
        &self,
        data: &SourceData,
        holdout: f64,
        seed: u64,
        network: &Network,
        notes: &mut Notes,
    ) -> Result<Assignment> {
        let rows = data.a.rows;
        let plain = self.order == Order::AsGiven && holdout == 0.0 && self.column.is_none() && self.dirichlet.is_none();
        require!(
            data.sizes.is_empty() || (plain && self.sizes.is_empty()),
            "`PerNode` settles which node has which rows, so `deal` and `holdout` do not apply"
        );
        require!(
            data.sizes.is_empty() || data.sizes.len() == network.nodes(),
            "`PerNode` has the rows of {} nodes, but the network has {}",
            data.sizes.len(),
            network.nodes()
        );
        if plain && data.b.is_empty() && data.a.labels.len() == network.nodes() {
            let nodes = network.nodes_of_rows(&data.a.labels, notes)?;
            let mut order: Vec<usize> = (0..rows).collect();
            order.sort_by_key(|&row| nodes[row]);
            return Ok(Assignment { order: Some(order), held_out: Vec::new(), sizes: Vec::new() });
        }
        if plain {
            return Ok(Assignment { order: None, held_out: Vec::new(), sizes: data.sizes.clone() });
        }
        let (mut order, held_out) = hold_out(rows, holdout, seed)?;
        match self.order {
            Order::AsGiven => {}
            Order::Shuffled => order.shuffle(&mut generator(seed, Stream::Shuffle, &[])),
            Order::Sorted => order.sort_by(|&i, &j| data.b[i].total_cmp(&data.b[j])),
        }
        let owners = match self.dirichlet {
            Some(alpha) => Some(dirichlet::owners(&data.b, &order, alpha, network.nodes(), seed)?),
            None => self.column.is_some().then(|| owners(&data.owners, network)).transpose()?,
        };
        let mut sizes = Vec::new();
        if let Some(owners) = owners {
            order.sort_by_key(|&i| owners[i]);
            sizes.resize(network.nodes(), 0);
            for &i in order.iter() {
                sizes[owners[i]] += 1;
            }
        }
        Ok(Assignment { order: Some(order), held_out, sizes })
    }

    /// Where each node's block of `total` rows or columns starts, and where the last ends.
    /// If `groups` has the sizes of groups of columns, those are dealt whole.
    pub fn starts(&self, assignment: &Assignment, total: usize, groups: &[usize], nodes: usize) -> Result<Vec<usize>> {
        let sizes = if assignment.sizes.is_empty() { &self.sizes } else { &assignment.sizes };
        let group_starts = prefix_sums(groups);
        require!(
            groups.is_empty() || group_starts[groups.len()] == total,
            "the `groups` add up to {} columns, but the data has {total}",
            group_starts[groups.len()]
        );
        if sizes.is_empty() && groups.is_empty() {
            return Ok((0..=nodes).map(|node| even_part(total, nodes, node).start).collect());
        }
        if sizes.is_empty() {
            return Ok((0..=nodes).map(|node| group_starts[even_part(groups.len(), nodes, node).start]).collect());
        }
        require!(sizes.len() == nodes, "`deal.sizes` has {} sizes, but the network has {nodes} nodes", sizes.len());
        let starts = prefix_sums(sizes);
        require!(starts[nodes] == total, "`deal.sizes` adds up to {}, but there are {total} to deal", starts[nodes]);
        require!(
            groups.is_empty() || starts.iter().all(|start| group_starts.binary_search(start).is_ok()),
            "`deal.sizes` cuts a group in two"
        );
        Ok(starts)
    }
}

/// The rows to train on and the rows to test on, each rising.
fn hold_out(rows: usize, share: f64, seed: u64) -> Result<(Vec<usize>, Vec<usize>)> {
    let mut training: Vec<usize> = (0..rows).collect();
    training.shuffle(&mut generator(seed, Stream::HoldOut, &[]));
    let mut held_out = training.split_off(rows - (share * rows as f64).round() as usize);
    require!(
        !training.is_empty() && (share == 0.0 || !held_out.is_empty()),
        "`holdout: {share}` of {rows} rows leaves none to train on or none to test on"
    );
    training.sort_unstable();
    held_out.sort_unstable();
    Ok((training, held_out))
}

/// Each row's node, from its name.
fn owners(names: &[String], network: &Network) -> Result<Vec<usize>> {
    let find = network.finder();
    let mut owners = Vec::new();
    for (row, name) in names.iter().enumerate() {
        let Some(node) = find(name) else {
            return Err(Error::input(format!(
                "row {} belongs to the node `{}`, which the network does not have; its first is `{}`",
                row + 1,
                excerpt(name),
                excerpt(&network.name(0))
            )));
        };
        owners.push(node);
    }
    Ok(owners)
}

/// 0, and then the sum of the sizes so far.
pub fn prefix_sums(sizes: &[usize]) -> Vec<usize> {
    let mut sums = vec![0];
    let mut total = 0usize;
    for &size in sizes {
        total = total.saturating_add(size);
        sums.push(total);
    }
    sums
}
