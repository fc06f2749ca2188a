//! A file gives the network that it holds, or is refused.

use crate::common::Desk;

const AVERAGE: &str = "data: Readings, problem: Average, stop: (max_steps: 2)";

/// Each node's name and degree, and the notes; or the refusal.
fn read_as(network: &str, contents: &str) -> Result<(String, String), String> {
    let desk = Desk::new(&format!("network: {network}, {AVERAGE}"));
    desk.write("n", contents);
    let output = desk.output(&["s.ron", "--out", "o", "--no-plots"]);
    let messages = String::from_utf8(output.stderr).unwrap();
    if !output.status.success() {
        assert_eq!(output.status.code(), Some(2), "{messages}");
        return Err(messages);
    }
    let nodes = desk.rows(&format!("o/runs/{}/nodes.csv", desk.rows("o/summary.csv")[0]["run"]));
    Ok((
        nodes.iter().map(|node| format!("{}={}", node["node"], node["degree"])).collect::<Vec<_>>().join(" "),
        messages,
    ))
}

fn read(contents: &str) -> Result<(String, String), String> {
    read_as(r#"File(path: "n")"#, contents)
}

#[test]
fn every_way_to_list_a_triangle_with_a_tail_gives_it() {
    let edges = [(1, 2), (1, 3), (2, 3), (3, 4)];
    let forms = [
        ("", "A B"),
        ("", "A -- B"),
        ("", "A->B"),
        ("", "A -> B [weight=2];"),
        ("", "A <-> B 0.5"),
        ("", "(A, B),"),
        ("", "(A, B, {'weight': 2})"),
        ("", "A B {'weight': 1, 'kind': 'x'}"),
        ("", "A B 0.K"),
        ("", "A B 17000000K"),
        ("", "A,B,fibre"),
        ("", "K A B"),
        ("", "lineK A B"),
        ("id,from_bus,to_bus\n", "K,A,B"),
        ("line,bus_a,bus_b,x\n", "K,A,B,0.1"),
        ("Target,Weight,Source\n", "B,K,A"),
        (",0,1\n", "K,A,B"),
        ("\"\",\"V1\",\"V2\"\n", "\"K\",A,B"),
        ("\"from\" \"to\"\n", "\"K\" A B"),
        ("# time src dst\n", "20 A B"),
        ("node_1,node_2\n", "A,B"),
        ("4 4\n", "A B"),
    ];
    for (header, form) in forms {
        let line = |(k, (a, b)): (usize, (i32, i32))| {
            form.replace('A', &a.to_string()).replace('B', &b.to_string()).replace('K', &(k + 1).to_string()) + "\n"
        };
        let text = header.to_string() + &edges.into_iter().enumerate().map(line).collect::<String>();
        assert_eq!(read(&text).map(|(nodes, _)| nodes), Ok("1=2 2=2 3=3 4=1".into()), "{text}");
    }
}

#[test]
fn names_stay_whole_and_apart() {
    for (text, nodes) in [
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "(0, 0)=1 (0, 1)=2 (1, 1)=1"),
        ("node1 node2\nnode2 node3\n", "node1=1 node2=2 node3=1"),
        ("start end\nend home\n", "start=1 end=2 home=1"),
        ("0,a,b\n1,b,c\n2,a,c\n", "a=2 b=2 c=2"),
        ("0 1 3\n1 2 1\n2 3 2\n3 0 4\n", "0=2 1=2 2=2 3=2"),
        ("Orle\u{301}ans,Tours\nTours,Blois\nBlois,Orl\u{e9}ans\n", "Orléans=2 Tours=2 Blois=2"),
        ("<graphml><node id='1'/><node id='01'/><edge source='1' target='01'/></graphml>", "1=1 01=1"),
        (
            "graph [ node [ id 0 label \"Z&#252;rich\" ] node [ id 1 label \"A&amp;&Ouml;\" ] edge [ source 0 target 1 ] ]",
            "Zürich=1 A&Ö=1",
        ),
    ] {
        assert_eq!(read(text).map(|(nodes, _)| nodes), Ok(nodes.into()), "{text}");
    }
}

#[test]
fn what_is_no_edge_list_is_refused_with_the_way_out() {
    for (text, words) in [
        ("0,1,1\n1,0,1\n1,1,0\n", "Adjacency"),
        (",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\n", "Adjacency"),
        ("0 1 4\n1 0 2\n2 1 3\n3 2 4\n4 3 0\n", "neighbours"),
        ("a to b\nb to c\nc to a\n", "no weight or label"),
        ("New York Boston\nBoston Los Angeles\n", "quote a name"),
        ("a -- b -- c\nc -- d -- a\n", "no weight or label"),
        ("20 1 2\n20 2 3\n40 1 3\n60 3 4\n", "columns 1 and 2, or 2 and 3"),
        ("source target\nNew York Boston\n", "the header has 2"),
        ("// made today\nstrict digraph \"G\" {\n graph [rankdir=LR];\n a -> b;\n}\n", "Graphviz"),
        ("*Vertices 2\n1 \"a\"\n2 \"b\"\n*Edges\n1 2\n", "Pajek"),
        ("{\"nodes\": [{\"id\": 0}], \"links\": []}", "node-link"),
        ("c a graph\np edge 2 1\ne 1 2\n", "DIMACS"),
        ("0 1\n2 3\n", "largest_component: true"),
        ("id,from_bus,to_bus\n", "no nodes or edges"),
    ] {
        assert!(read(text).is_err_and(|refusal| refusal.contains(words)), "{text}: {:?}", read(text));
    }
}

#[test]
fn notes_say_what_was_used() {
    for (text, words) in [
        ("id,from_bus,to_bus\n1,1,2\n2,1,3\n", "columns 2 (`from_bus`) and 3 (`to_bus`) were used"),
        ("3 3\n0 1\n1 2\n2 0\n", "counts of 3 nodes and 3 edges, and was not taken"),
        ("3 2\n2 1\n1 0\n", "but was taken as an edge"),
        ("01 2\n1 3\n", "`01` and `1`"),
    ] {
        assert!(read(text).is_ok_and(|(_, notes)| notes.contains(words)), "{text}: {:?}", read(text));
    }
}

#[test]
fn the_largest_component_can_be_kept() {
    let (nodes, notes) = read_as(r#"File(path: "n", largest_component: true)"#, "0 1\n7 5\n5 6\n8 8\n").unwrap();
    assert_eq!(nodes, "5=2 6=1 7=1");
    assert!(notes.contains("3 components was kept: 3 of 6 nodes"), "{notes}");
}

#[test]
fn sensors_within_the_radius_are_joined() {
    let within = |radius: f64, text: &str| read_as(&format!(r#"Positions(path: "n", radius: {radius})"#), text);
    for (text, nodes) in [
        ("mote,x,y\nc,0.1,0\nb,0.2,0\na,0.30000000000000004,0\n", "c=1 b=2 a=1"),
        ("Y (m);X (m)\n0;0,1\n0;0,2\n0,1;0,2\n", "0=1 1=2 2=1"),
        ("3 -0.05 0.5\n1 0.05 0.5\n2 0.15 0.5\n", "1=2 2=1 3=1"),
        ("x,y,z\n0,0,0\n0,0,0.1\n0,0,0.2\n", "0=1 1=2 2=1"),
    ] {
        assert_eq!(within(0.1, text).map(|(nodes, _)| nodes), Ok(nodes.into()), "{text}");
    }
    assert!(within(1.0, "x,y\n0,0\n5,0\n").unwrap_err().contains("larger `radius`"));
    assert!(within(1.0, "name,lat,lon\na,0,0\nb,0,1\n").unwrap_err().contains("`x` and `y`"));
    assert!(within(1.0, "name,x,y\na,0,0\na,0,1\n").unwrap_err().contains("line 3"));
}

#[test]
fn listed_edges_count_their_nodes() {
    assert_eq!(read_as("Edges([(1, 4000000000000)])", "").unwrap().0, "1=1 4000000000000=1");
}

#[test]
fn files_of_one_name_keep_labels_that_tell_them_apart() {
    let files = r#"["north/a/Сеть.edges", "south/a/Сеть.edges", "south/a/other.edges"]"#;
    let desk = Desk::new(&format!("network: File(path: {files}), data: Readings, problem: Average"));
    for file in files.split('"').skip(1).step_by(2) {
        desk.write(file, "0 1\n1 2\n");
    }
    let table = desk.run(&["s.ron", "--out", "o"]).0;
    for text in [table, desk.read("o/plots/cost-network.svg")] {
        assert!(text.contains("north/a/") && text.contains("south/a/Сеть") && !text.contains("a/other"), "{text}");
    }
    let latex = desk.read("o/best.tex");
    assert!(latex.is_ascii() && latex.contains("north/a/Set'.edges"), "{latex}");
}

#[test]
fn formats_that_look_like_edge_lists_are_told_from_them() {
    for (text, nodes, name) in [
        ("% bip unweighted\n% 3 2 2\n1 1\n2 1\n2 2 7\n", "left 1=1 right 1=2 left 2=2 right 2=1", "KONECT"),
        ("1 pump\n2 large tank\n3\n#\n1 2 pipe\n3 2\n", "1=1 2=2 3=1", "TGF"),
        ("# a\nb 1\nc 1\n# b\nc 0.5\nd 1\n", "a=2 b=3 c=2 d=1", "LGL"),
        ("# 0\n1\n2\n", "0=2 1=1 2=1", "LGL"),
        ("% a ring\n4 4\n2 4\n1 3\n2 4\n1 3\n", "1=2 2=2 3=2 4=2", "METIS"),
        ("3 2 011\n9 2 5\n9 1 5 3 6\n9 2 6\n", "1=1 2=2 3=1", "METIS"),
        ("e 1 2\ne 2 3\ne 3 4\n", "1=1 2=2 3=2 4=1", "columns 2 and 3"),
        ("a 1 2\na 2 1\na 2 3\na 3 2\n", "1=1 2=2 3=1", "columns 2 and 3"),
    ] {
        let (found, notes) = read(text).unwrap();
        assert!(found == nodes && notes.contains(name), "{text}: {found}; {notes}");
    }
    for (text, nodes) in [
        ("# ring\n1 2\n2 3\n# chord\n1 3\n", "1=2 2=2 3=2"),
        ("1 2\n2 3\n3 1\n#\n3 4\n", "1=2 2=2 3=3 4=1"),
        ("% sym\n1 2\n2 3\n", "1=1 2=2 3=1"),
        ("hub 1 50\nhub 2 70\n", "hub=2 1=1 2=1"),
    ] {
        assert_eq!(read(text).map(|(nodes, _)| nodes), Ok(nodes.into()), "{text}");
    }
    for (text, name) in [
        ("a 1 2\na 2 3\na 3 1\n", "DIMACS"),
        (&("c a long preface\n".repeat(100) + "p edge 2 1\ne 1 2\n"), "DIMACS"),
        ("x pp y\nz pp w\n", "SIF"),
        ("x binds y\ny binds z\n", "SIF"),
        ("?SNDlib native format; type: network; version: 1.0\nNODES (\n", "SNDlib"),
    ] {
        assert!(read(text).is_err_and(|refusal| refusal.contains(name)), "{text}: {:?}", read(text));
    }
}

#[test]
fn a_matrix_goes_by_the_labels_of_its_rows_and_columns() {
    let adjacency = |text| read_as(r#"Adjacency("n")"#, text).map(|(nodes, _)| nodes);
    assert_eq!(adjacency(",b,a,c\na,1,0,0\nb,0,1,1\nc,1,0,0\n"), Ok("a=1 b=2 c=1".into()));
    assert_eq!(adjacency("bus,20,10,30\n10,1,0,0\n20,0,1,1\n30,1,0,0\n"), Ok("10=1 20=2 30=1".into()));
    assert_eq!(adjacency(",V1,V2,V3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n"), Ok("V1=1 V2=2 V3=1".into()));
    assert_eq!(adjacency(",B,A,C\na,1,0,0\nb,0,1,1\nc,1,0,0\n"), Ok("A=1 B=2 C=1".into()));
    assert!(adjacency(",b,a,x\na,1,0,0\nb,0,1,1\nc,1,0,0\n").unwrap_err().contains("`x`"));
}

#[test]
fn a_total_below_positions_is_no_node() {
    for text in ["name,x,y\n1,0,0\n2,1,0\nTotal,1,0\n", "1 0 0\n2 1 0\nSum 1 0\n"] {
        let (nodes, notes) = read_as(r#"Positions(path: "n", radius: 1.1)"#, text).unwrap();
        assert!(nodes == "1=1 2=1" && notes.contains("total"), "{nodes}; {notes}");
    }
}

#[test]
fn names_that_only_look_alike_get_a_note() {
    for text in ["A1 B\nB Ａ１\n", "1 2\n2 １\n", "ab c\nc a\u{200b}b\n"] {
        assert!(read(text).unwrap().1.contains("two different nodes"), "{text}");
    }
}

#[test]
fn labelled_readings_meet_their_nodes_by_name() {
    let desk = Desk::new(
        r#"network: File(path: "n"), data: Values("v"), problem: Average, method: Gossip, stop: (max_steps: 1)"#,
    );
    desk.write("n", "a b\nb c\n");
    let run = || dadmm::Experiment::from_file(desk.path("s.ron")).unwrap().run_in_full();
    desk.write("v", ",reading\nc,30\na,12\nb,21\n");
    crate::common::close(&run().unwrap().runs[0].estimates.concat(), &[15.0, 21.0, 27.0], 1e-12, "after one step");
    desk.write("v", ",reading\nc,30\na,12\nB,21\n");
    assert!(run().unwrap_err().to_string().contains("`B`"));
}
