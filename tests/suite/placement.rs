//! Where nodes run changes no result.

use crate::common::{SCATTERED, experiment, fingerprint, gaussian, scattered_ring};

#[test]
fn nodes_placed_by_locality_keep_their_numbers_and_their_bits() {
    let values = gaussian(1, SCATTERED, 1);
    let run = |threads: usize| {
        let keys = format!("{}, runtime: Pool(threads: {threads})", scattered_ring());
        experiment(&keys).with_values(&values).run_in_full().unwrap().runs.remove(0)
    };
    let alone = run(1);
    let shared = run(3);
    assert_eq!(fingerprint(&alone.summary), fingerprint(&shared.summary));
    assert_eq!(alone.estimates, shared.estimates);

    // D-ADMM by hand, along the ring. Even places have node 0's colour.
    let node = |place: usize| place * 4001 % SCATTERED;
    let mut x = vec![0.0; SCATTERED];
    let mut u = vec![0.0; SCATTERED];
    let around = |x: &[f64], place: usize| x[node(place + 1)] + x[node(place + SCATTERED - 1)];
    for _ in 0..4 {
        for place in (0..SCATTERED).step_by(2).chain((1..SCATTERED).step_by(2)) {
            x[node(place)] = (2.0 * values[node(place)] + 2.0 * around(&x, place) - u[node(place)]) / 6.0;
        }
        for place in 0..SCATTERED {
            u[node(place)] += 2.0 * (2.0 * x[node(place)] - around(&x, place));
        }
    }
    crate::common::close(&shared.estimates.concat(), &x, 1e-13, "the estimates");
}
