//! A small case, and what is refused.

use super::areas::read_areas;
use super::case::{Case, GeneratorCost, read_case};
use dadmm_base::error::{Notes, Result};
use dadmm_linalg::Limits;
use dadmm_testing::file;

const CASE: &str = "function grid = small
%{
grid.bus = nothing
%}
grid.version = '2'; grid.baseMVA = 100;
grid.bus = [
  10 3  0 0 0 0 1 1 5 230 1 1.1 0.9;  % it's the reference
  20 1 90 0 2 0 2 1 0 230 1 1.1 0.9
  30, 4, 7, 0, 0, 0, 2, 1, 0, ... the rest follows
      230, 1, 1.1, 0.9];
grid.gen = [10 0 0 0 0 1 100 0 50 0; 10 0 0 0 0 1 100 1 Inf 5; 20 0 0 0 0 1 100 1 80 0; 30 0 0 0 0 1 100 1 9 0];
grid.branch = [
  10 20 0.01 0.1 0  0 0 0 0    0 1 -360 30;
  10 20 0.01 0.2 0 40 0 0 0.9  2 1    0  0;
  10 20 0.01 0.2 0 40 0 0 0    0 0    0  0;
  20 30 0.01 0.2 0 40 0 0 0    0 1    0  0;
];
grid.gencost = [
  2 0 0 2 9 0;
  2 0 0 3 0.1 20 3;
  1 0 0 2 0 0 80 2400;
  2 0 0 2 9 0;
];
grid.bus_name = {
  'a } 100%';
};
";

fn read(text: &str) -> Result<Case> {
    let (_folder, path) = file("small.m", text);
    read_case(&path, &mut Notes::new())
}

#[test]
fn only_what_is_in_service_is_kept() {
    let Case { base_mva, buses, generators, branches, isolated } = read(CASE).unwrap();
    assert_eq!((base_mva, buses.len(), generators.len(), branches.len(), isolated), (100.0, 2, 2, 2, vec![30]));
    assert_eq!((buses[0].fixed_angle, buses[1].load, buses[1].area), (Some(5.0), 92.0, 2));
    assert_eq!((generators[0].number, generators[0].output), (2, Limits::at_least(5.0)));
    assert_eq!(generators[0].cost, GeneratorCost::Polynomial(vec![3.0, 20.0, 0.1]));
    assert_eq!(generators[1].cost, GeneratorCost::Points(vec![[0.0, 0.0], [80.0, 2400.0]]));
    let limits = |k: usize| (branches[k].rating, branches[k].tap, branches[k].angle_difference);
    assert_eq!([limits(0), limits(1)], [(f64::INFINITY, 1.0, Limits::at_most(30.0)), (40.0, 0.9, Limits::NONE)]);
}

#[test]
fn what_would_have_to_be_run_or_is_broken_is_refused_with_its_line() {
    for (from, to, line, word) in [
        ("};\n", "};\ngrid.bus(:, 3) = grid.bus(:, 3) / 1e3;\n", 27, "run"),
        ("= 100;", "= 50/3;", 5, "run"),
        ("0.9];", "0.9] * 2;", 9, "run"),
        ("0.9];", "0.9]';", 9, "run"),
        ("20 1 90 0", "20 1 90", 8, "12 numbers"),
        ("20 30 0.01", "20 31 0.01", 16, "no bus 31"),
        ("  2 0 0 2 9 0;\n];", "];", 18, "3 rows"),
        ("2 0 0 3 0.1", "2 0 0 4 0.1", 20, "column 8"),
        ("function grid", "function [baseMVA, bus]", 1, "version 1"),
    ] {
        let error = read(&CASE.replace(from, to)).unwrap_err().to_string();
        assert!(error.contains(&format!("line {line}:")) && error.contains(word), "{to}: {error}");
    }
}

#[test]
fn every_bus_in_service_needs_one_area() {
    let case = read(CASE).unwrap();
    let areas = |text: &str| read_areas(&file("areas.csv", text).1, &case).map_err(|error| error.to_string());
    assert_eq!(areas("area;bus\nsouth;20\n1.0;10\nnone;30\n").unwrap(), ["1", "south"]);
    assert_eq!(areas("bus,area,town\n1e1,a,x\n20,b,y\n").unwrap(), ["a", "b"]);
    assert!(areas("bus,area\nNA,a\n").unwrap_err().contains("line 2"));
    assert!(areas("10,1\n").unwrap_err().contains("bus 20 has no area"));
    assert!(areas("10,1\n20,1\n10,2\n").unwrap_err().contains("line 3"));
}
