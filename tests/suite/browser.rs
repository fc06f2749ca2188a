//! The page's scripts, in headless Chromium.

use crate::common::Desk;
use crate::report::{SWEEP, plots};

/// What the script, which runs on the page, adds to the list `seen`.
fn probe(desk: &Desk, script: &str) -> Vec<String> {
    desk.run(&["s.ron", "--out", "o"]);
    let script = format!(
        r#"<script>const seen = []; {script}; document.body.textContent = ["", ...seen, ""].join("@" + "@");</script>"#
    );
    desk.write("probe.html", desk.read("o/report.html") + &script);
    let quiet = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--user-data-dir=profile",
        "--dump-dom",
    ];
    // Chromium will not start as root with its sandbox on.
    let as_root = desk.program("id", &["-u"]).output().is_ok_and(|id| id.stdout == b"0\n");
    let output = desk
        .program("chromium", &quiet)
        .args(as_root.then_some("--no-sandbox"))
        .arg(desk.path("probe.html"))
        .output()
        .unwrap();
    let mut seen: Vec<String> =
        String::from_utf8(output.stdout).unwrap().split("@@").skip(1).map(String::from).collect();
    seen.pop();
    seen
}

#[test]
#[ignore = "needs chromium on the PATH"]
fn the_table_sorts() {
    let desk = Desk::new(SWEEP);
    let seen = probe(
        &desk,
        r##"const header = [...document.querySelectorAll("#runs th")].find((th) => th.textContent === "bytes");
        const column = () => [...document.querySelectorAll("#runs tbody tr")].map((row) => row.cells[header.cellIndex].textContent);
        for (const _ of [1, 2]) { header.querySelector("button").click(); seen.push(column().join(" ").replaceAll(",", "")); }
        seen.push([...document.querySelectorAll("figure svg")].filter((svg) => svg.getBoundingClientRect().height > 100).length)"##,
    );
    let mut bytes: Vec<u64> = desk.rows("o/summary.csv").iter().map(|row| row["bytes"].parse().unwrap()).collect();
    bytes.sort_unstable();
    let rising: Vec<String> = bytes.iter().map(u64::to_string).collect();
    let falling: Vec<String> = rising.iter().rev().cloned().collect();
    assert_eq!(seen, [rising.join(" "), falling.join(" "), plots(&desk, "o").len().to_string()]);
}

#[test]
#[ignore = "needs chromium on the PATH"]
fn the_pointer_gives_a_curves_values_and_the_legend_hides_it() {
    let desk = Desk::new(
        r#"network: Ring(nodes: 8), data: Readings, problem: Average, method: [DAdmm(label: "<b>'a'</b>"), Gossip]"#,
    );
    let seen = probe(
        &desk,
        r##"const plot = document.querySelector("#plot-error-steps svg");
        const curve = plot.querySelector('g[data-entry="0"]');
        const end = [...curve.querySelector("polyline").points].at(-1);
        const tip = document.getElementById("tip");
        const hover = () => {
            const at = new DOMPoint(end.x, end.y).matrixTransform(plot.getScreenCTM());
            plot.dispatchEvent(new PointerEvent("pointermove", { clientX: at.x, clientY: at.y }));
            seen.push(curve.getBoundingClientRect().width > 0, tip.hidden ? "" : tip.textContent);
        };
        hover();
        for (const _ of [1, 2]) { plot.querySelector('.entry[data-entry="0"]').dispatchEvent(new MouseEvent("click")); hover(); }"##,
    );
    let run = &desk.rows("o/summary.csv")[0];
    let error: f64 = format!("{:.3e}", run["error"].parse::<f64>().unwrap()).parse().unwrap();
    let values = format!("communication steps {}, relative distance to the optimum {error:e}", run["steps"]);
    assert_eq!(seen[..2], ["true".to_string(), format!("&lt;b&gt;'a'&lt;/b&gt;\n{values}")]);
    assert!(seen[2] == "false" && !seen[3].contains("'a'"));
    assert_eq!(seen[4..], seen[..2]);
}

#[test]
#[ignore = "needs chromium on the PATH"]
fn the_replay_shows_colours_taking_turns_and_messages_lost() {
    let desk = Desk::new(
        "network: Ring(nodes: 8), data: Readings, problem: Average, method: RobustDAdmm, rho: 1, links: (drop: 0.3)",
    );
    let seen = probe(
        &desk,
        r##"const slider = document.getElementById("replay-frame");
        const all = (selector) => [...document.querySelectorAll(`#replay ${selector}`)];
        const slide = (frame) => { slider.value = frame; slider.dispatchEvent(new Event("input")); };
        const fills = () => all("circle").map((node) => node.getAttribute("fill")).join();
        const first = fills();
        slide(slider.max);
        seen.push(first !== fills(), all("output")[0].textContent.split(",")[0]);
        const mode = document.getElementById("replay-mode");
        mode.value = "slots";
        mode.dispatchEvent(new Event("change"));
        let lost = 0;
        for (let slot = 0; slot <= slider.max; slot++) {
            slide(slot);
            lost += all(".lost").length;
            if (slot < 2) seen.push(all("circle").map((node) => +node.hasAttribute("stroke-width")).join(""));
        }
        seen.push(lost)"##,
    );
    let run = &desk.rows("o/summary.csv")[0];
    let dropped = &desk.rows(&format!("o/runs/{}/trace.csv", run["run"]))[4]["dropped"];
    assert_eq!(seen, ["true", &format!("Step {}", run["steps"]), "10101010", "01010101", dropped]);
    assert_ne!(dropped, "0");
}
