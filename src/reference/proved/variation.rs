//! How much a kernel and its derivatives vary, which is what limits its response to anything that oscillates.

use crate::reference::profile::{Profile, derivative, evaluate, magnitudes};

/// Upper bounds for one derivative of a [`Profile`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Variation {
    pub peak: f64,
    /// The integral of its magnitude between the breaks.
    pub mass: f64,
    /// The sum of its jumps, those at the two ends included.
    pub jumps: f64,
}

/// For the kernel itself and each next derivative.
pub(super) fn variations<const N: usize>(profile: &Profile) -> [Variation; N] {
    let (mut all, mut ends) = ([Variation::default(); N], [0.0; N]);
    for (tap, span) in (0..profile.taps).flat_map(|tap| profile.spans.iter().map(move |span| (tap, span))) {
        let mut polynomial = span.weights[tap].clone();
        for (variation, end) in all.iter_mut().zip(&mut ends) {
            let [peak, mean] = magnitudes(&polynomial);
            variation.peak = variation.peak.max(peak);
            variation.mass += mean * 2.0 * span.half();
            variation.jumps += (evaluate(&polynomial, -1.0) - *end).abs();
            *end = evaluate(&polynomial, 1.0);
            polynomial = derivative(&polynomial).into_iter().map(|term| term / span.half()).collect();
        }
    }
    all.iter_mut().zip(ends).for_each(|(variation, end)| variation.jumps += end.abs());
    all
}
