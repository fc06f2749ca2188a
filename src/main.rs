//! The `dadmm` command.

// The extension module has it already.
#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: dadmm::cli::Aligned = dadmm::cli::Aligned;

fn main() -> std::process::ExitCode {
    dadmm::cli::main()
}
