//! Two-block ADMM on ½‖Px − r‖² + ½‖Qx − s‖², whose answer is known.

use crate::common::{Matrix, Vector, close, gaussian};
use dadmm::admm::{Acceleration, ScaledIdentity, TwoBlock};
use dadmm::{Status, prox};

fn term(seed: u64, n: usize) -> (Matrix, Vector) {
    let (matrix, target) = (gaussian(seed, 2 * n, n), gaussian(seed + 1, 2 * n, 1));
    (matrix.tr_mul(&matrix), matrix.tr_mul(&target).column(0).into())
}

/// `mistake` spoils the second minimizer's target.
fn model(n: usize, mistake: fn(f64) -> f64) -> (TwoBlock<'static>, Vector) {
    let (first, second) = (term(1, n), term(3, n));
    let answer = (&first.0 + &second.0).cholesky().unwrap().solve(&(&first.1 + &second.1));
    let minimizer = |(gram, fitted): (Matrix, Vector), read: Box<dyn Fn(f64) -> f64>| {
        move |target: &[f64], rho: f64, x: &mut [f64]| {
            let right = &fitted + rho * Vector::from_column_slice(target).map(&read);
            x.copy_from_slice((&gram + rho * Matrix::identity(n, n)).cholesky().unwrap().solve(&right).as_slice());
        }
    };
    let (x_step, z_step) = (minimizer(first, Box::new(|t| t)), minimizer(second, Box::new(move |t| mistake(-t))));
    (
        TwoBlock::new(Matrix::identity(n, n), ScaledIdentity::new(n, -1.0), &vec![0.0; n], x_step, z_step)
            .rho(2.0 * n as f64),
        answer,
    )
}

#[test]
fn right_operators_reach_the_answer_with_every_option() {
    type Choose = fn(TwoBlock<'static>) -> TwoBlock<'static>;
    let options: [Choose; 7] = [
        |admm| admm,
        |admm| admm.relaxation(1.8),
        |admm| admm.relaxation(0.5),
        |admm| admm.acceleration(Acceleration::Fast),
        |admm| admm.acceleration(Acceleration::Restarted),
        |admm| admm.rho(1e-3).adapt_rho(),
        |admm| admm.h_norm(1e-18),
    ];
    for (n, option) in [1, 4, 30].into_iter().flat_map(|n| options.map(|option| (n, option))) {
        let (admm, answer) = model(n, |t| t);
        let solution = option(admm).solve().unwrap();
        assert_eq!(solution.status, Status::Converged);
        close(&solution.x, answer.as_slice(), 1e-4, "x");
        close(&solution.multiplier, (term(1, n).1 - term(1, n).0 * answer).as_slice(), 1e-4, "multiplier");
    }
}

#[test]
fn the_h_norm_falls_and_a_warm_start_has_nothing_left_to_do() {
    let cold = model(8, |t| t).0.solve().unwrap();
    assert!(cold.h_norms[1..].is_sorted_by(|a, b| a >= b) && cold.h_norms.len() > 10);
    assert_eq!(model(8, |t| t).0.warm_start(&cold).solve().unwrap().h_norms.len(), 1);
    assert!(model(9, |t| t).0.warm_start(&cold).solve().is_err());
}

#[test]
fn a_broken_operator_is_caught_within_a_few_iterations() {
    let mistakes: [fn(f64) -> f64; 3] = [|t| -4.0 * t, |t| 6.0 * t, |t| t + (40.0 * t).sin()];
    for (mistake, relaxation) in mistakes.into_iter().flat_map(|mistake| [(mistake, 1.0), (mistake, 1.5)]) {
        let failure = model(8, mistake).0.relaxation(relaxation).max_iterations(10).solve().unwrap_err();
        assert!(failure.to_string().contains("H-norm rose"));
    }
}

#[test]
fn proximal_operators_leave_what_their_duals_project_to() {
    // Moreau: v = prox of t‖·‖ at v + the projection of v on the dual norm's ball of radius t.
    let v = gaussian(1, 6, 4);
    let split = |shrink: &dyn Fn(&mut [f64]), project: &dyn Fn(&mut [f64])| {
        let (mut kept, mut rest) = (v.clone(), v.clone());
        shrink(kept.as_mut_slice());
        project(rest.as_mut_slice());
        close((kept + rest).as_slice(), v.as_slice(), 1e-14, "");
    };
    split(&|v| prox::soft_threshold(v, 0.6), &|v| prox::project_box(v, -0.6, 0.6));
    split(&|v| prox::block_threshold(v, 2.0), &|v| prox::project_ball(v, 2.0));
    split(&prox::project_non_negative, &|v| prox::project_box(v, f64::NEG_INFINITY, 0.0));
    let (mut kept, values) = (v.clone(), v.singular_values());
    assert_eq!(prox::singular_value_threshold(&mut kept, 1.001 * values[2]), 2);
    close(
        (&v - kept).singular_values().as_slice(),
        values.map(|value| value.min(1.001 * values[2])).as_slice(),
        1e-12,
        "",
    );
}

/// The rows of a projector depend on each other, and its singular values repeat.
#[test]
fn the_affine_projection_is_right_when_rows_depend_on_each_other() {
    for seed in 0..500 {
        let n = 3 + seed as usize % 9;
        let basis = gaussian(seed, n, n / 2).qr().q();
        let projector = &basis * basis.transpose();
        let a = gaussian(seed + 1000, n, n).qr().q() * &projector;
        let mut v = gaussian(seed + 2000, n, 1);
        let expected = &v - projector * &v;
        prox::AffineProjection::new(&a, &Vector::zeros(n)).unwrap().project(v.as_mut_slice());
        close(v.as_slice(), expected.as_slice(), 1e-12, "");
    }
}
