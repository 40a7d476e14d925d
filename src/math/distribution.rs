//! A choice among weighted things, from the running sums of their weights.

/// The index whose stretch of the total holds the fraction `u`, and the fraction of that stretch at which it lies.
pub(crate) fn choose<T: Copy + Into<f64>>(sums: &[T], u: f64) -> (usize, f64) {
    let place = u * sums[sums.len() - 1].into();
    let index = sums.partition_point(|&sum| sum.into() <= place).min(sums.len() - 1);
    let start = if index == 0 { 0.0 } else { sums[index - 1].into() };
    // `max` replaces the NaN of a last weight of zero.
    (index, ((place - start) / (sums[index].into() - start)).max(0.0).clamp(0.0, 1.0 - f64::EPSILON))
}

/// The probability that [`choose`] gives this `index`.
pub(crate) fn chance(sums: &[f64], index: usize) -> f64 {
    (sums[index] - if index == 0 { 0.0 } else { sums[index - 1] }) / sums[sums.len() - 1]
}

pub(crate) fn running_sums(weights: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
    weights.scan(0.0, |sum, weight| {
        *sum += weight;
        Some(*sum)
    })
}
