//! The options.

use clap::{Args, Parser, Subcommand};
use dadmm_base::error::{Error, Result, excerpt};
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// Simulates decentralized convex optimization, and counts every step, message and byte.
#[derive(Parser)]
#[command(
    name = "dadmm",
    version,
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// The scenario to run: every combination that it lists
    #[arg(required = true, value_name = "SCENARIO.ron")]
    pub scenario: Option<PathBuf>,
    /// Where results go [default: results/NAME, after the scenario]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Runs at a time [default: the number of cores]
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Keep the finished runs in DIR whose settings and input files are unchanged
    #[arg(long)]
    pub resume: bool,
    /// Print the summary as JSON instead of the table
    #[arg(long)]
    pub json: bool,
    /// Skip the plots and the report
    #[arg(long)]
    pub no_plots: bool,
    /// Skip progress and the table
    #[arg(long)]
    pub quiet: bool,
    #[command(flatten)]
    pub overrides: Overrides,
}

#[derive(Subcommand)]
pub enum Command {
    /// Validate a scenario, and print its runs, its networks and the memory needed
    Check {
        #[arg(value_name = "SCENARIO.ron")]
        scenario: PathBuf,
        #[command(flatten)]
        overrides: Overrides,
    },
    /// Redraw the plots and the report from stored results: one folder, or several together
    Report {
        #[arg(required = true, value_name = "DIR")]
        folders: Vec<PathBuf>,
        /// Draw the figures that this file lists, or that this scenario does, in place of the stored ones
        #[arg(long, value_name = "FILE")]
        figures: Option<PathBuf>,
        /// Where they go [default: DIR, or results/combined for several]
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
    },
    /// Write a starter scenario
    Init {
        #[arg(default_value = "ring20.ron")]
        path: PathBuf,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
#[command(next_help_heading = "Replace a key of the scenario (the value is RON; a,b,c is a list)")]
pub struct Overrides {
    /// As in --network 'Ring(nodes: 10),Star(nodes: 10)'
    #[arg(long, value_name = "RON")]
    network: Option<String>,
    /// As in --method DAdmm,Collector
    #[arg(long, value_name = "RON")]
    method: Option<String>,
    /// As in --rho Auto,0.1,1
    #[arg(long, value_name = "RON", allow_negative_numbers = true)]
    rho: Option<String>,
    /// As in --seed 1,2,3
    #[arg(long, value_name = "RON", allow_negative_numbers = true)]
    seed: Option<String>,
    /// As in --runtime 'Pool(threads: 4)'
    #[arg(long, value_name = "RON")]
    runtime: Option<String>,
    /// Any key, with dots for depth, as in --set stop.max_steps=500
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

pub struct Override<'a> {
    pub key: &'a str,
    pub value: &'a str,
    /// What messages call it.
    pub option: String,
}

impl Overrides {
    pub fn list(&self) -> Result<Vec<Override<'_>>> {
        let mut overrides = Vec::new();
        let Self { network, method, rho, seed, runtime, set } = self;
        for (key, value) in
            [("network", network), ("method", method), ("rho", rho), ("seed", seed), ("runtime", runtime)]
        {
            if let Some(value) = value {
                overrides.push(Override { key, value, option: format!("--{key}") });
            }
        }
        for pair in set {
            let (key, value) = pair
                .split_once('=')
                .ok_or_else(|| Error::input(format!("--set {}: expected KEY=VALUE", excerpt(pair))))?;
            overrides.push(Override { key, value, option: format!("--set {}", excerpt(key)) });
        }
        Ok(overrides)
    }
}
