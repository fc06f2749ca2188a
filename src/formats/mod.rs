//! Readers of users' files. Each says which file, line and column is wrong, and none trusts a size in a header.

mod array;
mod colours;
mod columns;
mod delimited;
mod edge_list;
mod gml;
mod graph;
mod graphml;
mod libsvm;
mod mat;
mod mtx;
mod named_edges;
mod npy;
mod npy_header;
mod number;
mod records;
mod selection;
mod table;
mod text;

pub use array::{read_array, read_vector, split_variable};
pub use colours::read_colours;
pub use delimited::Shape;
pub use graph::{read_adjacency, read_graph};
pub use libsvm::read_libsvm;
pub use named_edges::NamedEdges;
pub use selection::{Array, Selection};
pub use table::{TableColumns, read_table};
pub use text::read_text;
