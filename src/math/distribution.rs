//! A choice among weighted things, from the running sums of their weights.

pub(crate) const GUIDES: usize = 256;

/// The index whose stretch of the total holds the fraction `u`, and the fraction of that stretch at which it lies.
pub(crate) fn choose<T: Copy + Into<f64>>(sums: &[T], u: f64) -> (usize, f64) {
    choose_within(sums, u, [0, sums.len() - 1])
}

/// For each of [`GUIDES`] equal steps of u, and for its end, the index that [`choose`] gives (Chen and Asau 1974).
pub(crate) fn guides(sums: &[f32]) -> impl Iterator<Item = u32> {
    (0..=GUIDES).map(|step| choose(sums, step as f64 / GUIDES as f64).0 as u32)
}

/// As [`choose`], with little left to search.
#[inline(always)]
pub(crate) fn choose_guided(sums: &[f32], guides: &[u32], u: f64) -> (usize, f64) {
    let step = ((u * GUIDES as f64) as i32 as usize).min(GUIDES - 1);
    choose_within(sums, u, [guides[step] as usize, guides[step + 1] as usize])
}

#[inline(always)]
fn choose_within<T: Copy + Into<f64>>(sums: &[T], u: f64, [first, last]: [usize; 2]) -> (usize, f64) {
    let place = u * sums[sums.len() - 1].into();
    let index = first + sums[first..last].partition_point(|&sum| sum.into() <= place);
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
