//! D-ADMM's own file compiles outside the library, and is there the same method.

#[path = "../../src/method/graph/d_admm.rs"]
mod d_admm;

use crate::common::{experiment, fingerprint};

#[test]
fn a_copy_of_d_admm_gives_the_built_in_counts() {
    const LASSO: &str = "data: SparseSignal(rows: 30, cols: 12, nonzeros: 3), problem: Lasso(lambda: 0.1)";
    for keys in [
        format!("{LASSO}, rho: 0.5"),
        format!("{LASSO}, encoding: Coded, reference: Skip"),
        format!("{LASSO}, split: Columns"),
        "data: Readings(), problem: Average".into(),
    ] {
        let both = experiment(&format!("network: Ring(nodes: 5), method: DAdmm, {keys}"));
        let runs = both.with_definition("Copy", &d_admm::METHOD).run().unwrap();
        assert_eq!([&runs[0].settings["method"], &runs[1].settings["method"]], ["DAdmm", "Copy"]);
        assert_eq!(fingerprint(&runs[0]), fingerprint(&runs[1]), "{keys}");
    }
}
