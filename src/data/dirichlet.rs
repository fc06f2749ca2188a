//! Sharing out each class over the nodes in random proportions. The smaller α is, the fewer nodes get most of a class.

use dadmm_base::error::{Result, require};
use dadmm_base::random::{Generator, Stream, generator};
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_distr::{Distribution, Gamma};

/// Numbers whose shares of their sum are drawn from Dirichlet(α, …, α). The largest is 1.
fn draw_proportions(alpha: f64, nodes: usize, random: &mut Generator) -> Vec<f64> {
    // Gamma(α) is Gamma(α + 1) · U^(1/α), whose logarithm does not underflow for a small α.
    let alpha = alpha.clamp(1e-100, 1e100);
    let gamma = Gamma::new(alpha + 1.0, 1.0).expect("the shape is positive");
    let logs: Vec<f64> =
        (0..nodes).map(|_| gamma.sample(random).ln() + (1.0 - random.random::<f64>()).ln() / alpha).collect();
    let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    logs.iter().map(|log| (log - largest).exp()).collect()
}

/// For each row that has a target, its node. Only those in `dealt` are shared out.
pub fn owners(targets: &[f64], dealt: &[usize], alpha: f64, nodes: usize, seed: u64) -> Result<Vec<usize>> {
    let random = &mut generator(seed, Stream::Shares, &[]);
    let mut rows = dealt.to_vec();
    rows.shuffle(random);
    rows.sort_by(|&i, &j| targets[i].total_cmp(&targets[j]));
    let classes: Vec<&[usize]> = rows.chunk_by(|&i, &j| targets[i] == targets[j]).collect();
    require!(
        classes.len() <= (rows.len() / 2).max(2),
        "`deal.dirichlet` shares out classes, but the {} rows have {} different targets; `order: Sorted` makes the \
         nodes' data unlike in a regression",
        rows.len(),
        classes.len()
    );

    let mut owners = vec![0; targets.len()];
    for class in classes {
        let proportions = draw_proportions(alpha, nodes, random);
        let total: f64 = proportions.iter().sum();
        let mut so_far = 0.0;
        let mut start = 0;
        for (node, proportion) in proportions.iter().enumerate() {
            so_far += proportion;
            let end = (so_far / total * class.len() as f64).round() as usize;
            for &row in &class[start..end] {
                owners[row] = node;
            }
            start = end;
        }
    }
    Ok(owners)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_nodes_share_of_a_class_has_the_mean_and_variance_of_the_distribution() {
        const NODES: f64 = 4.0;
        let targets: Vec<f64> = (0..2000).map(|row| f64::from(row % 2)).collect();
        let rows: Vec<usize> = (0..2000).collect();
        for alpha in [1e-5, 0.3, 5.0] {
            let mut shares = Vec::new();
            for seed in 0..600 {
                let owners = owners(&targets, &rows, alpha, NODES as usize, seed).unwrap();
                shares.push(owners.iter().step_by(2).filter(|&&node| node == 3).count() as f64 / 1000.0);
            }
            let mean = shares.iter().sum::<f64>() / 600.0;
            let variance = shares.iter().map(|share| (share - mean).powi(2)).sum::<f64>() / 600.0;
            let expected = (NODES - 1.0) / (NODES * NODES * (NODES * alpha + 1.0));
            assert!(
                (mean - 0.25).abs() < 0.05 && (variance / expected - 1.0).abs() < 0.2,
                "{alpha}: {mean}, {variance}"
            );
        }
    }
}
