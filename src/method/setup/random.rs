//! The random numbers of a method of one's own.

use dadmm_base::random::{Generator, normal};
use rand::RngExt;

/// One node's own random numbers, from [`Seat::random`](crate::Seat::random). They follow from the run's `seed` and the
/// node's number, so they are the same on every runtime.
#[derive(Debug, Clone)]
pub struct Random(pub(crate) Generator);

impl Random {
    /// 64 random bits, which can also seed a generator of your choice.
    pub fn bits(&mut self) -> u64 {
        self.0.random()
    }

    /// Uniform from 0 to below 1.
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// Standard normal.
    pub fn normal(&mut self) -> f64 {
        normal(&mut self.0)
    }

    /// A whole number below `count`, each as likely. It is 0 if `count` is.
    pub fn below(&mut self, count: usize) -> usize {
        self.0.random_range(0..count.max(1) as u64) as usize
    }
}
