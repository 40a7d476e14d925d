//! Gauss-Legendre quadrature.

use std::f64::consts::PI;

/// The `count` nodes on [0, 1], rising, each with its weight. The rule is exact up to degree 2 `count` - 1.
pub(crate) fn gauss_legendre(count: usize) -> Vec<(f64, f64)> {
    let n = count as f64;
    let legendre = |x: f64| {
        let (value, previous) = (1..=count)
            .map(|k| k as f64)
            .fold((1.0, 0.0), |(value, previous), k| (((2.0 * k - 1.0) * x * value - (k - 1.0) * previous) / k, value));
        (value, n * (x * value - previous) / (x * x - 1.0))
    };
    let node = |index: usize| {
        // Newton's method doubles the digits of this first guess at each step.
        let mut x = -libm::cos(PI * (index as f64 + 0.75) / (n + 0.5));
        for _ in 0..6 {
            let (value, slope) = legendre(x);
            x -= value / slope;
        }
        let slope = legendre(x).1;
        (0.5 + 0.5 * x, 1.0 / ((1.0 - x * x) * slope * slope))
    };
    (0..count).map(node).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_rule_integrates_every_power_up_to_its_degree() {
        for count in [1, 2, 4, 9, 32] {
            for power in 0..2 * count as i32 {
                let sum: f64 = super::gauss_legendre(count).iter().map(|(x, weight)| weight * x.powi(power)).sum();
                assert!((sum - 1.0 / f64::from(power + 1)).abs() < 1e-14, "{count} nodes, power {power}");
            }
        }
    }
}
