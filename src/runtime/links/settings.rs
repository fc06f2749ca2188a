//! The `links` of a scenario: what they lose, and what they cost.

use dadmm_base::error::{Result, non_negative, positive, probability, require};
use serde::Deserialize;

/// A node, by its name in the network's file or by its number.
#[derive(Debug, Clone, Deserialize)]
#[serde(untagged, expecting = "expected a node's number, or its name in quotes")]
pub enum Name {
    Number(i64),
    Text(String),
}

/// From step `at` until step `until`, or for good.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Outage {
    /// A link that fails at a step, for good or until another. Its ends go by their names.
    Link {
        between: (Name, Name),
        at: usize,
        #[serde(default)]
        until: Option<usize>,
    },
    /// A node that fails at a step, for good or until another.
    Node {
        node: Name,
        at: usize,
        #[serde(default)]
        until: Option<usize>,
    },
}

/// Joules for each byte.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Energy {
    pub send: f64,
    pub receive: f64,
}

/// What links lose and cost; see `docs/links.md`. `energy` has `send` and `receive`, in joules a byte.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Links {
    pub drop: f64,
    pub burst: Option<f64>,
    pub resend: bool,
    pub awake: f64,
    pub noise: f64,
    pub failures: Vec<Outage>,
    pub latency: f64,
    pub bandwidth: f64,
    pub energy: Option<Energy>,
}

impl Default for Links {
    fn default() -> Self {
        Self {
            drop: 0.0,
            burst: None,
            resend: false,
            awake: 1.0,
            noise: 0.0,
            failures: Vec::new(),
            latency: 0.0,
            bandwidth: f64::INFINITY,
            energy: None,
        }
    }
}

impl Links {
    pub fn check(&self) -> Result<()> {
        probability("drop", self.drop)?;
        probability("awake", self.awake)?;
        non_negative("noise", self.noise)?;
        non_negative("latency", self.latency)?;
        if self.bandwidth != f64::INFINITY {
            positive("bandwidth", self.bandwidth)?;
        }
        require!(
            self.drop <= 0.99,
            "`drop` can be at most 0.99, or a message that must arrive hardly ever would; `failures` cuts a link for good"
        );
        if let Some(burst) = self.burst {
            let least = (self.drop / (1.0 - self.drop)).max(1.0);
            require!(
                (least..=1000.0).contains(&burst),
                "`burst`, the mean number of losses in a row, must be from {least} to 1000 for this `drop`"
            );
        }
        if let Some(Energy { send, receive }) = self.energy {
            non_negative("send", send)?;
            non_negative("receive", receive)?;
        }
        for Outage::Link { at, until, .. } | Outage::Node { at, until, .. } in &self.failures {
            require!(until.is_none_or(|until| until > *at), "a failure's `until` must come after its `at`");
        }
        Ok(())
    }

    /// Whether a message may never arrive.
    pub fn can_lose(&self) -> bool {
        (self.drop > 0.0 && !self.resend) || !self.failures.is_empty()
    }

    /// Whether every message arrives as it was sent, and every node acts.
    pub fn are_reliable(&self) -> bool {
        !self.can_lose() && self.awake == 1.0 && self.noise == 0.0
    }
}
