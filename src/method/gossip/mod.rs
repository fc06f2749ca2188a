//! Methods that mix, and take no gradient.

pub mod accelerated;
pub mod msda;
pub mod plain;
pub mod push_sum;

mod averaging;
