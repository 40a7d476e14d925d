//! Holds a render or a reference against brute force: Sobol's points, which know nothing of bounds.

use unjag::{Image, Purpose, Settings, Signal};

/// The samples a pixel of each of the two first runs, and the most.
const SPP: [u32; 2] = [256, 1 << 17];
/// With more pixels in question than this, all the image is sampled again.
const MOST_SINGLY: usize = 50;

#[derive(Clone, Copy, Debug)]
pub enum Aim {
    Tolerance(f64),
    Default(Purpose),
    Reference(f64),
}

#[derive(Debug)]
pub struct Verdict {
    /// Whether it claimed to have met its aim.
    pub is_claimed: bool,
    /// The pixels that are surely beyond their allowance, and how many times it the worst one is, and where.
    pub over: usize,
    pub worst: (f64, [u32; 2]),
    pub pixels: usize,
    pub samples: u64,
}

impl Verdict {
    /// 1% may be over. The margin is three standard deviations of such a count.
    pub fn is_kept(&self) -> bool {
        let expected = self.pixels as f64 / 100.0;
        self.over as f64 <= expected + 3.0 * expected.sqrt() && self.worst.0 <= 5.0
    }
}

/// The light that one code spans at `level`.
fn code(level: f64) -> f64 {
    if level <= 0.003_130_8 { 1.0 / 12.92 / 255.0 } else { 2.4 / 1.055 * level.powf(1.0 - 1.0 / 2.4) / 255.0 }
}

/// The error that is allowed in a channel of a pixel.
type Allowance = Box<dyn Fn(&Image, [u32; 2], usize) -> f64>;

fn in_codes(codes: f64) -> Allowance {
    Box::new(move |image, [x, y], c| {
        let around = |at: u32, side: u32| at.saturating_sub(1)..side.min(at + 2);
        let levels =
            around(y, image.height()).flat_map(|y| around(x, image.width()).map(move |x| image.pixel(x, y)[c]));
        codes * if c == 3 { 1.0 / 255.0 } else { code(levels.fold(0.0, f32::max).into()) }
    })
}

pub fn judge(signal: &Signal, filter: &str, aim: Aim) -> Verdict {
    let view = Settings::new().filter(filter.parse().unwrap());
    let settings = match aim {
        Aim::Tolerance(tolerance) | Aim::Reference(tolerance) => view.clone().tolerance(tolerance),
        Aim::Default(purpose) => view.clone().purpose(purpose),
    };
    if let Aim::Reference(_) = aim {
        let made = unjag::reference(signal, &settings).unwrap();
        let bounds = made.bound().to_vec();
        let allowance: Allowance = Box::new(move |image, [x, y], _| bounds[(y * image.width() + x) as usize].into());
        return Verdict { is_claimed: true, ..against_brute_force(signal, &view, made.image(), &allowance) };
    }
    let rendered = unjag::render(signal, &settings).unwrap();
    let (summary, image) = (rendered.summary(), rendered.image());
    let setting = |name: &str| summary.settings().iter().find(|(key, _)| key == name).map(|(_, value)| value);
    let allowance: Allowance = match setting("tolerance").map(|value| value.parse::<f64>().unwrap()) {
        Some(tolerance) => Box::new(move |image, [x, y], c| tolerance * f64::from(image.pixel(x, y)[c].abs()).max(1.0)),
        None => {
            // The default for light tells whether any is sampled.
            let probe = unjag::render(signal, &Settings::new().crop([0, 0, 1, 1]).max_spp(16)).unwrap();
            in_codes(if probe.summary().settings().contains(&("tolerance".into(), "0.02".into())) { 6.0 } else { 2.0 })
        }
    };
    let view = view.tone(setting("tone").unwrap().parse().unwrap());
    let is_claimed = !summary.warnings().iter().any(|warning| warning.starts_with("missed"));
    Verdict { is_claimed, samples: summary.samples(), ..against_brute_force(signal, &view, image, &allowance) }
}

/// Takes more and more samples in the pixels that seem wrong, until the promise is seen to hold or they run out.
fn against_brute_force(signal: &Signal, view: &Settings, image: &Image, allowance: &Allowance) -> Verdict {
    let ([width, height], mut spp) = (image.size(), SPP[0]);
    let mut suspects: Vec<[u32; 2]> = (0..width * height).map(|at| [at % width, at / width]).collect();
    loop {
        let runs = [1, 2].map(|seed| {
            let settings = view.clone().pattern("sobol".parse().unwrap()).spp(spp).seed(seed);
            let render = |settings: &Settings| unjag::render(signal, settings).unwrap().into_image();
            let whole = (suspects.len() > MOST_SINGLY).then(|| render(&settings));
            let singly = |[x, y]: [u32; 2]| render(&settings.clone().crop([x, y, 1, 1])).pixel(0, 0);
            suspects
                .iter()
                .map(|&[x, y]| whole.as_ref().map_or_else(|| singly([x, y]), |whole| whole.pixel(x, y)))
                .collect::<Vec<_>>()
        });
        let is_last = spp * 8 > SPP[1] / if suspects.len() > MOST_SINGLY { 8 } else { 1 };
        let error = |(index, &[x, y]): (usize, &[u32; 2])| {
            let of_channel = |c: usize| {
                let (one, other) = (f64::from(runs[0][index][c]), f64::from(runs[1][index][c]));
                let doubt = if spp > SPP[0] { (one - other).abs() } else { 0.0 };
                ((f64::from(image.pixel(x, y)[c]) - (one + other) / 2.0).abs() - doubt) / allowance(image, [x, y], c)
            };
            (
                (0..4).map(of_channel).map(|error| if error.is_nan() { f64::MAX } else { error }).fold(0.0, f64::max),
                [x, y],
            )
        };
        let mut errors: Vec<_> = suspects.iter().enumerate().map(error).filter(|(error, _)| *error > 1.0).collect();
        errors.sort_by(|one, other| other.0.total_cmp(&one.0));
        let worst = errors.first().copied().unwrap_or_default();
        let verdict =
            Verdict { is_claimed: false, over: errors.len(), worst, pixels: (width * height) as usize, samples: 0 };
        if verdict.is_kept() || is_last {
            return verdict;
        }
        (suspects, spp) = (errors.into_iter().map(|(_, pixel)| pixel).collect(), spp * 8);
    }
}

/// What making a scene's hidden lights a thousand times as bright multiplies its samples by.
pub fn cost_of_hidden_lights(scene: impl Fn(f64) -> Signal) -> f64 {
    let samples =
        |strength| unjag::render(&scene(strength), &Settings::new().tolerance(0.01)).unwrap().summary().samples();
    samples(1000.0) as f64 / samples(1.0) as f64
}
