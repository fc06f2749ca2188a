//! Tables and arrays as they are published.

use crate::common::{Desk, close, in_repository};
use dadmm::{Experiment, Results};
use std::io::Write;

/// Of a ridge fit, or the refusal. `FILE` in the `data` stands for a file with these contents.
fn fit(data: &str, name: &str, contents: impl AsRef<[u8]>) -> Result<Results, String> {
    let problem = if data.contains("Table") && data.contains("class") { "Svm(c: 1)" } else { "Ridge(lambda: 1)" };
    let desk = Desk::new(&format!("network: Path(nodes: 2), data: {}, problem: {problem}", data.replace("FILE", name)));
    desk.write(name, contents);
    Experiment::from_file(desk.path("s.ron"))
        .and_then(|experiment| experiment.run_in_full())
        .map_err(|error| error.to_string())
}

fn table(options: &str, contents: &str) -> Result<Results, String> {
    fit(&format!(r#"Table(path: "FILE", {options})"#), "t.csv", contents)
}

fn optimum(results: Result<Results, String>) -> Vec<f64> {
    results.unwrap().runs[0].optimum.clone().unwrap()
}

#[test]
fn every_form_of_a_table_gives_the_plain_one() {
    let plain = optimum(table(r#"target: "y""#, "u,v,w,y\n1.5,1,0,2\n2,0,1,4.5\n-3,1,0,6\n"));
    for (options, text) in [
        ("target: -1", "1.5,1,0,2\n2,0,1,4.5\n-3,1,0,6\n"),
        ("target: 4", "u,v,w,y\n1.5,1,0,2\n2,0,1,4.5\n-3,1,0,6\n"),
        ("target: 1, ignore: [-1]", "2  1.5  1  0\t\"car a\"\n4.5  2  0  1\t\"car b\"\n6  -3  1  0\t\"car c\"\n"),
        (r#"target: "y", categorical: ["k"]"#, "u,k,y\n1.5,blue,2\n2,none,4.5\n-3,blue,6\n"),
        ("target: 3, categorical: [2], missing: Drop", "|A title\n1.5, a, 2\n7, ?, 1\n2, b, 4.5\n?, c, 1\n-3, a, 6\n"),
        (r#"target: "y""#, "u,v,w,y\n1.5,True,FALSE,2\n2,false,TRUE,4.5\n-3,True,False,6\n"),
        (r#"target: "y""#, ",Unnamed: 0.1,u,v,Unnamed: 4,w,y\n0,5,1.5,1,,0,2\n1,9,2,0,,1,4.5\n2,7,-3,1,,0,6\n"),
        (
            r#"target: "y", ignore: ["s"]"#,
            "s,u,v,w,y\nall,1.5,1,0,2\nb,2,0,1,4.5\nc,-3,1,0,6\nTotal:,0.5,2,1,12.5\nMean,0.2,0.7,0.3,4\n",
        ),
        (r#"target: "y""#, "u,v,w,y\n1.5,1,0,2\n2,0,1,4.5\n-3,1,0,6\nTOTAL,2,1,12.5\n"),
    ] {
        close(&optimum(table(options, text)), &plain, 1e-12, text);
    }
}

#[test]
fn a_table_of_words_alone_is_read_with_or_without_its_header() {
    let rows = "e,x,class\np,b,s\ne,x,s\np,b,class\n";
    let by_name =
        table(r#"target: "class", categorical: ["cap", "skin"]"#, &format!("class,cap,skin\n{rows}")).unwrap();
    assert_eq!(by_name.runs[0].names, ["cap = b", "cap = x", "skin = class", "skin = s", "intercept"]);
    let by_number = table("target: 1, categorical: [2, 3] /* classes */", rows);
    close(&optimum(by_number), &optimum(Ok(by_name)), 1e-12, "");
}

#[test]
fn a_refusal_names_the_option_that_gets_past_it() {
    for (refused, words) in [
        (table(r#"target: "y""#, "u,k,y\n1,a,2\n2,b,3\n"), "`categorical`"),
        (table(r#"target: "y""#, "u,y\n1,2\n?,3\n"), "`missing: Drop`"),
        (table(r#"target: "y""#, "1,2\n3,4\n"), "`target: -1`"),
        (table("target: 3", "1,2\n3,4\n"), "no column 3"),
        (table("target: 2", "about 1,2\n3,4\n5,6\n"), "line 1: column 1: `about 1`"),
        (
            table(r#"target: "y", ignore: [1]"#, "s,u,y\na,1,2\nSubtotal,1,2\nb,3,4\n"),
            "line 3: this row is labelled `Subtotal`",
        ),
        (fit(r#"Values("FILE")"#, "v.csv", "month,y\n2024-01,1\n2024-02,2\n"), "`Series`"),
        (fit(r#"Libsvm("FILE")"#, "rows", "1,3 1:0.5\n2 2:1\n"), "multi-label"),
        (fit(r#"Values("FILE")"#, "a.npz", include_bytes!("../data/arrays.npz")), "`file.npz:A`"),
    ] {
        assert!(refused.as_ref().is_err_and(|refusal| refusal.contains(words)), "{words}: {:?}", refused.err());
    }
}

#[test]
fn what_may_be_a_slip_gets_a_note() {
    let values = |text: &str| fit(r#"Values("FILE")"#, "v.txt", text);
    for (results, words) in [
        (table(r#"target: "class""#, "u,class\n1,Yes\n2,no\n3,yes\n"), "`Yes` and `yes`"),
        (table(r#"target: "y", missing: Drop"#, "u,y\n1,2\n?,3\n4,\n5,6\n"), "2 rows"),
        (table(r#"target: "y""#, ",u,y\na,1,2\nb,3,4\nTotal,4,6\n"), "line 4 (`Total`)"),
        (values("0\n1.5\n2.5\n"), "pandas"),
        (values("2\n1.5\n2.5\n"), "count of the rows"),
    ] {
        let notes = results.unwrap().notes.join("\n");
        assert!(notes.contains(words), "{words}: {notes}");
    }
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn packed_files_are_read_and_damaged_ones_refused() {
    const DATA: &str = r#"Table(path: "FILE", target: "y")"#;
    let stored = |name: &str| std::fs::read(in_repository(&format!("tests/data/{name}"))).unwrap();
    let in_two_parts = [gzipped(b"u,y\n1,2\n"), gzipped(b"2,4.5\n3,6\n")].concat();
    for packed in [in_two_parts, stored("table.csv.bz2"), stored("table.csv.xz")] {
        close(&optimum(fit(DATA, "t", &packed)), &[29.0 / 16.0], 1e-10, "Σuy / (Σu² + 2)");
        assert!(fit(DATA, "t", &packed[..packed.len() - 6]).unwrap_err().contains("cut short or damaged"));
    }
}

#[test]
fn arrays_in_archives_are_those_of_the_plain_file() {
    let stored = |name: &str| in_repository(&format!("tests/data/{name}")).display().to_string();
    let with_a = |a: &str, name: &str, contents: &[u8]| {
        optimum(fit(&format!("Matrix(a: {a:?}, b: {:?})", stored("arrays.npz:b")), name, contents))
    };
    let plain = with_a("FILE", "a.txt", b"1 0 2.5\n0 -3 0\n");
    for found in [
        with_a(&stored("arrays.npz:A"), "unused", b""),
        with_a(&stored("sparse.npz"), "unused", b""),
        with_a("FILE:dense", "a.mat.gz", &gzipped(include_bytes!("../data/plain.mat"))),
        with_a("FILE:A", "a.npz.gz", &gzipped(include_bytes!("../data/arrays.npz"))),
        with_a("FILE", "a.txt", b"2 3\n1 0 2.5\n0 -3 0\n"),
    ] {
        close(&found, &plain, 1e-10, "");
    }
}

#[test]
fn a_series_is_one_column_whatever_the_others_hold() {
    let text = "day,place,y,remark\n2024-01-01,a b,3,\n2024-01-02,c,6,wet\n2024-01-03,c,9,\n";
    for column in ["\"y\"", "3"] {
        close(
            &optimum(fit(&format!(r#"Series(path: "FILE", column: {column})"#), "s.csv", text)),
            &[1.0, 2.0, 3.0],
            1e-10,
            column,
        );
    }
}

#[test]
fn octave_and_arff_are_read_rightly_or_named() {
    let variable = |kind: &str, body: &str| format!("# name: A\n# type: {kind}\n{body}\n\n");
    let full = variable("matrix", "# rows: 2\n# columns: 1\n 1.5\n 3");
    let values = |text: &str| fit(r#"Values("FILE")"#, "v.txt", text);
    assert_eq!(optimum(values(&full)), optimum(values("1.5\n3\n")));
    let long = variable("matrix", &"1.5\n".repeat(300));
    for text in [
        variable("sparse matrix", "# nnz: 1\n# rows: 2\n# columns: 1\n1 1 5"),
        variable("diagonal matrix", "# rows: 2\n# columns: 2\n1\n2"),
        variable("double_range", "# base, limit, increment\n1 9 2"),
        variable("matrix", "# ndims: 3\n 1 1 2\n 5\n 6"),
        full.repeat(2),
        long + &full,
    ] {
        assert!(values(&text).is_err_and(|refusal| refusal.contains("Octave") && refusal.contains("-v7")), "{text}");
    }
    assert!(table("target: -1", "% x\n@RELATION t\n@data\n1,2\n").unwrap_err().contains("ARFF"));
}

#[test]
fn zeros_after_a_packed_file_are_padding() {
    let text = "u,y\n1.5,2\n2,4.5\n";
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    let packed = encoder.finish().unwrap();
    let read = |tail: &[u8]| fit(r#"Table(path: "FILE", target: "y")"#, "t.csv.gz", [&packed, tail].concat());
    assert_eq!(optimum(read(&[0; 700])), optimum(table(r#"target: "y""#, text)));
    assert!(read(b"\0\0more than the rows").unwrap_err().contains("damaged"));
}

#[test]
fn rows_are_dealt_by_a_numbered_column_without_losing_one() {
    for column in ["1", r#""1""#] {
        let keys = r#"network: Path(nodes: 2), data: Table(path: "t", target: 3), problem: LeastSquares"#;
        let desk = Desk::new(&format!("{keys}, deal: (column: {column})"));
        desk.write("t", "1,1,9\n0,1,2\n1,1,1\n");
        let results = Experiment::from_file(desk.path("s.ron")).unwrap().run_in_full();
        close(&optimum(results.map_err(|error| error.to_string())), &[4.0], 1e-9, "the mean of all three");
    }
}

#[test]
fn classes_go_by_value_or_as_listed() {
    let with = |options: &str, low: &str, high: &str| {
        optimum(table(&format!(r#"target: "class", {options}"#), &format!("u,class\n1,{low}\n2,{high}\n4,{high}\n")))
    };
    let plain = with("", "0", "1");
    assert_eq!(with(r#"categorical: ["class"]"#, "-1", "+1"), plain);
    assert_eq!(with(r#"categorical: ["class"]"#, "5", "10"), plain);
    assert_eq!(with(r#"classes: ["low", "middle", "high"]"#, "low", "high"), plain);
    assert!(table(r#"target: "class", classes: ["a"]"#, "u,class\n1,a\n2,b\n").unwrap_err().contains("`b`"));
}
