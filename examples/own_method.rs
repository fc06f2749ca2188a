//! A method of one's own, run beside D-ADMM: synchronous ADMM with a longer step on the multiplier.

use dadmm::{Experiment, Failure, Inbox, LocalCost, Node, Outbox, Part, Progress, Step};

struct LongStep {
    cost: Box<dyn LocalCost>,
    rho: f64,
    x: Vec<f64>,
    dual: Vec<f64>,
}

impl Node for LongStep {
    fn update(&mut self, _: usize, inbox: &Inbox) -> Result<(), Failure> {
        let mut linear: Vec<f64> = self.dual.iter().map(|u| -u).collect();
        for theirs in inbox.messages(0) {
            for (i, w) in linear.iter_mut().enumerate() {
                *w += self.rho * (self.x[i] + theirs[i]);
            }
        }
        let quadratic = vec![2.0 * self.rho * inbox.degree() as f64; linear.len()];
        self.cost.solve(&linear, &quadratic, &mut self.x)
    }

    fn send(&self, _: usize, outbox: &mut Outbox) {
        outbox.broadcast(&self.x);
    }

    fn finish(&mut self, inbox: &Inbox) -> Result<Progress, Failure> {
        for theirs in inbox.messages(0) {
            for (i, u) in self.dual.iter_mut().enumerate() {
                *u += 1.5 * self.rho * (self.x[i] - theirs[i]);
            }
        }
        Ok(Progress::unknown().with_objective(self.cost.value(&self.x)))
    }

    fn estimate(&self) -> &[f64] {
        &self.x
    }
}

fn main() -> dadmm::Result<()> {
    let runs = Experiment::from_file(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios/ring20.ron"))?
        .set("method", "DAdmm, Synchronous")?
        .set("rho", "0.1")?
        .with_method("LongStep", &[Step::together()], |seat| LongStep {
            cost: seat.cost(Part::Whole),
            rho: seat.rho().unwrap_or(1.0),
            x: seat.start(),
            dual: vec![0.0; seat.dimension()],
        })
        .out("results/own-method")
        .run()?;
    for run in runs {
        println!("{}: {} after {} steps and {} bytes", run.settings["method"], run.status, run.steps, run.bytes);
    }
    Ok(())
}
