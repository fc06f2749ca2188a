//! An orthonormal basis of the span of some vectors, which come and go one at a time.

use dadmm_linalg::{add_scaled, dot, norm};

/// A vector of which less than this share lies outside of the span depends on the others.
const INDEPENDENT: f64 = 1e-10;

#[derive(Default)]
pub struct Basis {
    members: Vec<Member>,
}

struct Member {
    vector: Vec<f64>,
    /// The direction that it adds to the span of those before it.
    unit: Vec<f64>,
    /// The vector's, along the units up to its own.
    coordinates: Vec<f64>,
}

impl Basis {
    /// Leaves in `v` what lies outside of the span, and returns the coordinates of the rest along the units.
    pub fn split(&self, v: &mut [f64]) -> Vec<f64> {
        let mut coordinates = vec![0.0; self.members.len()];
        // The second pass takes out the rounding errors of the first.
        for _ in 0..2 {
            for (k, member) in self.members.iter().enumerate() {
                let along = dot(&member.unit, v);
                add_scaled(v, -along, &member.unit);
                coordinates[k] += along;
            }
        }
        coordinates
    }

    fn next_member(&self, vector: Vec<f64>) -> Option<Member> {
        let mut unit = vector.clone();
        let mut coordinates = self.split(&mut unit);
        let outside = norm(&unit);
        coordinates.push(outside);
        for entry in &mut unit {
            *entry /= outside;
        }
        (outside > INDEPENDENT * norm(&vector)).then_some(Member { vector, unit, coordinates })
    }

    pub fn spans(&self, vector: Vec<f64>) -> bool {
        self.next_member(vector).is_none()
    }

    /// `None` if the vector depends on the others.
    pub fn push(&mut self, vector: Vec<f64>) -> Option<()> {
        self.members.push(self.next_member(vector)?);
        Some(())
    }

    pub fn remove(&mut self, k: usize) -> Option<()> {
        for later in self.members.split_off(k).into_iter().skip(1) {
            self.push(later.vector)?;
        }
        Some(())
    }

    pub fn length_of(&self, k: usize) -> f64 {
        norm(&self.members[k].coordinates)
    }

    /// The multiples of the vectors whose sum has these coordinates.
    pub fn multiples(&self, mut coordinates: Vec<f64>) -> Vec<f64> {
        for (k, member) in self.members.iter().enumerate().rev() {
            coordinates[k] /= member.coordinates[k];
            let multiple = coordinates[k];
            add_scaled(&mut coordinates[..k], -multiple, &member.coordinates);
        }
        coordinates
    }

    /// out ← out + the point of the span that has these inner products with the vectors.
    pub fn add_point_with(&self, mut products: Vec<f64>, out: &mut [f64]) {
        for (k, member) in self.members.iter().enumerate() {
            products[k] = (products[k] - dot(&products[..k], &member.coordinates)) / member.coordinates[k];
            add_scaled(out, products[k], &member.unit);
        }
    }
}
