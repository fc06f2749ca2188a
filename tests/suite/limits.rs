//! Under a cap on memory the command ends with a message, and never aborts.

use crate::common::{BINARY, Desk};
use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};
use std::io::Write;

/// The exit status and the messages, with 200 MB of memory.
fn capped(desk: &Desk) -> (Option<i32>, String) {
    let script = "ulimit -d 200000; exec \"$0\" s.ron --out o --no-plots";
    let output = desk.program("sh", &["-c", script, BINARY]).output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into())
}

/// A start, and then 300 MB of one piece again and again.
fn bomb(start: &[u8], piece: &str) -> Vec<u8> {
    let member = |bytes: &[u8]| {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    };
    [member(start), member(piece.repeat(1_000_000 / piece.len()).as_bytes()).repeat(300)].concat()
}

/// A matrix of 4000 × 4000 zeros, at a byte each.
fn compressed_mat() -> Vec<u8> {
    let words = |numbers: &[u32]| numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<u8>>();
    let name = u32::from(b'A');
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(&words(&[14, 16_000_048, 6, 8, 6, 0, 5, 8, 4000, 4000, 0x1_0001, name, 2, 16_000_000])).unwrap();
    encoder.write_all(&vec![0; 16_000_000]).unwrap();
    let packed = encoder.finish().unwrap();
    [&include_bytes!("../data/plain.mat")[..128], &words(&[15, packed.len() as u32]), &packed].concat()
}

#[test]
fn a_packed_file_that_grows_too_large_gets_the_memory_message() {
    let npy = b"\x93NUMPY\x01\x00\x42\x00{'descr': '|u1', 'fortran_order': False, 'shape': (17000, 17000),}";
    let data = |data: &str| format!("network: Path(nodes: 2), data: {data}, problem: LeastSquares");
    let network = r#"network: File(path: "f"), data: Readings, problem: Average"#.to_string();
    for (keys, contents) in [
        (data(r#"Values("f")"#), compressed_mat()),
        (data(r#"Values("f")"#), bomb(npy, "\0")),
        (data(r#"Values("f")"#), bomb(b"", "0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0\n")),
        (data(r#"Values("f")"#), bomb(b"", "0,")),
        (data(r#"Values("f")"#), bomb(b"%%MatrixMarket matrix coordinate pattern general\n2 2 900000000\n", "1 1\n")),
        (data(r#"Table(path: "f", target: 1)"#), bomb(b"", "1,2\n")),
        (data(r#"Libsvm("f")"#), bomb(b"", "1 1:1 2:1 3:1\n")),
        (network.clone(), bomb(b"", "1 2\n")),
        (network, bomb(b"<graphml>", "<edge source='1' target='2'/>\n")),
    ] {
        let desk = Desk::new(&keys);
        desk.write("f", contents);
        let (status, messages) = capped(&desk);
        assert!(status == Some(2) && messages.contains("of memory"), "{keys}: {status:?} {messages}");
    }
}

/// Its text would be refused at the first line, had any of it been read.
#[test]
fn an_xz_file_is_refused_by_its_index_alone() {
    let desk = Desk::new(r#"network: Path(nodes: 2), data: Values("f"), problem: LeastSquares"#);
    desk.write("f", include_bytes!("../data/300-MB-of-zeros.xz"));
    let (status, messages) = capped(&desk);
    assert!(status == Some(2) && messages.contains("once unpacked, the file needs about 286.1 MiB"), "{messages}");
}

#[test]
fn threads_that_cannot_be_had_end_the_command_with_a_message() {
    let desk = Desk::new("network: Ring(nodes: 400), data: Readings, problem: Average, runtime: ThreadPerNode");
    let (status, messages) = capped(&desk);
    assert!(status == Some(1) && messages.contains("400 threads"), "{messages}");
    // So many pass that check, and run out as they start.
    let desk = Desk::new("network: Ring(nodes: 170), data: Readings, problem: Average, runtime: ThreadPerNode");
    let (status, messages) = capped(&desk);
    assert!(status == Some(1) && messages.contains("no more threads after"), "{status:?} {messages}");
}
