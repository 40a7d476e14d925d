//! Sobol's sequence, under sixteen independent nested scramblings at once.
//!
//! The direction numbers are those of Joe and Kuo 2008, and the scrambling is a hash in the manner of Laine and
//! Karras 2011. Fractions are kept with their bits reversed, which is how that hash wants them.

use crate::math::{LANES, Packet};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

/// After the first dimension: the inner coefficients of a primitive polynomial, and the first direction numbers.
const POLYNOMIALS: [(u32, &[u32]); 9] = [
    (0, &[1]),
    (1, &[1, 3]),
    (1, &[1, 3, 1]),
    (2, &[1, 1, 1]),
    (1, &[1, 1, 3, 3]),
    (4, &[1, 3, 5, 13]),
    (2, &[1, 1, 5, 5, 17]),
    (4, &[1, 1, 5, 5, 5]),
    (7, &[1, 1, 7, 11, 19]),
];

static DIRECTIONS: [[u32; 32]; POLYNOMIALS.len() + 1] = {
    let mut table = [[0; 32]; POLYNOMIALS.len() + 1];
    let mut entry = 0;
    while entry < 32 * table.len() {
        let (dimension, bit) = (entry / 32, entry % 32);
        table[dimension][bit] = if dimension == 0 { 1 << bit } else { direction(dimension, &table[dimension], bit) };
        entry += 1;
    }
    table
};

const fn direction(dimension: usize, earlier: &[u32; 32], bit: usize) -> u32 {
    let (coefficients, first) = POLYNOMIALS[dimension - 1];
    let degree = first.len();
    if bit < degree {
        return (first[bit] << (31 - bit)).reverse_bits();
    }
    let (mut number, mut back) = (earlier[bit - degree] ^ (earlier[bit - degree] << degree), 1);
    while back < degree {
        number ^= (coefficients >> (degree - 1 - back) & 1) * earlier[bit - back];
        back += 1;
    }
    number
}

/// One dimension of the sequence, in every run.
pub(super) struct Dimension {
    directions: Option<&'static [u32; 32]>,
    point: u32,
    count: u32,
    addends: Packet<u32>,
    factors: Packet<u32>,
}

impl Dimension {
    /// Dimensions past the table are plain random numbers.
    pub fn new(dimension: usize, random: &mut Pcg64Mcg) -> Self {
        let keys: Packet<u64> = std::array::from_fn(|_| random.next_u64());
        let (addends, factors) = (keys.map(|key| key as u32), keys.map(|key| (key >> 32) as u32 | 1));
        Self { directions: DIRECTIONS.get(dimension), point: 0, count: 0, addends, factors }
    }

    /// The next coordinate of each run, strictly between 0 and 1.
    #[inline(always)]
    pub fn next(&mut self, random: &mut Pcg64Mcg) -> Packet<f64> {
        let Some(directions) = self.directions else {
            return std::array::from_fn(|_| fraction(random.next_u32()));
        };
        // Each step changes a bit only by the bits below it, and the uniform addend makes the result uniform.
        let mixed = self.point ^ self.point.wrapping_mul(0x3d20_adea);
        let mut fractions = [0.0; LANES];
        for ((out, addend), factor) in fractions.iter_mut().zip(self.addends).zip(self.factors) {
            let mut bits = mixed.wrapping_add(addend).wrapping_mul(factor);
            bits ^= bits.wrapping_mul(0x0552_6c56);
            bits ^= bits.wrapping_mul(0x53a2_2864);
            *out = fraction(bits.reverse_bits());
        }
        self.count += 1;
        self.point ^= directions[self.count.trailing_zeros() as usize];
        fractions
    }
}

/// By way of a signed number, which every instruction set converts in lanes.
#[inline(always)]
fn fraction(bits: u32) -> f64 {
    (f64::from(bits as i32) + 2_147_483_648.5) / 4_294_967_296.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::SeedableRng;

    fn points(dimension: usize, count: usize, random: &mut Pcg64Mcg) -> Vec<Packet<f64>> {
        let mut dimension = Dimension::new(dimension, random);
        (0..count).map(|_| dimension.next(random)).collect()
    }

    #[test]
    fn every_run_has_one_point_in_each_elementary_box() {
        let mut random = Pcg64Mcg::seed_from_u64(1);
        let [xs, ys] = [0, 1].map(|dimension| points(dimension, 256, &mut random));
        for (lane, columns) in (0..LANES).flat_map(|lane| [1, 2, 8, 16, 64, 256].map(|columns| (lane, columns))) {
            let cell = |(x, y): (&Packet<f64>, &Packet<f64>)| {
                [(x[lane] * f64::from(columns)) as u32, (y[lane] * f64::from(256 / columns)) as u32]
            };
            assert_eq!(xs.iter().zip(&ys).map(cell).collect::<std::collections::HashSet<_>>().len(), 256);
        }
    }

    #[test]
    fn every_dimension_is_stratified_and_its_first_point_uniform() {
        let mut random = Pcg64Mcg::seed_from_u64(2);
        for dimension in 0..DIRECTIONS.len() {
            let mut strata: Vec<u32> =
                points(dimension, 1024, &mut random).iter().map(|x| (x[3] * 1024.0) as u32).collect();
            strata.sort_unstable();
            assert!(strata.into_iter().eq(0..1024), "dimension {dimension}");
        }
        let mut bins = [0.0_f64; 64];
        (0..4000).flat_map(|_| points(0, 1, &mut random)[0]).for_each(|x| bins[(x * 64.0) as usize] += 1.0);
        // Chi-squared with 63 degrees of freedom exceeds 104 once in a thousand.
        assert!(bins.iter().map(|count| (count - 1000.0).powi(2) / 1000.0).sum::<f64>() < 104.0);
    }
}
