//! From a node's cost to a factor that can be sent, and from such factors to a penalty.

use crate::method::setup::seat::Seat;
use crate::problem::{Part, fill_zero_curvature};
use dadmm_base::error::Failure;
use dadmm_linalg::{Matrix, Triangle, weighted_squared_norm};

/// The least curvature of a column that the others do not explain, as a share of its own. It makes a factor invertible.
const FLOOR: f64 = 1e-18;
/// A direction has nothing but the floor if that is over this share of its curvature.
const ONLY_FLOOR: f64 = 0.01;
/// What a penalty has there in its place, as a share of the column's own curvature.
const SHARE_IF_DEPENDENT: f64 = 1e-3;

/// Of the node's whole cost. It is zero for a node with no data.
pub fn curvature_of(seat: &Seat) -> Result<Triangle, Failure> {
    if seat.has_data() { stated_by(seat) } else { Ok(Triangle::zeros(seat.dimension())) }
}

/// For a node with no data, the curvature that it would have up to a factor. Only an agent with constraints and no cost has one.
pub fn shape_of(seat: &Seat) -> Result<Option<Triangle>, Failure> {
    if seat.setup.shape.agents().is_none() || seat.has_data() || seat.is_collector() {
        return Ok(None);
    }
    Ok(Some(stated_by(seat)?).filter(|shape| shape.trace() > 0.0))
}

fn stated_by(seat: &Seat) -> Result<Triangle, Failure> {
    let mut factor = Triangle::zeros(seat.dimension());
    let cost = seat.setup.objective().cost(seat.node, Part::Whole);
    let rows = cost.curvature_rows();
    cost.check()?;
    let Some(rows) = rows else { return Ok(Triangle::of_diagonal(&seat.setup.curvature(seat.node)?)) };
    if rows.ncols() != seat.dimension() || !rows.iter().all(|entry| entry.is_finite()) {
        let columns = seat.dimension();
        return Err(Failure::new(format!("its `curvature_rows` must be finite numbers, in {columns} columns")));
    }
    factor.add_rows(&Matrix::from_nalgebra(&rows), |_| 1.0);
    Ok(factor)
}

/// Makes a factor invertible, and hardly changes it.
pub fn with_floor(mut factor: Triangle) -> Triangle {
    let mut floors = factor.column_squares();
    fill_zero_curvature(&mut floors);
    for floor in &mut floors {
        *floor *= FLOOR;
    }
    factor.add(&Triangle::of_diagonal(&floors));
    factor
}

/// The diagonal of the matrix, with a typical entry for a column of zeros, which has only the floor.
fn own_curvatures(factor: &Triangle) -> Vec<f64> {
    let mut squares = factor.column_squares();
    let largest = squares.iter().copied().fold(0.0, f64::max);
    for (j, square) in squares.iter_mut().enumerate() {
        if (0..j).all(|i| factor.row(i)[j] == 0.0) && ONLY_FLOOR * *square <= FLOOR * largest {
            *square = 0.0;
        }
    }
    fill_zero_curvature(&mut squares);
    squares
}

/// Whether the direction that column j adds to those before it has nothing but the floor.
fn is_dependent(factor: &Triangle, own_curvatures: &[f64], j: usize) -> bool {
    // It has the length 1.
    let mut direction = vec![0.0; factor.size()];
    direction[j] = 1.0;
    factor.solve(&mut direction);
    FLOOR * weighted_squared_norm(own_curvatures, &direction) > ONLY_FLOOR
}

/// Where a column depends on others, the data says nothing of one direction. A penalty that is soft there would let
/// rounding errors move the nodes apart, so such a column gets a share of its own curvature.
pub fn as_penalty(mut factor: Triangle) -> Triangle {
    let own = own_curvatures(&factor);
    let added = |j: usize| if is_dependent(&factor, &own, j) { SHARE_IF_DEPENDENT * own[j] } else { 0.0 };
    factor.add(&Triangle::of_diagonal(&(0..own.len()).map(added).collect::<Vec<f64>>()));
    factor
}
