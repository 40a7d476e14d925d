//! The sheen of cloth, as in `KHR_materials_sheen` (Conty Estevez and Kulla 2017).

use crate::math::{Cpu, Double, LANES, Packet, Plain, Real, V3, dispatch_narrow};
use crate::signal::Texture;
use std::f64::consts::{LOG2_E, TAU};
use std::sync::LazyLock;

/// The fit of the masking does not hold for a smaller alpha, at a roughness of 0.07.
const LEAST_ALPHA: f64 = 0.0049;

#[derive(Clone, Debug)]
pub(crate) struct Sheen {
    pub color: Texture,
    pub roughness: Texture,
}

/// The lobe at one hit.
#[derive(Clone, Copy)]
pub struct SheenLobe<P> {
    pub colour: V3<P>,
    alpha: P,
    /// The view's cosine to the normal.
    cosine: P,
    /// Near the horizon the fit reflects more light than it gets, which this factor takes back.
    gain: P,
}

/// The albedo of white sheen, for roughnesses from 0 to 1 down the rows, and roots of the cosine from 0 to 1 across.
static ALBEDO: LazyLock<[Packet; LANES]> = LazyLock::new(|| {
    const STEPS: [usize; 2] = [48, 24];
    let cosines: Packet<f64> = std::array::from_fn(|lane| (lane as f64 / (LANES - 1) as f64).powi(2));
    std::array::from_fn(|row| {
        dispatch_narrow!(Cpu::best(), simd => {
            let view = Double::load(simd, &cosines).max(Double::splat(simd, 1e-3));
            let lobe = SheenLobe::fitted(V3([view; 3]), view.constant(row as f64 / (LANES - 1) as f64), view);
            let mut sum = view.constant(0.0);
            for step in 0..STEPS[0] * STEPS[1] {
                // The light's cosine is the square of `root`, which puts more points near the horizon.
                let root = ((step % STEPS[0]) as f64 + 0.5) / STEPS[0] as f64;
                let (light, turn) = (root * root, ((step / STEPS[0]) as f64 + 0.5) / STEPS[1] as f64 / 2.0);
                let between = ((-view * view + 1.0) * (1.0 - light * light)).sqrt() * libm::cos(TAU * turn) + view * light;
                let half = (view + light) / ((between + 1.0) * 2.0).sqrt();
                sum = sum + lobe.reflected(half, view.constant(light)) * (2.0 * root);
            }
            (sum * (TAU / (STEPS[0] * STEPS[1]) as f64)).to_f32()
        })
    })
});

impl<P: Plain> SheenLobe<P> {
    #[inline(always)]
    pub fn new(colour: V3<P>, roughness: P, cosine: P) -> Self {
        let lobe = Self::fitted(colour, roughness, cosine);
        Self { gain: lobe.fitted_albedo(cosine).max(lobe.gain).recip(), ..lobe }
    }

    #[inline(always)]
    fn fitted(colour: V3<P>, roughness: P, cosine: P) -> Self {
        let alpha = (roughness * roughness).max(cosine.constant(LEAST_ALPHA));
        Self { colour, alpha, cosine, gain: cosine.constant(1.0) }
    }

    /// f (n . l) of white sheen, D / (4 (1 + L(n . v) + L(n . l)) n . v), where
    /// D = (2 + 1 / alpha) sin^(1 / alpha) / (2 pi) of the half vector, whose cosine is `half`.
    #[inline(always)]
    pub fn reflected(&self, half: P, light: P) -> P {
        let (power, square) = (self.alpha.recip(), (-half * half + 1.0).max(half.constant(1e-30)));
        let density = (power + 2.0) * (square.log2() * power * 0.5).exp2() * self.gain * TAU.recip();
        (density / ((self.lambda(self.cosine) + self.lambda(light) + 1.0) * self.cosine * 4.0)).only(light.above(0.0))
    }

    /// L(c) = exp(l(c)) below c = 1/2, and exp(2 l(1/2) - l(1 - c)) above, with l(x) = a / (1 + b x^c) + d x + e.
    #[inline(always)]
    fn lambda(&self, cosine: P) -> P {
        crate::math::apart!(cosine.simd(), || {
            const FIT: [[f64; 2]; 5] = [
                [21.5473, 25.3245],
                [3.82987, 3.32435],
                [0.19823, 0.16801],
                [-1.97760, -1.27393],
                [-4.32054, -4.85967],
            ];
            let (share, mut terms) = ((-self.alpha + 1.0) * (-self.alpha + 1.0), [cosine; 5]);
            for (term, [rough, smooth]) in terms.iter_mut().zip(FIT) {
                *term = share * (smooth - rough) + rough;
            }
            let [a, b, c, d, e] = terms;
            let mut fitted = [cosine.min(-cosine + 1.0).max(cosine.constant(1e-9)), cosine.constant(0.5)];
            for x in &mut fitted {
                *x = a / (b * (x.log2() * c).exp2() + 1.0) + d * *x + e;
            }
            (P::select(cosine.below(0.5), fitted[0], fitted[1] * 2.0 - fitted[0]) * LOG2_E).exp2()
        })
    }

    /// The share of the light from a direction with this `cosine` that the brightest channel reflects.
    #[inline(always)]
    pub fn albedo(&self, cosine: P) -> P {
        self.fitted_albedo(cosine).min(cosine.constant(1.0)) * self.colour.largest()
    }

    #[inline(always)]
    fn fitted_albedo(&self, cosine: P) -> P {
        let places = [self.alpha.sqrt().to_f32(), cosine.clamp(0.0, 1.0).sqrt().to_f32()];
        P::from_f32(cosine.simd(), &look_up(&places))
    }
}

fn look_up(places: &[Packet; 2]) -> Packet {
    std::array::from_fn(|lane| {
        let [(row, down), (column, across)] = places.map(|along| along[lane] * (LANES - 1) as f32).map(|at| {
            let before = (at as usize).min(LANES - 2);
            (before, at - before as f32)
        });
        let [above, below] =
            [row, row + 1].map(|row| ALBEDO[row][column] * (1.0 - across) + ALBEDO[row][column + 1] * across);
        above * (1.0 - down) + below * down
    })
}
