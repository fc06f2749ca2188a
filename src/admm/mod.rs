//! Two-block ADMM: minimize f(x) + g(z) subject to Ax + Bz = c, given a minimizer for each block.
//!
//! With the scaled multiplier u and the relaxation α, an iteration is
//!
//! ```text
//! x ← argmin f(x) + (ρ/2)‖Ax − (c − Bz − u)‖²        h = α Ax + (1 − α)(c − Bz)
//! z ← argmin g(z) + (ρ/2)‖Bz − (c − h − u)‖²         u ← u + h + Bz − c
//! ```
//!
//! The nearest non-negative point to (3, −1):
//!
//! ```
//! use dadmm::admm::{ScaledIdentity, TwoBlock};
//!
//! let point = [3.0, -1.0];
//! let solution = TwoBlock::new(
//!     ScaledIdentity::new(2, 1.0),
//!     ScaledIdentity::new(2, -1.0),
//!     &[0.0, 0.0],
//!     |target, rho, x| (0..2).for_each(|i| x[i] = (point[i] + rho * target[i]) / (1.0 + rho)),
//!     |target, _, z| (0..2).for_each(|i| z[i] = (-target[i]).max(0.0)),
//! )
//! .residuals(1e-10, 1e-10)
//! .solve()?;
//! assert!((solution.z[0] - 3.0).abs() < 1e-8 && solution.z[1] == 0.0);
//! # Ok::<(), dadmm::Failure>(())
//! ```

pub(crate) mod constraint;
pub(crate) mod control;
pub(crate) mod engine;
mod operator;
mod two_block;

pub use control::Acceleration;
pub use operator::{Operator, ScaledIdentity};
pub use two_block::{Solution, TwoBlock};
