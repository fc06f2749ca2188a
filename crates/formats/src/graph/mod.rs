//! A network, and the colours and positions of its nodes.
//!
//! `file.rs` tells the format, and every reader gives `named_edges`.

pub mod attributes;
pub mod colours;
pub mod dialects;
pub mod edge_list;
pub mod file;
pub mod gml;
pub mod graphml;
pub mod named_edges;
pub mod positions;
