//! The causes that a diagnosis can name, and how each is put into words.

use super::lettering::short;
use super::pair::CHANNELS;
use std::f64::consts::PI;
use std::fmt;

/// One line of a diagnosis: a cause, and how much of the error goes away without it.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    cause: Cause,
    explains: f64,
}

impl Finding {
    pub(super) fn new(cause: Cause, explains: f64) -> Self {
        Self { cause, explains }
    }

    /// What seems to have happened to the image.
    pub fn cause(&self) -> &Cause {
        &self.cause
    }

    /// The fraction of the squared error that the cause accounts for. A diagnosis adds up to at most 1.
    pub fn explains(&self) -> f64 {
        self.explains
    }
}

/// A way in which an image departs from its reference.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cause {
    /// The image has moved.
    #[non_exhaustive]
    Shift {
        /// Pixels to the right.
        dx: f64,
        /// Pixels down.
        dy: f64,
    },
    /// The image is mirrored.
    #[non_exhaustive]
    Flip {
        /// Left and right have changed places.
        horizontal: bool,
        /// Top and bottom have changed places.
        vertical: bool,
    },
    /// A transfer curve was applied once too often, or once too seldom.
    #[non_exhaustive]
    Gamma {
        /// The image is the reference to this power. The sRGB curve is reported as 1/2.2, and its inverse as 2.2.
        exponent: f64,
    },
    /// The image is too bright or too dark throughout.
    #[non_exhaustive]
    Gain {
        /// The image is the reference times this.
        factor: f64,
    },
    /// The channels are in another order.
    #[non_exhaustive]
    ChannelOrder {
        /// For each channel of the image, the reference's channel that it holds: `[2, 1, 0, 3]` is BGRA.
        order: [usize; 4],
    },
    /// Alpha is treated in another way.
    #[non_exhaustive]
    Alpha {
        /// The image's colour is the reference's times alpha to this power: -1 if it is straight, 1 if it was
        /// multiplied once too often, and 0 if the colours agree and only one of the two has alpha.
        power: i32,
    },
    /// The image was made with a wider or a narrower filter.
    #[non_exhaustive]
    Blur {
        /// The contrast between neighbouring pixels, relative to the reference's. Below 1 the image is blurrier.
        contrast: f64,
    },
    /// The errors have no bias, and say nothing about those a few pixels away.
    #[non_exhaustive]
    Noise {
        /// The root mean square of the noise.
        rms: f64,
    },
    /// Detail finer than a pixel was sampled on a grid and not filtered, which leaves jagged edges and moiré.
    #[non_exhaustive]
    Aliasing {
        /// The root mean square of the error that it leaves.
        rms: f64,
    },
    /// Only the border differs, as when a filter follows another rule where it reaches past the edge.
    #[non_exhaustive]
    Border {
        /// How many pixels deep the error goes.
        width: u32,
    },
    /// sRGB codes were averaged in place of light, which darkens edges and fine detail.
    #[non_exhaustive]
    SrgbFiltering {
        /// Whether that was done in the reference and not in the image.
        in_reference: bool,
    },
    /// The image is zoomed.
    #[non_exhaustive]
    Scale {
        /// How many times as wide everything is.
        sx: f64,
        /// How many times as tall.
        sy: f64,
        /// How far the picture's centre has moved to the right, in pixels.
        dx: f64,
        /// How far it has moved down.
        dy: f64,
    },
    /// Some values are NaN or infinite, or some bounds of the reference are infinite.
    #[non_exhaustive]
    NotFinite {
        /// How many pixels have such a value, in either image.
        pixels: u64,
        /// The first of them, row by row from the top.
        first: [u32; 2],
        /// Whether the first is in the reference and not in the image.
        in_reference: bool,
    },
    /// The sizes differ.
    #[non_exhaustive]
    Size {
        /// The image's width and height.
        image: [u32; 2],
        /// The reference's.
        reference: [u32; 2],
    },
}

impl Cause {
    /// The name that reports use, such as `channel-order`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Shift { .. } => "shift",
            Self::Flip { .. } => "flip",
            Self::Gamma { .. } => "gamma",
            Self::Gain { .. } => "gain",
            Self::ChannelOrder { .. } => "channel-order",
            Self::Alpha { .. } => "alpha",
            Self::Blur { .. } => "blur",
            Self::Noise { .. } => "noise",
            Self::Aliasing { .. } => "aliasing",
            Self::Border { .. } => "border",
            Self::SrgbFiltering { .. } => "srgb-filtering",
            Self::Scale { .. } => "scale",
            Self::NotFinite { .. } => "not-finite",
            Self::Size { .. } => "size",
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Shift { dx, dy } => {
                write!(f, "the image has moved {}", movement(dx, dy))?;
                // A shift is measured within 0.05 pixels.
                let half = [dx, dy].iter().any(|shift| (shift.abs() - 0.5).abs() < 0.05);
                f.write_str(if half { "; a pixel's centre is at (x + 0.5, y + 0.5)" } else { "" })
            }
            Self::Flip { horizontal: false, .. } => f.write_str("the image is upside down; row 0 is the top"),
            Self::Flip { vertical: false, .. } => f.write_str("the image is mirrored left to right"),
            Self::Flip { .. } => f.write_str("the image is mirrored both ways, which is half a turn"),
            Self::Gamma { exponent } => {
                write!(f, "the image is the reference to the power {exponent:.2}")?;
                // Displays have been given gammas from 1.8 to 2.6.
                let is_display = |gamma: f64| (1.7..2.7).contains(&gamma);
                if is_display(exponent) {
                    f.write_str(": sRGB encoding was left out, or undone twice")?;
                } else if is_display(exponent.recip()) {
                    f.write_str(": sRGB encoding was applied twice, or to a file that holds linear light")?;
                }
                Ok(())
            }
            Self::Gain { factor: 0.0 } => f.write_str("the image is black"),
            Self::Gain { factor } => {
                write!(f, "the image is {} times as bright", short(factor))?;
                let usual = [(PI, "pi"), (2.0 * PI, "2 pi"), (4.0 * PI, "4 pi"), (255.0, "255")];
                let is_one = |ratio: f64| (ratio - 1.0).abs() < 0.01;
                match usual.iter().find(|(value, _)| is_one(factor / value) || is_one(factor * value)) {
                    Some((_, name)) if factor > 1.0 => write!(f, "; look for a missing division by {name}"),
                    Some((_, name)) => write!(f, "; look for an extra division by {name}"),
                    None => Ok(()),
                }
            }
            Self::ChannelOrder { order } => {
                let moved = if order[3] == 3 { &order[..3] } else { &order };
                write!(
                    f,
                    "the image's channels are in the order {}",
                    moved.iter().map(|c| CHANNELS[*c]).collect::<String>()
                )
            }
            Self::Alpha { power: ..0 } => {
                f.write_str("the image's colour is straight, where it should be premultiplied")
            }
            Self::Alpha { power: 0 } => f.write_str("the colours agree, but only one of the images has alpha"),
            Self::Alpha { .. } => f.write_str("the image's colour was multiplied by alpha once too often"),
            Self::Blur { contrast } => {
                let (looks, filter) = if contrast < 1.0 { ("blurrier", "wider") } else { ("sharper", "narrower") };
                write!(f, "the image is {looks}, as from a {filter} filter: ")?;
                write!(f, "neighbouring pixels differ {contrast:.2} times as much")
            }
            Self::Noise { rms } => write!(f, "random errors with an RMS of {}, as from too few samples", short(rms)),
            Self::Aliasing { rms } => write!(
                f,
                "jagged edges or moiré with an RMS of {}, as from a grid of too few samples, or a shrink that does \
                 not widen its filter",
                short(rms)
            ),
            Self::Border { width } => write!(
                f,
                "only the border differs, as from another rule for what lies past the edge; --margin {width} leaves it out"
            ),
            Self::SrgbFiltering { in_reference } => {
                let whose = if in_reference { "reference" } else { "image" };
                write!(f, "edges and fine detail are darker in the {whose}, as from averaging sRGB codes and not light")
            }
            Self::Scale { sx, sy, dx, dy } => {
                write!(f, "the picture is {sx:.4} times as wide and {sy:.4} times as tall, ")?;
                f.write_str("as from align_corners or another focal length")?;
                // Less is within what a zoom's centre is measured to.
                if dx.abs().max(dy.abs()) < 0.1 {
                    Ok(())
                } else {
                    write!(f, "; its centre has moved {}", movement(dx, dy))
                }
            }
            Self::NotFinite { pixels, first: [x, y], in_reference } => {
                let whose = if in_reference { "reference" } else { "image" };
                write!(f, "pixel ({x}, {y}) of the {whose} is NaN or infinite")?;
                if pixels > 1 { write!(f, ", the first of {pixels}") } else { Ok(()) }
            }
            Self::Size { image: [width, height], reference: [should_width, should_height] } => {
                write!(f, "the image is {width}x{height} and the reference is {should_width}x{should_height}")
            }
        }
    }
}

fn movement(dx: f64, dy: f64) -> String {
    let way = |shift: f64, [back, on]: [&str; 2]| {
        format!("{:.2} pixels {}", shift.abs(), if shift <= -0.005 { back } else { on })
    };
    format!("{} and {}", way(dx, ["left", "right"]), way(dy, ["up", "down"]))
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({:.0}% of the error): {}", self.cause.name(), 100.0 * self.explains, self.cause)
    }
}
