//! For tests: asks a signal about single points.

use super::*;
use crate::image::Image;
use crate::math::{Cpu, LANES, Marks, Real, Rgba};
use glam::{DAffine2, DMat3, DVec4};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

pub(super) struct Probe(pub View);

/// What [`View::bounds`] says of one box.
#[derive(Debug)]
pub(super) struct Plane {
    pub centre: DVec4,
    pub right: DVec4,
    pub down: DVec4,
    pub slack: f64,
    pub marks: Marks,
}

fn first<T: Copy + Into<f64>>(colours: &Rgba<T>) -> DVec4 {
    DVec4::from_array(colours.map(|channel| channel[0].into()))
}

fn alone<T: Copy>(x: T, y: T) -> [Points<T>; 1] {
    [Points { x: [x; LANES], y: [y; LANES], live: 1 }]
}

impl Probe {
    pub fn new(source: impl Source) -> Self {
        Self::of(&Signal::new(source, [32, 32]))
    }

    pub fn of(signal: &Signal) -> Self {
        Self(View::new(signal, signal.size(), Cpu::best()))
    }

    pub fn with(&self, prefilter: &str) -> Self {
        Self(View { prefilter: prefilter.parse().unwrap(), ..self.0.clone() })
    }

    pub fn value(&self, x: f64, y: f64, spacing: f64) -> DVec4 {
        let mut out = [Rgba::default()];
        self.0.values(&alone(x as f32, y as f32), &[], spacing, &mut out);
        first(&out[0])
    }

    pub fn precise(&self, x: f64, y: f64) -> DVec4 {
        let mut out = [Rgba::<f64>::default()];
        self.0.precise(&alone(x, y), &[], 0.0, &mut out, &[]);
        first(&out[0])
    }

    pub fn slopes(&self, x: f64, y: f64, spacing: f64) -> [DVec4; 4] {
        let mut out = [[Rgba::default(); 4]];
        self.0.slopes(&alone(x as f32, y as f32), &[], spacing, &mut out);
        out[0].each_ref().map(first)
    }

    pub fn bounds(&self, x: f64, y: f64, side: f64) -> Plane {
        self.plane(x, y, side, false)
    }

    /// With `average`, what [`View::means`] says.
    pub fn plane(&self, x: f64, y: f64, side: f64, average: bool) -> Plane {
        let mut out = [Bounds::default()];
        match average {
            true => self.0.means(&alone(x as f32, y as f32), side, [0.0; 2], &mut out),
            false => self.0.bounds(&alone(x as f32, y as f32), side, &mut out),
        }
        let [Bounds { centre, right, down, slack, marks, .. }] = out;
        let (centre, right, down) = (first(&centre), first(&right), first(&down));
        Plane { centre, right, down, slack: first(&slack).max_element(), marks: marks.within(1) }
    }

    /// The mean over a square and the rises of its nearest plane, from 4181 points of a Fibonacci lattice. The mean is
    /// within about 0.002 even across edges.
    pub fn moments(&self, x: f64, y: f64, side: f64) -> [DVec4; 3] {
        const COUNT: usize = 4181;
        let along = |centre: f64, index: usize| centre + side * (((index % COUNT) as f64 + 0.5) / COUNT as f64 - 0.5);
        let packet = |start: usize| Points {
            x: std::array::from_fn(|lane| along(x, start + lane)),
            y: std::array::from_fn(|lane| along(y, (start + lane) * 2584)),
            live: u16::MAX,
        };
        let points: Vec<_> = (0..COUNT).step_by(LANES).map(packet).collect();
        let mut out = vec![Rgba::<f64>::default(); points.len()];
        self.0.precise(&points, &[], 0.0, &mut out, &[]);
        let colour = |index: usize| DVec4::from_array(out[index / LANES].map(|channel| channel[index % LANES]));
        let weights = |index: usize| [1.0, along(0.0, index) * 6.0 / side, along(0.0, index * 2584) * 6.0 / side];
        [0, 1, 2].map(|term| (0..COUNT).map(|index| colour(index) * weights(index)[term]).sum::<DVec4>() / COUNT as f64)
    }
}

/// A texture seen through a projective map from (x, y, 1). Its solid coordinates are u, v and their mean.
pub(super) struct Mapped(pub Texture, pub DMat3);

impl Shader for Mapped {
    fn info(&self) -> SignalInfo {
        SignalInfo::default()
    }

    #[inline(always)]
    fn shade<R: Real>(&self, sample: &Sample<R>) -> [R; 4] {
        let [u, v, w] =
            crate::math::three!(i => sample.x * self.1.row(i).x + sample.y * self.1.row(i).y + self.1.row(i).z);
        let (uv, site) = ([u / w, v / w], Moment::default().site(sample));
        self.0.colour(&Site { uv, point: crate::math::V3([uv[0], uv[1], (uv[0] + uv[1]) * 0.5]), ..site })
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        self.0.unfiltered(prefilter)
    }
}

pub(super) fn formula(text: &str) -> Formula {
    Formula::parse(text, Variables::Surface).unwrap_or_else(|error| panic!("{error}"))
}

pub(super) fn noise<const N: usize>(width: u32, height: u32) -> Image {
    let mut random = Pcg32::seed_from_u64(7);
    Image::from_fn(width, height, |_, _| [0; N].map(|_| random.random())).unwrap()
}

/// A texture whose coordinates are the texels of `image`.
pub(super) fn in_texels(image: Image, interpolate: &str, wrap: [Wrap; 2]) -> Texture {
    let bitmap = Arc::new(Bitmap::new(image, interpolate.parse().unwrap(), wrap));
    let transform: DAffine2 = bitmap.unit_square_to_texels().inverse();
    Texture::Image { bitmap, transform, factor: DVec4::ONE }
}
