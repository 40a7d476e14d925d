//! Every key of a scene file, with its kind, its default and its description.
//!
//! These are a stored format: a key may be added, but none may go or change its meaning without a new version.

mod flat;
mod solid;

pub(super) use flat::TEXTURE;

use super::grammar::{Family, Kind, POSITIVE, between, default, implied, optional};
use crate::limits;
use flat::SIGNAL;
use solid::{CAMERA, LIGHT, OBJECT};

/// The newest version of the format.
pub(super) const VERSION: u64 = 1;

const METHOD: Kind = Kind::Text("a method");
const SAMPLES: Kind = Kind::Whole { least: 1, most: limits::SAMPLES.most };
const SIDE: Kind = Kind::Whole { least: 1, most: limits::SIDE.most };

#[rustfmt::skip]
pub(super) static SCENE: Family = Family::plain("scene", &[&[
    default("version", Kind::Whole { least: 1, most: VERSION }, "1", "The version of the scene format."),
    default("image", Kind::Table(&IMAGE), "{}", "The frame."),
    optional("sampling", Kind::Table(&SAMPLING), "How the scene is rendered, unless flags say otherwise."),
    default("animation", Kind::Table(&ANIMATION), "{}", "Frames and the shutter."),
    optional("camera", Kind::List(0, &Kind::Table(&CAMERA)),
        "The cameras. Without one, a model's own is used, or else the objects are framed."),
    optional("light", Kind::List(0, &Kind::Table(&LIGHT)), "All the lights. None is added, and those in a mesh's file are not used."),
    optional("object", Kind::List(0, &Kind::Table(&OBJECT)), "What there is to see."),
    optional("studio", Kind::Table(&STUDIO), "What is arranged round the objects once they are placed."),
    optional("signal", Kind::Table(&SIGNAL), "A flat signal, in place of cameras, lights and objects."),
]]);

#[rustfmt::skip]
static IMAGE: Family = Family::plain("image", &[&[
    optional("size", Kind::Tuple(2, &SIDE), "Width and height in pixels: 480 by 270 or an image signal's own, unless given."),
    optional("camera", Kind::Text("a name"), "The camera to look through, by its name or its index: the first, unless given."),
    default("background", Kind::Colour, "0", "What is seen where there is no object or polygon. Other flat signals hide it."),
    default("alpha", Kind::Flag, "false",
        "Adds an alpha channel. The background is then transparent, but still seen in mirrors."),
    default("bounces", Kind::Whole { least: 0, most: limits::BOUNCES.most }, "8",
        "The most reflections and refractions along one path."),
    default("indirect-bounces", Kind::Whole { least: 0, most: limits::BOUNCES.most }, "0",
        "How often light may bounce diffusely before the surface that the camera sees. From 1 on, emission lights the scene."),
    implied("for", Kind::Word(&["screen", "light"]), "`screen` for a PNG or JPEG of 8 bits, else `light`",
        "Picks the default tone, and the default aim."),
    implied("exposure", between(-40.0, 40.0), "`0`", "Multiplies the light by 2 to this power."),
    implied("tone", Kind::Word(&["none", "clip", "neutral"]),
        "`none` for `light`, a method or a tolerance; else `neutral` with an environment, or `clip`",
        "The curve that acts on the light before the pixel filter."),
]]);

#[rustfmt::skip]
static SAMPLING: Family = Family::plain("sampling", &[&[
    implied("filter", METHOD, "`mitchell`, or `point` with `upscale`", "The pixel filter."),
    implied("tolerance", POSITIVE, "as `for` says, unless a method is named",
        "The error to reach, by the quickest method. It cannot stand beside `pattern`, `spp`, `adaptive`, `prefilter`, \
         `reconstruct` or `upscale`, which name a method."),
    implied("pattern", METHOD, "`jitter`, or `grid` with a reconstruction", "Where the samples go."),
    implied("spp", SAMPLES, "`16`, or `1` with `adaptive` (`variance`: `9`) or a reconstruction", "Samples a pixel."),
    implied("adaptive", METHOD, "`none`", "The scheme that adds samples."),
    implied("prefilter", METHOD, "`none`", "How textures are averaged over a sample's footprint."),
    implied("reconstruct", METHOD, "`none`; `mitchell` with `upscale`; `hermite` with `edges`",
        "The kernel that makes a continuous picture of the samples."),
    implied("max-spp", SAMPLES, "`262144` for a tolerance, `256` with `adaptive` (`contrast`: `16`)",
        "The most samples that a pixel may get."),
    implied("upscale", Kind::Whole { least: 1, most: limits::UPSCALE.most }, "none",
        "Makes the output this many times as wide and as high, from the same samples."),
    implied("clamp", POSITIVE, "none", "Limits each sample's colour before filtering."),
    implied("seed", Kind::Whole { least: 0, most: u64::MAX }, "`0`", "Picks the random numbers."),
]]);

#[rustfmt::skip]
static STUDIO: Family = Family::plain("studio", &[&[
    optional("turntable", Kind::Whole { least: 1, most: limits::TURNTABLE_FRAMES.most },
        "Turns all the objects about their middle, anticlockwise seen from +y, once in this many frames. Those are \
         rendered unless others are named, and a camera with an `orbit` keeps the objects in view in each."),
    default("ground", Kind::Flag, "false", "Adds an endless shadow catcher under the objects."),
    optional("frames", Kind::Tuple(2, &Kind::Whole { least: 0, most: u32::MAX as u64 }),
        "The first and the last frame for which the ground and a camera with an `orbit` are placed. Unless given, those \
         are a turntable's; or all of the clips' with `--frame` or `--frames`; or else frame 0."),
    optional("headlight", Kind::Colour, "The colour of a point light where the camera starts, which does not weaken."),
]]);

#[rustfmt::skip]
static ANIMATION: Family = Family::plain("animation", &[&[
    default("fps", between(0.001, 10_000.0), "24", "Frame N is at N / fps seconds."),
    default("shutter", between(0.0, 100.0), "0",
        "How long the shutter is open, as a fraction of a frame, centred on the frame's time."),
    default("reseed", Kind::Flag, "false",
        "Gives each frame other samples. Otherwise a pixel keeps its pattern from frame to frame."),
]]);
