//! Making a curvature fit to be a weight: positive everywhere, and equal within groups.

use std::ops::Range;

/// The groups whose starts are given, followed by the end of the last.
pub fn ranges(starts: &[usize]) -> impl Iterator<Item = Range<usize>> + Clone + '_ {
    starts.windows(2).map(|pair| pair[0]..pair[1])
}

/// Gives coordinates of no curvature the geometric mean of the others, or 1.
pub fn fill_zero_curvature(curvature: &mut [f64]) {
    let usable = |value: f64| value > 0.0 && value.is_finite();
    if curvature.iter().all(|&value| usable(value)) {
        return;
    }
    let mut count = 0.0;
    let mut sum_of_logs = 0.0;
    for value in curvature.iter().filter(|&&value| usable(value)) {
        count += 1.0;
        sum_of_logs += value.ln();
    }
    let typical = if count > 0.0 { f64::exp(sum_of_logs / count) } else { 1.0 };
    for value in curvature.iter_mut().filter(|value| !usable(**value)) {
        *value = typical;
    }
}

/// Gives the coordinates of each group their mean.
pub fn average_within_groups(values: &mut [f64], group_starts: &[usize]) {
    for group in ranges(group_starts) {
        let mean = values[group.clone()].iter().sum::<f64>() / group.len() as f64;
        values[group].fill(mean);
    }
}
