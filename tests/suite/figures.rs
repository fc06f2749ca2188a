//! Figures for papers.

use crate::common::Desk;

const RUNS: &str = "network: Ring(nodes: 6), data: Readings, problem: Average";

fn numbers(desk: &Desk, file: &str, column: &str) -> Vec<f64> {
    desk.rows(file).iter().map(|row| row[column].parse().unwrap()).collect()
}

#[test]
fn a_figure_has_its_true_size_and_the_points_of_the_best_run() {
    let desk = Desk::new(&format!(
        r#"{RUNS}, rho: [0.1, 2, 30], figures: [Figure(name: "f", x: Bytes, y: Gap, width: 100, height: 60, font_size: 9)]"#
    ));
    desk.run(&["s.ron", "--out", "o"]);
    let runs = desk.rows("o/summary.csv");
    let best = runs.iter().min_by_key(|run| run["bytes"].parse::<u64>().unwrap()).unwrap();
    let trace = format!("o/runs/{}/trace.csv", best["run"]);
    assert_eq!(numbers(&desk, "o/plots/f.csv", "x"), numbers(&desk, &trace, "bytes"));
    assert_eq!(numbers(&desk, "o/plots/f.csv", "y"), numbers(&desk, &trace, "gap"));

    let svg = desk.read("o/plots/f.svg");
    let after = |start: &str| -> f64 {
        svg.split(start).nth(1).unwrap().split(['"', ' ', 'p']).next().unwrap().parse().unwrap()
    };
    assert_eq!([after(" width=\""), after(" height=\"")], [283.46, 170.08]);
    assert!((after("font-size=\"") * 283.46 / after("viewBox=\"0 0 ") - 9.0).abs() < 0.01);
    let pdf = String::from_utf8_lossy(&std::fs::read(desk.path("o/plots/f.pdf")).unwrap()).into_owned();
    assert!(pdf.contains("/MediaBox [0 0 283.46") && pdf.contains("/FontFile2") && !pdf.contains("/Image"));
}

#[test]
fn over_seeds_a_curve_is_the_median_with_the_range() {
    let desk = Desk::new(&format!(r#"{RUNS}, seed: [1, 2, 3], stop: (max_steps: 9), figures: Figure(name: "f")"#));
    desk.run(&["s.ron", "--out", "o"]);
    let mut errors = numbers(&desk, "o/summary.csv", "error");
    errors.sort_by(f64::total_cmp);
    assert_eq!(["low", "y", "high"].map(|column| numbers(&desk, "o/plots/f.csv", column).pop().unwrap())[..], errors);
}

#[test]
fn a_cost_is_plotted_against_a_swept_key() {
    let desk = Desk::new(&format!(
        r#"{RUNS}, method: [DAdmm, Synchronous], rho: [1, 2, 4],
        figures: [Figure(name: "f", x: rho, y: Messages), Figure(name: "g", x: Method, y: Steps)]"#
    ));
    desk.run(&["s.ron", "--out", "o"]);
    assert_eq!(numbers(&desk, "o/plots/f.csv", "y"), numbers(&desk, "o/summary.csv", "messages"));
    let fewest = numbers(&desk, "o/summary.csv", "steps")[..3].iter().copied().fold(f64::MAX, f64::min);
    assert_eq!(
        (desk.rows("o/plots/g.csv")[0]["x"].as_str(), numbers(&desk, "o/plots/g.csv", "y")[0]),
        ("D-ADMM", fewest)
    );
}

#[test]
fn changing_a_figure_repeats_no_run_and_says_what_was_not_recorded() {
    let desk =
        Desk::new(&format!(r#"{RUNS}, figures: [Figure(name: "old", curves: [Curve(path: "t.csv", label: "T")])]"#));
    desk.write("t.csv", "steps,error\n1,0.5\n9,0.01\n");
    desk.run(&["s.ron", "--out", "o"]);
    let summary = desk.read("o/summary.csv");
    std::fs::remove_file(desk.path("t.csv")).unwrap();
    desk.run(&["report", "o"]);
    assert!(desk.read("o/plots/old.csv").ends_with("T,9.0,0.01,,\n"));

    let figures = r#"[Figure(name: "new", x: Slots), Figure(name: "wanting", y: Consensus)]"#;
    desk.write("s.ron", format!("({RUNS}, figures: {figures})"));
    let (_, warnings) = desk.run(&["s.ron", "--out", "o", "--resume"]);
    assert!(warnings.contains("`wanting`") && warnings.contains("`consensus` was not recorded"), "{warnings}");
    assert!(desk.path("o/plots/new.pdf").exists() && !desk.path("o/plots/old.pdf").exists());
    for text in [figures.to_string(), format!("figures: {figures}"), desk.read("s.ron")] {
        desk.write("f.ron", text);
        assert!(desk.run(&["report", "o", "--figures", "f.ron"]).1.contains("record: Consensus"));
    }
    assert_eq!(desk.read("o/summary.csv"), summary);
}

#[test]
fn users_text_stays_text_in_every_format() {
    let text = r#""=</text></script>\\input{x}%$_&]""#;
    let desk = Desk::new(&format!(
        r#"{RUNS}, method: DAdmm(label: {text}), figures: [Figure(name: "f", title: {text}, x_label: {text}, width: Page)]"#
    ));
    desk.run(&["s.ron", "--out", "o"]);
    let source = desk.read("o/plots/f.tex");
    assert!(!source.contains(r"\input") && source.matches(r"\textbackslash{}input\{x\}\%\$\_\&{]}").count() == 3);
    assert_eq!(desk.read("o/plots/f.svg").matches("=&lt;/text&gt;&lt;/script&gt;").count(), 3);
    assert!(desk.rows("o/plots/f.csv")[0]["label"].starts_with("'=</text>"));
    assert!(!desk.read("o/report.html").contains(r"</script>\"));
}

#[test]
fn a_figure_that_cannot_be_drawn_is_refused_before_any_run() {
    for (fields, words) in [
        (r#"name: "../f""#, "`name`"),
        (r#"name: "f", only: ["NIDS"]"#, "`NIDS`"),
        (r#"name: "f", x: Byte"#, "did you mean `Bytes`"),
        (r#"name: "f", x: rho, y: Steps"#, "a sweep of `rho`"),
        (r#"name: "f", y: Accuracy"#, "classifier"),
        (r#"name: "f", y_range: (1, 0.1)"#, "`y_range`"),
        (r#"name: "f", width: 0"#, "`width`"),
        (r#"name: "f", curves: [Curve(path: "none.csv")]"#, "none.csv"),
        (r#"name: "f"), Figure(name: "F""#, "two figures"),
    ] {
        let desk = Desk::new(&format!("{RUNS}, figures: [Figure({fields})]"));
        let output = desk.output(&["s.ron", "--out", "o"]);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && message.contains("s.ron, line 2") && message.contains(words),
            "{message}"
        );
        assert!(!desk.path("o").exists());
    }
}
