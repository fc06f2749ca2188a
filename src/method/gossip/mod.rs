//! Methods that mix, and take no gradient.

pub mod accelerated;
pub mod msda;
pub mod plain;

mod averaging;
