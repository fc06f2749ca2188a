//! Whether a point is optimal for costs that the calling program supplies. Nothing is known of them but their solves.
//!
//! So a few rounds of plain consensus ADMM start from the point, on fresh costs. Its ρ starts so large that nothing
//! moves, and falls for as long as the nodes stay together. Each solve shows a subgradient. At an optimal point these
//! come to sum to zero, and from any other the rounds lead away.

use crate::data::Dataset;
use crate::problem::Part;
use crate::problem::cost::interface::AnyCost;
use crate::problem::own_costs::CostFactory;
use crate::problem::solver::by_gradients;
use crate::problem::terms::curvature::fill_zero_curvature;
use crate::verification::{Claim, Examination, Neighbourhood};
use dadmm_base::error::{Error, Failure, catch_panic};
use dadmm_linalg::{add_scaled, norm, squared_norm, update2, update3, weighted_squared_distance};

const ROUNDS: usize = 60;
/// As multiples of the curvature that the costs report.
const FIRST_RHO: f64 = 1e3;
const LEAST_RHO: f64 = 1e-15;

struct Node {
    cost: AnyCost,
    x: Vec<f64>,
    /// The multiplier, which tends to a subgradient at the optimum.
    u: Vec<f64>,
    /// A cost for the gradient methods need not be able to solve.
    can_solve: bool,
}

impl Node {
    /// x ← argmin f(x) − uᵀx + ½ Σ t_j (x_j − z_j)², and u ← the subgradient there.
    fn step(&mut self, z: &[f64], t: &[f64]) -> Result<(), Failure> {
        let mut w = self.u.clone();
        update2(&mut w, t, z, |u, t, z| u + t * z);
        self.x.copy_from_slice(z);
        self.can_solve = self.can_solve && matches!(catch_panic(|| self.cost.solve(&w, t, &mut self.x)), Ok(Ok(())));
        if !self.can_solve {
            let mut gradient_at = |x: &[f64]| {
                let mut gradient = vec![0.0; x.len()];
                self.cost.gradient(x, &mut gradient).map(|_| gradient)
            };
            self.x.copy_from_slice(z);
            by_gradients(&mut gradient_at, &w, t, &mut self.x)?;
        }
        update3(&mut self.u, t, z, &self.x, |u, t, z, x| u + t * (z - x));
        Ok(())
    }
}

/// This process's nodes.
struct Nodes<'a> {
    nodes: Vec<Node>,
    data: &'a Dataset,
}

impl Nodes<'_> {
    /// Fails on every process if `work` fails or panics at any node.
    fn for_each(&mut self, mut work: impl FnMut(&mut Node) -> Result<(), Failure>) -> Result<(), Failure> {
        let done = catch_panic(|| self.nodes.iter_mut().try_for_each(&mut work))
            .unwrap_or_else(|text| Err(Failure::new(text)));
        self.data.cluster.agree(done.map_err(|failure| Error::System(failure.to_string()))).map_err(Failure::new)
    }

    /// Over all the nodes of the network.
    fn sum_of_vectors(&self, length: usize, vector: impl Fn(&Node) -> &[f64]) -> Vec<f64> {
        self.data.cluster.sum_in_rank_order(length, |sum| {
            for node in &self.nodes {
                add_scaled(sum, 1.0, vector(node));
            }
        })
    }

    fn sum(&self, value: impl Fn(&Node) -> f64) -> f64 {
        self.data.sum_over_nodes(|node| value(&self.nodes[node - self.data.own.start]))
    }
}

/// Every process must ask at once.
pub fn examine(factory: &CostFactory, data: &Dataset, point: &[f64], claim: Claim) -> Result<Examination, Failure> {
    let n = point.len();
    let count = data.nodes() as f64;
    let fresh = |node| Node {
        cost: factory.cost(node, data.nodes(), Part::Whole),
        x: vec![0.0; n],
        u: vec![0.0; n],
        can_solve: true,
    };
    let mut nodes = Nodes { nodes: data.own.clone().map(fresh).collect(), data };
    nodes.for_each(|node| {
        node.cost.curvature(&mut node.x);
        node.cost.check()
    })?;
    let mut curvature = nodes.sum_of_vectors(n, |node| &node.x);
    fill_zero_curvature(&mut curvature);
    let near = Neighbourhood::new(point, curvature, 0.0, claim);
    let distance = |x: &[f64], y: &[f64]| weighted_squared_distance(&near.curvature, x, y).sqrt();
    let root_mean_square =
        |nodes: &Nodes, from: &[f64]| (nodes.sum(|node| distance(&node.x, from).powi(2)) / count).sqrt();

    let mut z = point.to_vec();
    let mut rho = FIRST_RHO;
    let mut have_moved = false;
    for _ in 0..ROUNDS {
        let t: Vec<f64> = near.curvature.iter().map(|curvature| rho * curvature / count).collect();
        nodes.for_each(|node| node.step(&z, &t))?;
        // Until they do, the subgradients may be lost in the solves' rounding.
        have_moved |= root_mean_square(&nodes, &z) > 1e-3 * near.radius;
        let imbalance = nodes.sum_of_vectors(n, |node| &node.u);
        let size = (count * nodes.sum(|node| squared_norm(&node.u))).sqrt();
        let allowed = Claim::allowed_share(claim.relative) * size + count * (n as f64).sqrt() * claim.dual;
        if have_moved && norm(&imbalance) <= allowed && root_mean_square(&nodes, point) <= near.radius {
            return Ok(Examination { near, is_optimal: true });
        }

        let mean: Vec<f64> = nodes.sum_of_vectors(n, |node| &node.x).iter().map(|sum| sum / count).collect();
        let spread = root_mean_square(&nodes, &mean);
        if spread > 0.1 * near.radius {
            // ρ was too small to hold the nodes together, so this round's mean says little.
            rho *= 10.0;
        } else {
            if !have_moved || distance(&mean, &z) > spread {
                rho = (0.25 * rho).max(LEAST_RHO);
            }
            z = mean;
        }
        if !near.holds_point(&z, point) {
            return Ok(Examination { near, is_optimal: false });
        }
        for node in &mut nodes.nodes {
            add_scaled(&mut node.u, -1.0 / count, &imbalance);
        }
    }
    Ok(Examination { is_optimal: root_mean_square(&nodes, point) <= near.radius, near })
}
