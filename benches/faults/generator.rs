//! Makes seeded faults of every kind, and scores what `compare` says of them.

use super::pictures::{Colour, PICTURES, Picture, changed, decode, encode, filtered, flipped, mean, recoloured};
use super::resizer::{Border, Resizer};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use std::ops::Range;
use unjag::{Criteria, Image};

/// Gives the image with the fault, and the reference.
type Make = fn(&mut Trial) -> [Image; 2];

/// Each kind of fault: its name, the cause that should come first, and how it is made.
pub const KINDS: [(&str, Option<&str>, Make); 23] = [
    ("moved view", Some("shift"), |trial| {
        let far = trial.pick(&[0.6, 0.6, 4.0]);
        let (dx, dy) = (trial.signed(0.2..far), trial.signed(0.0..far));
        [trial.shot(1.0, |x, y| [x - dx, y - dy]), trial.still()]
    }),
    ("flip", Some("flip"), |trial| {
        let (horizontal, vertical) = trial.pick(&[(false, true), (true, false), (true, true)]);
        trial.spoiled(|_, image| flipped(image, horizontal, vertical))
    }),
    ("gamma", Some("gamma"), |trial| {
        let curve = trial.pick::<fn(f32) -> f32>(&[encode, decode, |v| v.powf(2.2), |v| v.powf(1.3), f32::sqrt]);
        trial.spoiled(|_, image| recoloured(image, curve))
    }),
    ("gain", Some("gain"), |trial| {
        let gain = trial.signed(0.08..1.2).exp() as f32;
        trial.spoiled(|_, image| recoloured(image, |value| gain * value))
    }),
    ("swapped channels", Some("channel-order"), |trial| {
        let order = trial.pick(&[[2, 1, 0, 3], [1, 2, 0, 3], [0, 2, 1, 3]]);
        trial.spoiled(|_, image| changed(image, |_, _, pixel| order.map(|c| pixel[c])))
    }),
    ("alpha", Some("alpha"), |trial| {
        let (still, [width, height], power) = (trial.still(), trial.size.map(|side| side as f32), trial.pick(&[0, 2]));
        [power, 1].map(|power| {
            changed(&still, |x, y, [r, g, b, _]| {
                let alpha = (1.6 - 3.0 * (x as f32 / width - 0.5).hypot(y as f32 / height - 0.4)).clamp(0.1, 1.0);
                [r * alpha.powi(power), g * alpha.powi(power), b * alpha.powi(power), alpha]
            })
        })
    }),
    ("wider filter", Some("blur"), |trial| {
        let width = trial.random.random_range(1.6..4.0);
        [trial.shot(width, |x, y| [x, y]), trial.still()]
    }),
    ("narrower filter", Some("blur"), |trial| {
        let width = trial.random.random_range(1.5..2.0);
        [trial.still(), trial.shot(width, |x, y| [x, y])]
    }),
    ("added noise", Some("noise"), |trial| {
        let size = trial.random.random_range(0.02..0.1);
        trial.spoiled(|random, image| recoloured(image, |value| value + random.random_range(-size..size)))
    }),
    ("random samples", Some("noise"), |trial| {
        let count = trial.pick(&[1, 4, 16]);
        [trial.sampled(count, |random| random.random()), trial.still()]
    }),
    ("one sample a pixel", Some("aliasing"), |trial| {
        trial.needs_aliases();
        [trial.sampled(1, |_| [0.5; 2]), trial.still()]
    }),
    ("narrow shrink", Some("aliasing"), |trial| {
        trial.needs_aliases();
        let source = trial.source(4.3);
        [true, false].map(|narrow| Resizer { narrow, ..Resizer::default() }.resize(&source, trial.size))
    }),
    ("border rule", Some("border"), |trial| {
        trial.fills_the_frame();
        let (factor, cubic) = (trial.pick(&[0.5, 2.0, 3.3]), trial.random.random());
        // A tent that enlarges gives the same whether it clamps or renormalises.
        let border = trial.pick(&[Border::Renormalize, Border::Repeat, Border::Black][usize::from(factor < 1.0)..]);
        let source = trial.source(factor);
        [border, Border::Clamp]
            .map(|border| Resizer { cubic, border, ..Resizer::default() }.resize(&source, trial.size))
    }),
    ("resize in codes", Some("srgb-filtering"), |trial| {
        trial.needs_detail();
        let (factor, cubic) = (trial.pick(&[0.5, 2.0, 3.3, 4.0]), trial.random.random());
        let (source, resizer) = (trial.source(factor), Resizer { cubic, ..Resizer::default() });
        let source = changed(&source, |_, _, [r, g, b, _]| [r, g, b, 1.0]);
        let in_codes = resizer.resize(&recoloured(&source, encode), trial.size);
        [recoloured(&in_codes, decode), resizer.resize(&source, trial.size)]
    }),
    ("align_corners", Some("scale"), |trial| {
        let factor = trial.pick(&[0.3, 0.5, 2.0, 3.3]);
        let source = trial.source(factor);
        [true, false].map(|align_corners| Resizer { align_corners, ..Resizer::default() }.resize(&source, trial.size))
    }),
    ("focal length", Some("scale"), |trial| {
        // A star is its own enlargement, so zooming it only moves it.
        trial.other_than("star");
        let (zoom, [across, down]) = (trial.signed(0.01..0.15).exp(), trial.size.map(|side| f64::from(side) / 2.0));
        [trial.shot(1.0, |x, y| [across + (x - across) / zoom, down + (y - down) / zoom]), trial.still()]
    }),
    ("missing object", None, |trial| {
        let (ball, still) = (trial.ball(), trial.still());
        [still, filtered(trial.size, 1.0, |x, y| ball(x, y).unwrap_or_else(|| trial.at(x, y)))]
    }),
    ("missing objects", None, |trial| {
        let (balls, still) = ([(); 3].map(|()| trial.ball()), trial.still());
        [
            still,
            filtered(trial.size, 1.0, |x, y| {
                balls.iter().find_map(|ball| ball(x, y)).unwrap_or_else(|| trial.at(x, y))
            }),
        ]
    }),
    ("painted block", None, |trial| {
        let [r, g, b] = trial.random.random();
        trial.block(0.5, |_, _| [r, g, b, 1.0])
    }),
    ("shaded block", None, |trial| {
        trial.fills_the_frame();
        let gain = trial.pick(&[0.0, 0.5, 1.5]);
        trial.block(0.7, |_, [r, g, b, a]| [gain * r, gain * g, gain * b, a])
    }),
    ("garbled block", None, |trial| {
        trial.block(0.4, |random, _| [random.random(), random.random(), random.random(), 1.0])
    }),
    ("faint block", None, |trial| {
        let codes: f32 = trial.random.random_range(11.0..16.0) / 255.0;
        trial.block(0.0, |_, [r, g, b, a]| {
            // The colour is moved in codes, toward the middle, where there is room.
            let [r, g, b] = [r, g, b].map(|v| encode(v.min(1.0))).map(|code| decode(code + codes.copysign(0.5 - code)));
            [r, g, b, a.max(r).max(g).max(b)]
        })
    }),
    ("unrelated picture", None, |trial| {
        let still = trial.still();
        trial.picture = (trial.picture + trial.random.random_range(1..PICTURES.len())) % PICTURES.len();
        [trial.still(), still]
    }),
];

/// A picture, a view of it, and the source of a fault's parameters.
pub struct Trial {
    random: Pcg64,
    picture: usize,
    size: [u32; 2],
    /// The picture's units in a pixel.
    step: f64,
}

impl Trial {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.random).unwrap()
    }

    fn signed(&mut self, sizes: Range<f64>) -> f64 {
        self.random.random_range(sizes) * self.pick(&[-1.0, 1.0])
    }

    fn other_than(&mut self, name: &str) {
        while PICTURES[self.picture].0 == name {
            self.picture = self.random.random_range(0..PICTURES.len());
        }
    }

    /// Slow waves have no contrast within a pixel.
    fn needs_detail(&mut self) {
        self.other_than("waves");
    }

    /// Steps back until the zone plate goes past half a cycle a pixel.
    fn needs_aliases(&mut self) {
        self.needs_detail();
        self.step = self.step.max(10.0 / f64::from(self.size[0]).sqrt());
    }

    fn fills_the_frame(&mut self) {
        self.other_than("discs");
    }

    fn at(&self, x: f64, y: f64) -> Colour {
        let picture: Picture = PICTURES[self.picture].1;
        picture(x * self.step, y * self.step)
    }

    /// The view under a box of `width`, where `source` says what each point shows.
    fn shot(&self, width: f64, source: impl Fn(f64, f64) -> [f64; 2]) -> Image {
        filtered(self.size, width, |x, y| {
            let [x, y] = source(x, y);
            self.at(x, y)
        })
    }

    fn still(&self) -> Image {
        self.shot(1.0, |x, y| [x, y])
    }

    fn spoiled(&mut self, spoil: impl Fn(&mut Pcg64, &Image) -> Image) -> [Image; 2] {
        let still = self.still();
        [spoil(&mut self.random, &still), still]
    }

    /// The mean of `count` samples in each pixel.
    fn sampled(&mut self, count: usize, place: fn(&mut Pcg64) -> [f64; 2]) -> Image {
        let mut random = Pcg64::seed_from_u64(self.random.random());
        let pixel = |x: u32, y: u32| {
            mean((0..count).map(|_| place(&mut random)).map(|[u, v]| self.at(f64::from(x) + u, f64::from(y) + v)))
        };
        Image::from_fn(self.size[0], self.size[1], pixel).unwrap()
    }

    /// The view at `factor` times the size, to be resized.
    fn source(&self, factor: f64) -> Image {
        let [width, height] = self.size.map(|side| (f64::from(side) * factor) as u32);
        let pixel =
            |x: u32, y: u32| self.at((f64::from(x) + 0.5) / factor, (f64::from(y) + 0.5) / factor).map(|v| v as f32);
        Image::from_fn(width, height, pixel).unwrap()
    }

    /// A shaded ball somewhere in view.
    fn ball(&mut self) -> impl Fn(f64, f64) -> Option<Colour> + use<> {
        let [across, down] = self.size.map(|side| self.random.random_range(0.0..f64::from(side)));
        let radius = self.random.random_range(0.05..0.3) * f64::from(self.size[1]);
        let [r, g, b]: [f64; 3] = self.random.random();
        move |x, y| {
            let light = (1.0 - ((x - across).hypot(y - down) / radius).powi(2)).sqrt();
            (light > 0.0).then_some([r * light, g * light, b * light, 1.0])
        }
    }

    /// Changes a block of at least 4x4 pixels, and at most this `part` of each side more.
    fn block(&mut self, part: f64, change: impl Fn(&mut Pcg64, [f32; 4]) -> [f32; 4]) -> [Image; 2] {
        let [columns, rows] = self.size.map(|side| {
            let length = 4 + self.random.random_range(0..=(part * f64::from(side)) as u32);
            let start = self.random.random_range(0..=side - length);
            start..start + length
        });
        self.spoiled(|random, image| {
            changed(
                image,
                |x, y, pixel| if columns.contains(&x) && rows.contains(&y) { change(random, pixel) } else { pixel },
            )
        })
    }
}

/// What `compare` said of one fault.
pub struct Outcome {
    /// An index into [`KINDS`].
    pub kind: usize,
    pub is_right: bool,
    pub passed: bool,
    pub story: String,
}

/// Makes fault number `seed`, at one of `sizes`, and judges it. Neither file, one or both are 8-bit PNGs.
pub fn outcome(seed: u64, sizes: &[[u32; 2]]) -> Outcome {
    let kind = seed as usize % KINDS.len();
    let (name, cause, make) = KINDS[kind];
    let mut random = Pcg64::seed_from_u64(seed);
    let size = *sizes.choose(&mut random).unwrap();
    // From the whole of the picture's 64 units in view, toward one unit in a pixel.
    let step = (64.0 / f64::from(size[0])).powf(random.random_range(0.5..1.0));
    let mut trial = Trial { picture: random.random_range(0..PICTURES.len()), random, size, step };
    let mut pair = make(&mut trial);

    let (folder, coded) = (tempfile::tempdir().unwrap(), trial.random.random_range(0..=2));
    for image in &mut pair[..coded] {
        image.save(folder.path().join("a.png")).unwrap();
        *image = Image::open(folder.path().join("a.png")).unwrap();
    }
    let comparison = unjag::compare(&pair[0], &pair[1], &Criteria::new());
    let found = comparison.diagnosis();
    let (picture, [width, height]) = (PICTURES[trial.picture].0, size);
    let said: Vec<_> =
        found.iter().map(|one| format!("{} {:.0}%", one.cause().name(), 100.0 * one.explains())).collect();
    let story = format!("{seed}: {name} in {picture}, {width}x{height}, {coded} PNG: {said:?}");
    Outcome {
        kind,
        is_right: found.first().map(|first| first.cause().name()) == cause,
        passed: comparison.passed(),
        story,
    }
}
