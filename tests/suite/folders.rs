//! A folder of results under kills, full disks, reruns and other people's files.

use crate::common::{BINARY, Desk, in_repository};
use std::process::Stdio;

/// Forty runs that each take a noticeable time.
pub const SWEEP: &str =
    "network: Ring(nodes: 10), data: SparseSignal(rows: 40, cols: 200, nonzeros: 4), problem: Lasso(lambda: 0.05),
    rho: LogRange(from: 0.1, to: 1, points: 10), seed: [1, 2, 3, 4], stop: (max_steps: 1500)";

fn start(desk: &Desk, out: &str) -> std::process::Child {
    let child =
        desk.program(BINARY, &["s.ron", "--out", out, "--no-plots", "--quiet"]).stderr(Stdio::null()).spawn().unwrap();
    desk.await_runs(out, 3);
    child
}

#[test]
fn a_sweep_that_is_killed_or_interrupted_resumes_to_the_same_results() {
    let desk = Desk::new(SWEEP);
    desk.run(&["s.ron", "--out", "whole", "--no-plots"]);
    for out in if cfg!(unix) { &["killed", "interrupted"][..] } else { &["killed"] } {
        let mut child = start(&desk, out);
        if *out == "killed" {
            child.kill().unwrap();
        } else {
            desk.program("sh", &["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        }
        let status = child.wait().unwrap();
        assert!(*out == "killed" || status.code() == Some(130));
        let finished = desk.finished_runs(out);
        assert!((3..40).contains(&finished));
        assert!(
            desk.run(&["s.ron", "--out", out, "--no-plots", "--resume"])
                .1
                .contains(&format!("{finished} of 40 runs are kept"))
        );
        assert_eq!(desk.results(out), desk.results("whole"));
    }
}

#[test]
fn two_processes_cannot_write_one_folder() {
    let desk = Desk::new(SWEEP);
    let mut first = start(&desk, "o");
    let second = desk.output(&["s.ron", "--out", "o"]);
    assert!(second.status.code() == Some(1) && String::from_utf8_lossy(&second.stderr).contains("in use"));
    assert!(first.wait().unwrap().success() && desk.finished_runs("o") == 40);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_the_finished_runs_whole() {
    let desk = Desk::new(
        "network: Ring(nodes: 4), data: Readings, problem: Average, rho: [1, 2, 1e6], stop: (error: 1e-4, max_steps: 5000)",
    );
    // A cap on the size of a file stands in for a full disk. Only the last run's trace is past it.
    let output = desk
        .program("sh", &["-c", "trap '' XFSZ; ulimit -f 200; exec \"$0\" s.ron --out o --jobs 1", BINARY])
        .output()
        .unwrap();
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("trace.csv"));
    assert_eq!(desk.rows("o/summary.csv").len(), 2);
    desk.run(&["s.ron", "--out", "o", "--resume", "--no-plots"]);
    desk.run(&["s.ron", "--out", "whole", "--no-plots"]);
    assert_eq!(desk.results("o"), desk.results("whole"));
}

#[test]
fn a_changed_input_file_is_run_again() {
    let desk = Desk::new(r#"network: Path(nodes: 2), data: Values("v.txt"), problem: Average"#);
    for (values, mean) in [("1\n3\n", 2.0), ("5\n7\n", 6.0)] {
        desk.write("v.txt", values);
        desk.run(&["s.ron", "--out", "o", "--resume", "--no-plots"]);
        let run = &desk.rows("o/summary.csv")[0]["run"];
        crate::common::close(
            &[desk.rows(&format!("o/runs/{run}/solution.csv"))[0]["value"].parse().unwrap()],
            &[mean],
            1e-4,
            "",
        );
    }
}

#[test]
fn resuming_keeps_the_runs_that_are_no_longer_listed() {
    let desk = Desk::new("network: Ring(nodes: 4), data: Readings, problem: Average, seed: [1, 2, 3]");
    desk.run(&["s.ron", "--out", "o", "--no-plots"]);
    let notes = desk.run(&["s.ron", "--out", "o", "--no-plots", "--resume", "--seed", "4"]).1;
    assert!(notes.contains("--set 'seed=1, 2, 3, 4'"), "{notes}");
    assert_eq!((desk.finished_runs("o"), desk.rows("o/summary.csv").len()), (4, 1));
    let notes = desk.run(&["s.ron", "--out", "o", "--resume", "--set", "seed=1, 2, 3, 4"]).1;
    assert!(notes.contains("4 of 4 runs are kept") && desk.rows("o/summary.csv").len() == 4, "{notes}");
}

#[test]
fn what_a_program_gave_as_values_is_stored_with_the_scenario() {
    let (desk, (a, b)) = (Desk::new(""), crate::common::regression(1, 12, 3));
    let graph = dadmm::petgraph::graph::UnGraph::<(), ()>::from_edges([(2, 0), (0, 1), (1, 2), (3, 2)]);
    let experiment = crate::common::experiment("problem: Ridge(lambda: 1)").with_graph(&graph).with_matrix(&a, &b);
    let first = experiment.out(desk.path("o")).plots(false).run().unwrap().remove(0);
    for _ in 0..2 {
        desk.run(&["o/scenario.ron", "--out", "o", "--no-plots"]);
        let again = &desk.rows("o/summary.csv")[0];
        assert_eq!((again["steps"].parse(), again["error"].parse().ok()), (Ok(first.steps), first.error));
    }
}

#[test]
fn running_again_clears_what_dadmm_wrote_and_nothing_else() {
    let desk = Desk::new("network: Ring(nodes: 4), data: Readings, problem: Average, rho: [1, 2]");
    desk.run(&["s.ron", "--out", "o"]);
    let old: Vec<String> = desk.rows("o/summary.csv").iter().map(|row| format!("o/runs/{}", row["run"])).collect();
    let mine =
        ["o/notes.txt", "o/plots/mine.png", "o/runs/mine/trace.csv", &format!("{}/remark.txt", old[0]), "outside.txt"];
    for file in mine {
        desk.write(file, "mine");
    }
    desk.write("o/.dadmm", desk.read("o/.dadmm") + "\n../outside.txt");
    desk.run(&["s.ron", "--out", "o", "--rho", "3", "--no-plots"]);
    assert!(mine.iter().all(|file| desk.read(file) == "mine"));
    assert!(
        [&old[1], &format!("{}/trace.csv", old[0]), "o/plots/cost-rho.svg", "o/report.html"]
            .iter()
            .all(|stale| !desk.path(stale).exists())
    );

    desk.write("theirs/summary.csv", "mine");
    assert_eq!(
        (desk.output(&["s.ron", "--out", "theirs"]).status.code(), desk.read("theirs/summary.csv").as_str()),
        (Some(2), "mine")
    );
}

/// Each folder was written by a release, and must never be written again.
#[test]
fn results_of_each_release_open_and_their_scenario_gives_the_same_counts() {
    let desk = Desk::new("");
    for (folder, runs, plot) in [("format-1", 2, "plots/signal.png"), ("release-0.1.1", 4, "plots/main.pdf")] {
        let stored = in_repository("tests/data").join(folder);
        desk.run(&["report", stored.to_str().unwrap(), "--out", "redrawn"]);
        assert!(desk.read("redrawn/report.html").contains(&format!("{runs} of {runs} runs converged")));
        assert!(desk.path("redrawn").join(plot).exists(), "{folder}");
        assert_eq!(dadmm::Results::load(&stored).unwrap().runs.len(), runs);

        desk.run(&[stored.join("scenario.ron").to_str().unwrap(), "--out", "again", "--no-plots"]);
        let first = desk.rows(stored.join("summary.csv").to_str().unwrap());
        let again = desk.rows("again/summary.csv");
        assert_eq!((first.len(), again.len()), (runs, runs));
        for (then, now) in first.iter().zip(again) {
            assert!(then.keys().all(|column| now.contains_key(column)));
            let counts = ["run", "status", "steps", "slots", "messages", "bytes"];
            assert!(counts.iter().all(|column| then[*column] == now[*column]), "{then:?}\n{now:?}");
        }
    }
    desk.write("future/manifest.json", r#"{"format_version": 99}"#);
    assert!(String::from_utf8_lossy(&desk.output(&["report", "future"]).stderr).contains("install a newer one"));
}

/// Some of its counts have been corrected since, and one table must not mix the two.
#[test]
fn resuming_does_the_runs_of_the_first_release_again() {
    let (desk, stored) = (Desk::new(""), in_repository("tests/data/format-1"));
    let mut folders = vec![stored.clone()];
    while let Some(folder) = folders.pop() {
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            if path.is_dir() {
                folders.push(path);
            } else {
                let name = path.strip_prefix(&stored).unwrap().display();
                desk.write(&format!("old/{name}"), std::fs::read(&path).unwrap());
            }
        }
    }
    desk.run(&[stored.join("scenario.ron").to_str().unwrap(), "--out", "old", "--resume", "--no-plots"]);
    // The first release did not count solves.
    assert_eq!(desk.rows("old/summary.csv")[0]["solves"], (4 * 46).to_string());
}
