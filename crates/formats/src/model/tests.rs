//! One model in several spellings, and what is refused.

use super::contents::Model;
use super::file::read_model;
use dadmm_base::error::{Notes, Result};
use dadmm_linalg::Limits;
use dadmm_testing::file;

fn read(name: &str, text: &str) -> Result<Model> {
    let (_folder, path) = file(name, text);
    read_model(&path, &mut Notes::new())
}

/// Maximize 3x − y + 7 − x² − xy − 2y², where 1 ≤ x + y ≤ 4, x − z = 2, x² + yz + y² + z² ≤ 9, x ≤ 5, y ≥ −1 and z is free.
fn assert_is_the_example(model: &Model) {
    let at = [2.0, 3.0, 5.0];
    let limits = |lower: f64, upper: f64| Limits { lower, upper };
    assert!(model.maximizes);
    assert_eq!(model.objective.value(&at), -18.0);
    let bounds: Vec<Limits> = model.variables.iter().map(|variable| variable.bounds).collect();
    assert_eq!(bounds, [limits(0.0, 5.0), Limits::at_least(-1.0), Limits::NONE]);
    let rows: Vec<(f64, Limits)> =
        model.constraints.iter().map(|row| (row.expression.value(&at), row.limits)).collect();
    assert_eq!(rows, [(5.0, limits(1.0, 4.0)), (-3.0, Limits::exactly(2.0)), (53.0, Limits::at_most(9.0))]);
}

const LP: &str = r"\ A comment
Maximize
 gain: 3x - y[a-b,1] + 7 - [ 2 x ^2 + 2 x * y[a-b,1]
   + 4 y[a-b,1]^2 ] / 2
Subject To
 both: 1 <= x + y[a-b,1] <= 4
 x - gen
   = 2
 round: [ x^2 + y[a-b,1] * gen + y[a-b,1] ^ 2 + gen ^ 2 ] =< 9e0
Bounds
 5 >= x
 -1 <= y[a-b,1] <= +1e30
 gen free
Binary
General
Semi-Continuous
End
";

const FREE_MPS: &str = "NAME example
OBJSENSE MAX
ROWS
 N gain
 N unused
 E both
 E apart
 L round
COLUMNS
 x gain 3 both 1
 x apart 1 unused 8
 y gain -1 both 1 $ a comment
 z apart -1D0
RHS
 rhs gain -7 both 4
 apart 2
 rhs round 9
 other round 10
RANGES
 range both -3
BOUNDS
 UP bound x 5
 LO y -1
 MI bound z
QMATRIX
 x x -2
 x y -1
 y x -1
 y y -4
QCMATRIX round
 x x 1
 y y 1
 y z 0.5
 z y 0.5
 z z 1
ENDATA
";

const FIXED_MPS: &str = "*SENSE:Maximize
NAME          example
ROWS
 N  the gain
 G  both
 E  apart
 L  round
COLUMNS
    my x      the gain           3.0   both               1.0
    my x      apart              1.0
    y         the gain          -1.0   both               1.0
    z         apart             -1.0
RHS
              the gain          -7.0   both               1.0
              apart              2.0   round              9.0
RANGES
    range     both              -3.0
BOUNDS
 UP bound     my x               5.0
 LO bound     y                 -1.0
 FR bound     z
QUADOBJ
    my x      my x              -2.0
    y         my x              -1.0
    y         y                 -4.0
QSECTION      round
    my x      my x               2.0
    y         y                  2.0
    z         y                  1.0
    z         z                  2.0
ENDATA
";

#[test]
fn every_spelling_gives_the_same_model() {
    for (name, text) in [("a.lp", LP), ("a.mps", FREE_MPS), ("a.mps", FIXED_MPS), ("a.txt", FREE_MPS), ("a.txt", LP)] {
        assert_is_the_example(&read(name, text).unwrap());
    }
}

#[test]
fn a_negative_upper_bound_alone_frees_the_lower_one_in_mps_only() {
    let mps = read("a.mps", &FREE_MPS.replace("UP bound x 5", "UP bound x -5")).unwrap();
    assert_eq!(mps.variables[0].bounds, Limits::at_most(-5.0));
    let lp = read("a.lp", &LP.replace("5 >= x", "x <= -5")).unwrap();
    assert_eq!(lp.variables[0].bounds, Limits { lower: 0.0, upper: -5.0 });
}

#[test]
fn what_is_wrong_is_refused_with_its_line() {
    for (name, text, from, to, line, word) in [
        ("a.lp", LP, "General\n", "General\n x\n", 16, "integer"),
        ("a.lp", LP, "= 2\n", "= 2 + x\n", 8, "one number"),
        ("a.lp", LP, "3x", "3,5 x", 3, "not a number"),
        ("a.lp", LP, "3x", "3 * x", 3, "takes no `*`"),
        ("a.lp", LP, "x ^2", "x ^3", 3, "^ 2"),
        ("a.lp", LP, "x - gen", "x gen", 7, "a sign"),
        ("a.lp", LP, "End\n", "", 16, "`End`"),
        ("a.lp", LP, "5 >= x", "x >= inf", 11, "infinite"),
        ("a.mps", FREE_MPS, " z apart", " m 'MARKER' 'INTORG'\n z apart", 14, "integer"),
        ("a.mps", FREE_MPS, "MI bound z", "BV bound z", 24, "binary"),
        ("a.mps", FREE_MPS, "QMATRIX", "QUADOBJ", 27, "both triangles"),
        ("a.mps", FREE_MPS, " y x -1\n", "", 27, "across the diagonal"),
        ("a.mps", FREE_MPS, " apart 2", " aprat 2", 16, "no `aprat`"),
        ("a.mps", FREE_MPS, "ENDATA\n", "", 35, "ENDATA"),
        ("a.mps", FIXED_MPS, "5.0", "5,0", 19, "not a number"),
    ] {
        let error = read(name, &text.replace(from, to)).unwrap_err().to_string();
        assert!(error.contains(&format!("line {line}:")) && error.contains(word), "{to}: {error}");
    }
}

#[test]
fn no_file_that_is_cut_short_is_read() {
    for (name, text) in [("a.lp", LP), ("a.mps", FREE_MPS), ("a.mps", FIXED_MPS)] {
        assert!((0..text.len() - 1).all(|length| read(name, &text[..length]).is_err()));
    }
}
