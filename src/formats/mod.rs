//! Readers of users' files. Each says which file, line and column is wrong, and none trusts a size in a header.

mod array;
mod binary;
mod colours;
mod columns;
mod delimited;
mod edge_columns;
mod edge_header;
mod edge_line;
mod edge_list;
#[cfg(test)]
mod fuzz;
mod gml;
mod graph;
mod graphml;
mod input;
mod libsvm;
mod mat;
mod mtx;
mod named_edges;
mod names;
mod npy;
mod npy_header;
mod npz;
mod number;
mod positions;
mod records;
mod selection;
mod table;
mod table_header;
mod table_rows;
mod text;
mod totals;

pub use array::{read_array, read_vector, split_variable};
pub use colours::read_colours;
pub use delimited::Shape;
pub use graph::{read_adjacency, read_graph, read_graph_or_adjacency};
pub use libsvm::read_libsvm;
pub use named_edges::{Directions, NamedEdges};
pub use names::NameIndex;
pub use positions::{Positions, read_positions};
pub use selection::{Array, Selection};
pub use table::{read_column, read_table};
pub use table_header::Column;
pub use table_rows::{Missing, TableColumns};
pub use text::read_text;
