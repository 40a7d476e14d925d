//! Polynomial interpolation.

/// The coefficients, lowest power first, of the polynomial of least degree that meets `function` at the `nodes`.
pub(crate) fn polynomial_through(nodes: &[f64], function: impl Fn(f64) -> f64) -> Vec<f64> {
    // Newton's divided differences, then his nested form multiplied out.
    let (mut coefficients, count): (Vec<f64>, _) = (nodes.iter().copied().map(function).collect(), nodes.len());
    for span in 1..count {
        for k in (span..count).rev() {
            coefficients[k] = (coefficients[k] - coefficients[k - 1]) / (nodes[k] - nodes[k - span]);
        }
    }
    for lowest in (0..count - 1).rev() {
        for k in lowest..count - 1 {
            coefficients[k] -= nodes[lowest] * coefficients[k + 1];
        }
    }
    coefficients
}
