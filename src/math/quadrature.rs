//! Gauss-Legendre quadrature.

/// The Legendre polynomial of this `degree` at x, and its slope, by (k + 1) P_(k+1) = (2k + 1) x P_k - k P_(k-1).
const fn legendre(degree: usize, x: f64) -> (f64, f64) {
    let (mut value, mut previous, mut k) = (1.0, 0.0, 1.0);
    while k <= degree as f64 {
        (value, previous, k) = (((2.0 * k - 1.0) * x * value - (k - 1.0) * previous) / k, value, k + 1.0);
    }
    (value, degree as f64 * (x * value - previous) / (x * x - 1.0))
}

/// The node on [-1, 1] that is nearest to `x`, and its weight among weights that add up to 1.
const fn node_near(count: usize, mut x: f64) -> (f64, f64) {
    // Each step of Newton's method doubles the digits.
    let mut step = 0;
    while step < 6 {
        let (value, slope) = legendre(count, x);
        (x, step) = (x - value / slope, step + 1);
    }
    let slope = legendre(count, x).1;
    (x, 1.0 / ((1.0 - x * x) * slope * slope))
}

/// The `count` nodes on [0, 1], rising, each with its weight. The rule is exact up to degree 2 `count` - 1.
pub(crate) fn gauss_legendre(count: usize) -> Vec<(f64, f64)> {
    let guess = |index: usize| -libm::cos(std::f64::consts::PI * (index as f64 + 0.75) / (count as f64 + 0.5));
    (0..count).map(|index| node_near(count, guess(index))).map(|(x, weight)| (0.5 + 0.5 * x, weight)).collect()
}

/// The same rule on [-1, 1], as a constant. For up to four nodes, evenly spaced guesses are near enough.
pub(crate) const fn gauss_rule<const N: usize>() -> [(f64, f64); N] {
    assert!(N <= 4);
    let (mut rule, mut index) = ([(0.0, 0.0); N], 0);
    while index < N {
        rule[index] = node_near(N, 1.15 * ((2 * index + 1) as f64 / N as f64 - 1.0));
        index += 1;
    }
    rule
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_constant_rules_have_the_known_nodes() {
        let outer = [super::gauss_rule::<3>()[2], super::gauss_rule::<4>()[3]];
        let known = [(0.6_f64.sqrt(), 5.0 / 18.0), (0.861_136_311_594_052_6, (18.0 - 30_f64.sqrt()) / 72.0)];
        assert!(outer.iter().zip(known).all(|(a, b)| (a.0 - b.0).abs() < 1e-15 && (a.1 - b.1).abs() < 1e-15));
        assert!((super::gauss_rule::<4>()[1].0 + 0.339_981_043_584_856_3).abs() < 1e-15);
    }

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
