//! The settings that only a few methods have, and what a method may be told for free.

use crate::network::Spectrum;
use crate::runtime::Encoding;

/// `None` is `Auto`, for which each method has its own default.
#[derive(Clone, Copy)]
pub struct Parameters {
    pub decay: Option<f64>,
    pub tight: bool,
    pub threshold: Option<f64>,
    pub p: Option<f64>,
    pub gamma: Option<f64>,
    pub alpha: Option<f64>,
    /// In this and `clients`, `None` is all.
    pub batch: Option<usize>,
    pub clients: Option<usize>,
    pub local_steps: usize,
    pub step_size_is_auto: bool,
    pub encoding: Encoding,
    pub seed: u64,
}

/// Facts about the whole network that nodes are told, and do not pay for.
#[derive(Clone, Copy, Default)]
pub struct FreeFacts {
    pub spectrum: bool,
    pub smoothness: bool,
    pub convexity: bool,
    /// A random number in each iteration that all nodes share.
    pub coin: bool,
}

impl FreeFacts {
    pub const NOTHING: Self = Self { spectrum: false, smoothness: false, convexity: false, coin: false };
    pub const SPECTRUM: Self = Self { spectrum: true, ..Self::NOTHING };
    /// All that a method of optimal rate needs.
    pub const CONSTANTS: Self = Self { smoothness: true, convexity: true, ..Self::SPECTRUM };

    /// With a space between them.
    pub fn words(self) -> String {
        let all = [
            ("spectrum", self.spectrum),
            ("smoothness", self.smoothness),
            ("convexity", self.convexity),
            ("coin", self.coin),
        ];
        all.iter().filter(|(_, is_given)| *is_given).map(|(word, _)| *word).collect::<Vec<_>>().join(" ")
    }
}

/// Their values. One that the method is not given is NaN.
#[derive(Clone, Copy)]
pub struct Constants {
    /// Of I − W.
    pub spectrum: Spectrum,
    /// L, the largest Lipschitz constant of a node's gradient.
    pub smoothness: f64,
    /// μ, the least strong convexity of a node.
    pub convexity: f64,
}

impl Constants {
    pub const UNKNOWN: Self =
        Self { spectrum: Spectrum { second: f64::NAN, largest: f64::NAN }, smoothness: f64::NAN, convexity: f64::NAN };

    /// κ = L/μ.
    pub fn condition_number(self) -> f64 {
        self.smoothness / self.convexity
    }
}
