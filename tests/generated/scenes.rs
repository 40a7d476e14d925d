//! Seeded scenes, drawn from all that a scene file can say, with a leaning to what breaks bounds.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use std::f64::consts::{PI, TAU};
use std::fmt::Write;
use std::path::Path;
use unjag::Image;

/// Writes the files that the scenes name.
pub fn write_assets(folder: &Path) {
    let mut random = Pcg64::seed_from_u64(0);
    let specks = Image::from_fn(64, 64, |_, _| [0; 3].map(|_| f32::from(random.random_bool(0.3))));
    let leaves =
        Image::from_fn(32, 32, |x, y| [0.2, 0.7, 0.1, 1.0].map(|value| value * ((x * y / 7) % 3) as f32 / 2.0));
    let bumps =
        Image::from_fn(32, 32, |x, y| [0.5 + 0.3 * (x as f32 * 0.8).sin(), 0.5 + 0.3 * (y as f32 * 0.6).sin(), 0.9]);
    let sky = Image::from_fn(128, 64, |x, y| match (x, y) {
        (80, 18) => [900.0, 800.0, 600.0],
        (_, ..32) => [0.3, 0.45, 0.8],
        _ => [0.15, 0.1, 0.05],
    });
    // It is even enough to be averaged, but for a few lines.
    let faint = Image::from_fn(70, 50, |x, _| [if x == 9 { 0.4 } else { 0.3 + 0.008 * random.random::<f32>() }; 3]);
    let images =
        [("specks.png", specks), ("leaves.png", leaves), ("bumps.exr", bumps), ("sky.exr", sky), ("faint.exr", faint)];
    for (name, image) in images {
        image.unwrap().save(folder.join(name)).unwrap();
    }
    for (name, rings) in [("coarse.obj", 5), ("fine.obj", 48)] {
        std::fs::write(folder.join(name), bumpy_ball(rings)).unwrap();
    }
}

fn bumpy_ball(rings: u32) -> String {
    let (mut text, row) = (String::new(), 2 * rings + 1);
    for at in 0..(rings + 1) * row {
        let (u, v) = (f64::from(at % row) / f64::from(row - 1), f64::from(at / row) / f64::from(rings));
        let (radius, sine) = (1.0 + 0.1 * (5.0 * TAU * u).sin() * (4.0 * PI * v).sin(), (PI * v).sin());
        let [x, y, z] = [sine * (TAU * u).sin(), -(PI * v).cos(), sine * (TAU * u).cos()].map(|part| part * radius);
        writeln!(text, "v {x} {y} {z}\nvt {u} {v}").unwrap();
    }
    for at in (1..=rings * row).filter(|at| at % row != 0) {
        writeln!(text, "f {0}/{0} {1}/{1} {2}/{2} {3}/{3}", at, at + 1, at + row + 1, at + row).unwrap();
    }
    text
}

struct Draw {
    random: Pcg64,
    /// Whether numbers are rounded to halves, so that edges meet pixels and surfaces meet one another.
    is_round: bool,
    /// Whether it may have random rays.
    has_paths: bool,
}

impl Draw {
    fn chance(&mut self, chance: f64) -> bool {
        self.random.random_bool(chance)
    }

    fn below(&mut self, count: u32) -> u32 {
        self.random.random_range(0..count)
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        let value = self.random.random_range(low..high);
        if self.is_round { (value * 2.0).round() / 2.0 } else { value }
    }

    /// From 10^low to 10^high.
    fn decades(&mut self, low: f64, high: f64) -> f64 {
        10_f64.powf(self.random.random_range(low..high))
    }

    fn point(&mut self, reach: f64, heights: [f64; 2]) -> [f64; 3] {
        [self.between(-reach, reach), self.between(heights[0], heights[1]), self.between(-reach, reach)]
    }

    fn colour(&mut self, most: f64) -> String {
        match self.below(5) {
            0 => format!("{:?}", most * self.decades(-3.0, 0.0)),
            1 => format!("{most:?}"),
            _ => format!("{:?}", [0; 3].map(|_| most * self.random.random::<f64>())),
        }
    }

    fn texture(&mut self, most: f64) -> String {
        let (scale, angle) = (self.decades(-2.0, 0.3), if self.is_round { 0.0 } else { self.between(0.0, 90.0) });
        let cells = format!("scale = {scale}, even = {}, odd = {}", self.colour(most), self.colour(most / 4.0));
        match self.below(14) {
            0 | 1 => format!("{{ type = 'checker', {cells}, angle = {angle} }}"),
            2 => format!("{{ type = 'stripes', {cells}, angle = {angle} }}"),
            3 => format!("{{ type = 'solid-checker', {cells} }}"),
            4 | 5 => format!(
                "{{ type = 'image', file = 'specks.png', scale = {}, tint = {most}, angle = {angle} }}",
                scale * 20.0
            ),
            6 => format!("{{ type = 'formula', value = '{most} * sin(u / {scale})^2 * (fract(3 * v) < 0.7)' }}"),
            7 => format!("{{ type = 'image', file = 'faint.exr', scale = {}, angle = {angle} }}", scale * 10.0),
            _ => self.colour(most),
        }
    }

    fn material(&mut self) -> String {
        let keys = match self.below(if self.has_paths { 16 } else { 11 }) {
            0 | 1 => {
                let most = self.decades(-3.0, 2.0);
                format!("type = 'unlit', color = {}", self.texture(most))
            }
            2 => format!("type = 'phong', color = {}, exponent = {}", self.texture(1.0), self.decades(0.5, 3.5)),
            3 => format!("type = 'mirror', color = {}", self.texture(1.0)),
            4 => format!("type = 'glass', color = {}, ior = {}", self.texture(1.0), self.between(1.0, 2.0)),
            5 => format!(
                "color = {{ type = 'image', file = 'leaves.png' }}, alpha-mode = '{}'",
                ["mask", "blend"][self.below(2) as usize]
            ),
            6..=10 => format!("color = {}", self.texture(1.0)),
            _ => {
                let more = [
                    ", transmission = 1, volume = true",
                    ", transmission = 0.8",
                    ", clearcoat = 1",
                    ", sheen = 0.5",
                    "",
                ];
                let normal = if self.chance(0.3) { ", normal = { type = 'image', file = 'bumps.exr' }" } else { "" };
                let (roughness, metallic, more) =
                    (self.between(0.0, 1.0), self.below(2), more[self.below(8).min(4) as usize]);
                format!(
                    "type = 'pbr', color = {}, roughness = {roughness}, metallic = {metallic}{normal}{more}",
                    self.texture(1.0)
                )
            }
        };
        let keys = if self.chance(0.08) { keys + ", one-sided = true" } else { keys };
        let emission = self.decades(-1.0, 1.5);
        if self.chance(0.07) {
            format!("{{ {keys}, emission = {} }}", self.colour(emission))
        } else {
            format!("{{ {keys} }}")
        }
    }

    fn object(&mut self, is_moving: bool) -> String {
        let (size, place) = (
            if self.chance(0.15) { self.decades(-2.5, -1.0) } else { self.between(0.3, 1.2) },
            self.point(2.0, [0.0, 2.0]),
        );
        let shape = match self.below(9) {
            0..=2 => format!("type = 'sphere'\nradius = {size}\ncenter"),
            3 => format!(
                "type = 'box'\nsize = {:?}\ncenter",
                [2.0 * size, self.decades(-2.0, 0.3), self.between(0.5, 2.0)]
            ),
            4 => format!(
                "type = '{}'\nradius = {size}\nheight = 2\ncenter",
                ["cylinder", "cone"][self.below(2) as usize]
            ),
            5 => format!("type = 'disk'\nradius = {size}\ncenter"),
            6 => format!("type = 'plane'\nsize = {}\ncenter", 3.0 * size),
            _ => {
                let file = ["coarse", "fine"][self.below(2) as usize];
                format!("type = 'mesh'\nfile = '{file}.obj'\nsmooth = {}\nscale = {size}\ntranslate", self.chance(0.7))
            }
        };
        let turn =
            [0; 3].map(|_| if self.is_round { 90.0 * f64::from(self.below(2)) } else { self.between(0.0, 180.0) });
        let motion = if is_moving && self.chance(0.5) {
            format!("velocity = {:?}\n", self.point(9.0, [-3.0, 3.0]))
        } else {
            String::new()
        };
        format!("[[object]]\n{shape} = {place:?}\nrotate = {turn:?}\n{motion}material = {}\n", self.material())
    }

    fn light(&mut self) -> String {
        let (strength, height) =
            (self.decades(-1.0, 0.5), if self.chance(0.2) { self.decades(-2.0, 0.0) } else { self.between(2.0, 5.0) });
        let [x, _, z] = self.point(3.0, [0.0, 1.0]);
        let (keys, gain) = match self.below(if self.has_paths { 11 } else { 8 }) {
            0..=3 => (format!("type = 'sun'\ntoward = {:?}", [x, height, z]), 1.0),
            4 => (format!("type = 'point'\nposition = {:?}", [x, height, z]), 6.0),
            5 => (format!("type = 'spot'\nposition = {:?}", [x, height, z]), 10.0),
            6 => (format!("type = 'area'\ncenter = {:?}", [x, height, z]), 15.0),
            7 => ("type = 'ambient'".to_owned(), 0.3),
            8 => ("type = 'environment'".to_owned(), 0.5),
            _ => (format!("type = 'environment'\nfile = 'sky.exr'\nrotate = {}", self.between(0.0, 360.0)), 0.7),
        };
        format!("[[light]]\n{keys}\ncolor = {}\n", self.colour(strength * gain))
    }

    fn camera(&mut self) -> String {
        let [x, y, _] = if self.is_round && self.chance(0.5) { [0.0, 1.0, 0.0] } else { self.point(5.0, [0.5, 5.0]) };
        let (far, kind) = (if self.chance(0.1) { self.decades(1.0, 3.0) } else { 1.0 }, self.below(10));
        let lens = match kind {
            0 => "type = 'orthographic'\nheight = 4".to_owned(),
            1 => format!("type = 'thin-lens'\nlens-radius = {}\nfov = {}", self.decades(-1.7, -0.6), 40.0 / far),
            _ => format!("fov = {}", 40.0 / far),
        };
        format!("[camera]\n{lens}\neye = {:?}\ntarget = [0, 1, 0]\n", [x * far, 1.0 + (y - 1.0) * far, 7.0 * far])
    }

    fn flat(&mut self) -> String {
        let (most, [x, _, y], width) = (self.decades(-1.0, 4.0), self.point(15.0, [0.0, 1.0]), self.decades(-2.5, 0.5));
        let distance = format!("hypot(x - 24 - {x:.3}, y - 16 - {y:.3})");
        let formula = match self.below(4) {
            0 => format!("{distance} < {width} ? {most} : 0.1"),
            1 => format!("{most} * exp(-({distance} / {width})^2)"),
            2 => format!("abs({distance} - 9) < {width} ? {most} : x / 48"),
            _ => format!("{most} * sin({distance}^2 / 30)^2"),
        };
        format!("[signal]\ntype = 'formula'\nvalue = '{formula}'\n")
    }
}

/// The TOML of a scene of 48 by 32 pixels.
pub fn scene(seed: u64) -> String {
    let mut random = Pcg64::seed_from_u64(seed);
    let mut draw = Draw { is_round: random.random_bool(0.2), has_paths: random.random_bool(0.25), random };
    let mut text = "version = 1\nimage.size = [48, 32]\n".to_owned();
    if draw.chance(0.06) {
        return text + &draw.flat();
    }
    let (is_moving, indirect) = (draw.chance(0.07), if draw.has_paths { draw.below(3) } else { 0 });
    writeln!(text, "image.background = {}\nimage.alpha = {}", draw.colour(1.0), draw.chance(0.1)).unwrap();
    writeln!(text, "image.indirect-bounces = {indirect}\nanimation.shutter = {}", f64::from(is_moving)).unwrap();
    text += &draw.camera();
    (0..=draw.below(3)).for_each(|_| text += &draw.light());
    let floor = [
        "type = 'plane'",
        "type = 'sphere'\nradius = 1000\ncenter = [0, -1000, 0]",
        "type = 'plane'\nshadow-catcher = true",
    ];
    if let Some(floor) = floor.get([0, 0, 0, 0, 0, 0, 1, 2, 3, 3][draw.below(10) as usize]) {
        writeln!(text, "[[object]]\n{floor}\nmaterial = {}", draw.material()).unwrap();
    }
    (0..=draw.below(5)).for_each(|_| text += &draw.object(is_moving));
    text
}

/// That scene with a closed box in view, in which are a bulb and a glowing ball of this `strength`. There is none if
/// it is flat, or has a shadow catcher, which shows the bulb as the box's shadow.
pub fn with_hidden_lights(seed: u64, strength: f64) -> Option<String> {
    let text = scene(seed);
    let place = [(seed % 5) as f64 - 2.0, 0.6, (seed % 3) as f64 - 1.0];
    let (bulb, ball) = ([place[0], 0.7, place[2]], [place[0], 0.5, place[2]]);
    let more = format!(
        "[[object]]\ntype = 'box'\nsize = 0.6\ncenter = {place:?}\n[[light]]\ntype = 'point'\nposition = {bulb:?}\ncolor = {strength}
        [[object]]\ntype = 'sphere'\nradius = 0.1\ncenter = {ball:?}\nmaterial = {{ emission = {strength} }}\n"
    );
    (text.contains("[camera]") && !text.contains("shadow-catcher = true")).then(|| text + &more)
}
