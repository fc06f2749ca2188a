//! D-ADMM's own file, compiled outside the library and run beside the built-in method. The counts are the same.
//!
//! For a variant of your own, put a copy of that file beside this one, take out the `path`, and change its update.

#[path = "../src/method/graph/d_admm.rs"]
mod d_admm;

fn main() -> dadmm::Result<()> {
    let runs = dadmm::Experiment::from_file(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios/ring20.ron"))?
        .set("method", "DAdmm")?
        .set("rho", "0.1, Auto")?
        .with_definition("MyAdmm", &d_admm::METHOD)
        .run()?;
    for run in runs {
        let (method, rho) = (&run.settings["method"], &run.settings["rho"]);
        println!("{method} with rho {rho}: {} after {} steps and {} bytes", run.status, run.steps, run.bytes);
    }
    Ok(())
}
