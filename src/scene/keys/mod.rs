//! Every key of a scene file, with its kind, its default and its description.
//!
//! These are a stored format: a key may be added, but none may go or change its meaning without a new version.

mod flat;
mod solid;

pub(super) use flat::TEXTURE;

use super::grammar::{Family, Kind, POSITIVE, between, default, optional};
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
    optional("light", Kind::List(0, &Kind::Table(&LIGHT)), "The lights. There are no others."),
    optional("object", Kind::List(0, &Kind::Table(&OBJECT)), "What there is to see."),
    optional("signal", Kind::Table(&SIGNAL), "A flat signal, in place of cameras, lights and objects."),
]]);

#[rustfmt::skip]
static IMAGE: Family = Family::plain("image", &[&[
    optional("size", Kind::Tuple(2, &SIDE), "Width and height in pixels: 480 by 270 or an image signal's own, unless given."),
    default("background", Kind::Colour, "0", "What is seen where there is no object or polygon."),
    default("alpha", Kind::Flag, "false",
        "Adds an alpha channel. The background is then transparent, but still seen in mirrors."),
    default("bounces", Kind::Whole { least: 0, most: limits::NESTING.most }, "8",
        "The most reflections and refractions along one path."),
]]);

#[rustfmt::skip]
static SAMPLING: Family = Family::plain("sampling", &[&[
    optional("filter", METHOD, "The pixel filter."),
    optional("tolerance", POSITIVE, "The error to reach, by the quickest method. It excludes the next five keys."),
    optional("pattern", METHOD, "Where the samples go."),
    optional("spp", SAMPLES, "Samples a pixel."),
    optional("adaptive", METHOD, "The scheme that adds samples."),
    optional("prefilter", METHOD, "How textures are averaged over a sample's footprint."),
    optional("reconstruct", METHOD, "The kernel that makes a continuous picture of the samples."),
    optional("max-spp", SAMPLES, "The most samples that a pixel may get."),
    optional("upscale", SIDE, "Makes the output this many times as wide and as high, from the same samples."),
    optional("clamp", POSITIVE, "Limits each sample's colour before filtering."),
    optional("seed", Kind::Whole { least: 0, most: u64::MAX }, "Picks the random numbers."),
]]);

#[rustfmt::skip]
static ANIMATION: Family = Family::plain("animation", &[&[
    default("fps", between(0.001, 10_000.0), "24", "Frame N is at N / fps seconds."),
    default("shutter", between(0.0, 100.0), "0",
        "How long the shutter is open, as a fraction of a frame, centred on the frame's time."),
    default("reseed", Kind::Flag, "false",
        "Gives each frame other samples. Otherwise a pixel keeps its pattern from frame to frame."),
]]);
