//! An equirectangular picture of the light all round, and the tables that sample it by its brightness.
//!
//! Its top row is +y, its middle -z, and its right half +x. It is read bilinearly, and sampled by a bilinear density
//! between the same centres of texels. Only the light above the mean is sampled here: the BSDF's own samples already
//! find what is even (Karlík and others 2019).

use super::illuminant::Source;
use crate::error::Result;
use crate::image::Image;
use crate::limits;
use crate::math::{GUIDES, Packet, Plain, Real, V3, choose_guided, four, guides, lanes_in, running_sums};
use crate::signal::{Bitmap, Filtering, Prefilter, Wrap};
use glam::{DVec3, Vec3};
use std::f64::consts::{PI, TAU};
use std::sync::OnceLock;

/// The patches that the sphere is summed in, across and down, and the steps of the table of irradiance.
const PATCHES: [usize; 2] = [64, 32];
/// The most patches that count as small, bright sources.
const MOST_SOURCES: usize = 12;

pub(crate) struct EnvironmentMap {
    bitmap: Bitmap,
    size: [usize; 2],
    /// The density at the centre of each texel, in u and v.
    densities: Vec<f32>,
    /// The running sums of the cells between those centres along each row, and of the rows.
    cells: Vec<f32>,
    rows: Vec<f32>,
    /// The guides of each of those.
    guides: Vec<u32>,
    /// For each patch, the integral of each channel times the direction.
    patches: Vec<[DVec3; 3]>,
    irradiance: OnceLock<Vec<DVec3>>,
    pub brightest: DVec3,
    pub most_irradiance: DVec3,
    pub sources: Vec<Source>,
}

/// The direction at (u, v).
fn direction(u: f64, v: f64) -> DVec3 {
    let ((sine, cosine), (east, north)) = (libm::sincos(PI * v), libm::sincos(TAU * (u - 0.5)));
    DVec3::new(sine * east, cosine, -sine * north)
}

/// The x in [0, 1] that has the share `u` of a density which runs straight from `start` to `end` before it.
#[inline(always)]
fn sample_linear<P: Plain>(u: P, [start, end]: [P; 2]) -> P {
    // `max` replaces the NaN of no density.
    (u * (start + end) / (start + (start * start + u * (end * end - start * start)).sqrt())).max(u.constant(0.0))
}

impl EnvironmentMap {
    /// `image` is opaque, and all its values are finite and not negative.
    pub fn new(image: Image) -> Result<Self> {
        let size @ [width, height] = image.size().map(|side| side as usize);
        let texel = |x: usize, y: usize| Vec3::from_slice(&image.values()[(y * width + x) * 3..]).as_dvec3();
        // A small map is summed in finer steps than its texels, so that every patch has some.
        let steps = [0, 1].map(|axis| size[axis] * PATCHES[axis].div_ceil(size[axis]));
        let rings: Vec<DVec3> = (0..steps[1]).map(|y| direction(0.5, (y as f64 + 0.5) / steps[1] as f64)).collect();
        let bearings: Vec<DVec3> = (0..steps[0]).map(|x| direction((x as f64 + 0.5) / steps[0] as f64, 0.5)).collect();
        let element = TAU / steps[0] as f64 * 2.0 * libm::sin(PI / 2.0 / steps[1] as f64);
        let each = |visit: &mut dyn FnMut(usize, DVec3, DVec3, f64)| {
            for (y, ring) in rings.iter().enumerate() {
                let (row, first) = (y * height / steps[1], y * PATCHES[1] / steps[1] * PATCHES[0]);
                for (x, bearing) in bearings.iter().enumerate() {
                    let toward = (*bearing * -ring.z).with_y(ring.y);
                    visit(
                        first + x * PATCHES[0] / steps[0],
                        texel(x * width / steps[0], row),
                        toward,
                        -ring.z * element,
                    );
                }
            }
        };
        let (mut patches, mut brightest, mut mean) =
            (vec![[DVec3::ZERO; 3]; PATCHES[0] * PATCHES[1]], DVec3::ZERO, 0.0);
        each(&mut |patch, colour, toward, angle| {
            (0..3).for_each(|c| patches[patch][c] += toward * (colour[c] * angle));
            (brightest, mean) = (brightest.max(colour), mean + colour.max_element() * angle / (2.0 * TAU));
        });
        let none = Source { place: DVec3::Y, is_far: true, radius: 0.0, radiance: 0.0, strength: 0.0 };
        let mut sources = vec![none; patches.len()];
        each(&mut |patch, colour, toward, angle| {
            let (source, radiance) = (&mut sources[patch], colour.max_element());
            source.strength += (radiance - 8.0 * mean).max(0.0) * angle / PI;
            if radiance > source.radiance {
                (source.place, source.radiance) = (toward, radiance);
            }
        });
        sources.retain(|source| source.strength > 0.0);
        sources.sort_by(|one, other| other.radiance.total_cmp(&one.radiance));
        sources.truncate(MOST_SOURCES);
        sources.iter_mut().for_each(|source| source.radius = (source.strength / source.radiance).sqrt());

        let mut densities = limits::reserved(width * height)?;
        for y in 0..height {
            let sine = libm::sin(PI * (y as f64 + 0.5) / height as f64);
            // The margin keeps the rounding of an even map from counting as a bright part.
            densities.extend((0..width).map(|x| ((texel(x, y).max_element() - 1.01 * mean).max(0.0) * sine) as f32));
        }
        let bitmap = Bitmap::new(image, "tent".parse()?, [Wrap::Repeat, Wrap::Clamp]);
        let (cells, rows, irradiance) = (limits::reserved(width * height)?, Vec::new(), OnceLock::new());
        let mut map = Self {
            bitmap,
            size,
            densities,
            cells,
            rows,
            guides: Vec::new(),
            patches,
            irradiance,
            brightest,
            most_irradiance: DVec3::ZERO,
            sources,
        };
        map.sum_cells();
        let normals = (0..12 * 7).map(|step| direction((step % 12) as f64 / 12.0, (step / 12) as f64 / 6.0));
        // Between normals 30 degrees apart, a cosine rises by less than this.
        map.most_irradiance = normals.map(|normal| map.summed_irradiance(normal)).fold(DVec3::ZERO, DVec3::max) * 1.08;
        Ok(map)
    }

    /// The densities at the corners of a cell: left and right above, then below.
    #[inline(always)]
    fn corners(&self, x: usize, y: usize) -> [f32; 4] {
        let (width, right) = (self.size[0], if x + 1 == self.size[0] { 0 } else { x + 1 });
        four!(corner => self.densities[(y + corner / 2) * width + [x, right][corner % 2]])
    }

    /// Fills the running sums, and scales the densities to a total of 1.
    fn sum_cells(&mut self) {
        let ([width, height], mut cells, mut totals) = (self.size, std::mem::take(&mut self.cells), Vec::new());
        for y in 0..height - 1 {
            let sums = running_sums((0..width).map(|x| f64::from(self.corners(x, y).iter().sum::<f32>()) / 4.0));
            cells.extend(sums.map(|sum| sum as f32));
            totals.push(f64::from(cells[cells.len() - 1]));
        }
        (self.cells, self.rows) = (cells, running_sums(totals.into_iter()).map(|sum| sum as f32).collect());
        self.guides =
            self.cells.chunks(width).chain([&self.rows[..]]).filter(|sums| !sums.is_empty()).flat_map(guides).collect();
        let scale =
            if self.has_bright_parts() { (width * height) as f64 / f64::from(self.rows[height - 2]) } else { 0.0 };
        self.densities.iter_mut().for_each(|density| *density = (f64::from(*density) * scale) as f32);
    }

    pub fn has_bright_parts(&self) -> bool {
        self.rows.last().is_some_and(|&total| total > 0.0)
    }

    pub fn prepare(&self, prefilter: Prefilter) -> Result<()> {
        self.bitmap.prepare(prefilter)
    }

    #[inline(always)]
    pub fn radiance<R: Real>(&self, [u, v]: [R; 2], lanes: u16, filtering: &Filtering) -> V3<R> {
        let [red, green, blue, _] =
            self.bitmap.colour([u * self.size[0] as f64, v * self.size[1] as f64], lanes, filtering);
        V3([red, green, blue])
    }

    /// The u and v that points of the unit square choose in some `lanes`, and their density.
    #[inline(always)]
    pub fn sample<P: Plain>(&self, [s, t]: [P; 2], lanes: u16) -> [P; 3] {
        let (simd, cells) = (s.simd(), self.choose_cells(&[s.to_f32(), t.to_f32()], lanes));
        let [x, y, s, t] = four!(term => P::from_f32(simd, &cells[0][term]));
        let [near, right, below, far] = four!(corner => P::from_f32(simd, &cells[1][corner]));
        let down = sample_linear(s, [near + right, below + far]);
        let ends = [near + (below - near) * down, right + (far - right) * down];
        let across = sample_linear(t, ends);
        let [width, height] = self.size.map(|side| (side as f64).recip());
        [(x + across + 0.5) * width, (y + down + 0.5) * height, ends[0] + (ends[1] - ends[0]) * across]
    }

    /// The column and the row of a cell with what is left of each number, and the densities at its corners.
    fn choose_cells(&self, [s, t]: &[Packet; 2], lanes: u16) -> [[Packet; 4]; 2] {
        let (mut chosen, [width, height]) = ([[Packet::default(); 4]; 2], self.size);
        let guides = |row: usize| &self.guides[row * (GUIDES + 1)..][..=GUIDES];
        for lane in lanes_in(lanes) {
            let (y, s) = choose_guided(&self.rows, guides(height - 1), s[lane].into());
            let (x, t) = choose_guided(&self.cells[y * width..][..width], guides(y), t[lane].into());
            let (place, corners) = ([x as i32 as f32, y as i32 as f32, s as f32, t as f32], self.corners(x, y));
            four!(term => (chosen[0][term][lane], chosen[1][term][lane]) = (place[term], corners[term]));
        }
        chosen
    }

    /// The density of [`EnvironmentMap::sample`] at places in the unit square.
    pub fn density(&self, [u, v]: &[Packet; 2], lanes: u16) -> Packet {
        let (mut densities, [width, height]) = (Packet::default(), self.size);
        for lane in lanes_in(lanes) {
            let (x, y) = ((f64::from(u[lane]) + 1.0) * width as f64 - 0.5, f64::from(v[lane]) * height as f64 - 0.5);
            if (0.0..(height - 1) as f64).contains(&y) {
                let [near, right, below, far] = self.corners(x as usize % width, y as usize).map(f64::from);
                let (across, down) = (x - (x as usize) as f64, y - (y as usize) as f64);
                let ends = [near + (below - near) * down, right + (far - right) * down];
                densities[lane] = (ends[0] + (ends[1] - ends[0]) * across) as f32;
            }
        }
        densities
    }

    fn summed_irradiance(&self, normal: DVec3) -> DVec3 {
        self.patches.iter().map(|patch| DVec3::from(patch.map(|channel| channel.dot(normal).max(0.0)))).sum::<DVec3>()
            / PI
    }

    /// What a white matte surface with the unit `normal` shows, from a table that is made on first use.
    pub fn irradiance(&self, normal: DVec3) -> DVec3 {
        let [across, down] = PATCHES;
        let normals = (0..across * (down + 1))
            .map(|at| direction((at % across) as f64 / across as f64, (at / across) as f64 / down as f64));
        let table = self.irradiance.get_or_init(|| normals.map(|normal| self.summed_irradiance(normal)).collect());
        let x = (libm::atan2(normal.x, -normal.z) / TAU + 0.5) * across as f64;
        let y = libm::acos(normal.y.clamp(-1.0, 1.0)) / PI * down as f64;
        let (column, row) = (x as usize, (y as usize).min(down - 1));
        let [above, below] = [row, row + 1].map(|row| {
            table[row * across + column % across].lerp(table[row * across + (column + 1) % across], x - column as f64)
        });
        above.lerp(below, y - row as f64)
    }

    /// A photographer's studio: a grey room that is lighter above, with a large soft box over the left shoulder of a
    /// camera at +z, a weaker one to its right, and a strip behind the subject. A white matte thing shows up to about 1.
    pub fn studio() -> Result<Self> {
        // Toward each box, the angles in degrees at which it starts to fade and is gone, and its radiance.
        const BOXES: [([f64; 3], [f64; 2], f64); 3] = [
            ([-0.5, 0.75, 0.55], [16.0, 28.0], 5.0),
            ([0.9, 0.2, 0.45], [16.0, 30.0], 1.3),
            ([0.25, 0.55, -0.9], [10.0, 22.0], 3.0),
        ];
        let [width, height] = [128, 64];
        let radiance = |x: u32, y: u32| {
            let toward = direction((f64::from(x) + 0.5) / f64::from(width), (f64::from(y) + 0.5) / f64::from(height));
            let of_box = |(axis, [inner, outer], radiance): ([f64; 3], [f64; 2], f64)| {
                let angle = libm::acos(toward.dot(DVec3::from(axis).normalize()).min(1.0)).to_degrees();
                let ramp = ((outer - angle) / (outer - inner)).clamp(0.0, 1.0);
                radiance * ramp * ramp * (3.0 - 2.0 * ramp)
            };
            [(0.36 + 0.14 * toward.y + BOXES.map(of_box).iter().sum::<f64>()) as f32; 3]
        };
        Self::new(Image::from_fn(width, height, radiance)?)
    }
}

impl std::fmt::Debug for EnvironmentMap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "EnvironmentMap({}x{})", self.size[0], self.size[1])
    }
}
