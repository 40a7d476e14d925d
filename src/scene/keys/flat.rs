//! The keys of what is flat: textures and signals.

use crate::limits;
use crate::scene::grammar::{Family, Key, Kind, NUMBER, PAIR, POSITIVE, Type, between, default, optional, required};

const FORMULA: Kind = Kind::Text("a formula");
const WRAP: Kind = Kind::Spread(2, &Kind::Word(&["repeat", "clamp", "mirror"]));
const CONTOUR: Kind = Kind::List(3, &PAIR);

const SCALE: Key = default("scale", POSITIVE, "1", "The size of a cell.");
const EVEN: Key = default("even", Kind::Texture, "1", "What the even cells show.");
const ODD: Key = default("odd", Kind::Texture, "0", "What the odd cells show.");
const FILE: Key = required("file", Kind::Text("a path"), "A PNG, JPEG, WebP, EXR or HDR file.");
const TRANSFER: Key = optional(
    "transfer",
    Kind::Word(&["srgb", "linear"]),
    "Whether a PNG or JPEG holds sRGB or linear values. By default the file says.",
);
const VALUE: Key = required("value", Kind::Spread(3, &FORMULA), "Grey, or red, green and blue.");
const TURN: Key = default("angle", NUMBER, "0", "Turns it by these degrees, from u toward v.");

const INTERPOLATE: &str = "The filter, in texels, that makes the image continuous.";
const BEYOND: &str = "What lies beyond its edges, across and down.";

#[rustfmt::skip]
pub(in crate::scene) static TEXTURE: Family = Family {
    name: "texture",
    shared: &[],
    has_default: false,
    types: &[
        Type { name: "checker", about: "`even` where floor(u) + floor(v) is even.", keys: &[SCALE, EVEN, ODD, TURN] },
        Type { name: "solid-checker", about: "Cubes in the object's own space.", keys: &[SCALE, EVEN, ODD] },
        Type { name: "stripes", about: "`even` where floor(u) is even.", keys: &[SCALE, EVEN, ODD, TURN] },
        Type { name: "zone-plate", about: "Grey rings that narrow outward.", keys: &[
            default("center", PAIR, "[0, 0]", "Their middle, in u and v."),
            required("nyquist", POSITIVE, "The radius at which they reach half a cycle per unit."),
        ] },
        Type { name: "image", about: "Covers the unit square, with its top row at v = 1.", keys: &[
            FILE,
            default("scale", Kind::Spread(2, &NUMBER), "1", "The size of one copy. A negative size mirrors it."),
            TURN,
            default("offset", PAIR, "[0, 0]", "Where its bottom left corner goes."),
            default("tint", Kind::Colour, "1", "Multiplies its colour."),
            default("interpolate", Kind::Text("a method"), "\"tent\"", INTERPOLATE),
            default("wrap", WRAP, "\"repeat\"", BEYOND),
            TRANSFER,
        ] },
        Type { name: "formula", about: "A formula of u, v, the time t and the object's own px, py and pz.", keys: &[VALUE] },
    ],
};

const CENTER: Key = optional("center", PAIR, "Its middle: that of the frame, unless given.");

#[rustfmt::skip]
pub(super) static SIGNAL: Family = Family {
    name: "signal",
    shared: &[],
    has_default: false,
    types: &[
        Type { name: "zone-plate", about: "0.5 + 0.5 sin(pi r^2 / (2 nyquist)).", keys: &[
            CENTER,
            optional("nyquist", POSITIVE, "The radius at which it reaches half a cycle per pixel. By default, half the shorter side."),
        ] },
        Type { name: "sinusoid", about: "0.5 + 0.5 sin(2 pi (fx x + fy y) + phase).", keys: &[
            required("frequency", PAIR, "fx and fy, in cycles per pixel."),
            default("phase", NUMBER, "0", "In radians."),
        ] },
        Type { name: "checker", about: "Square cells, with an even one at (0, 0).", keys: &[
            SCALE, EVEN, ODD,
            default("angle", NUMBER, "0", "Turns it clockwise about (0, 0) by these degrees."),
        ] },
        Type { name: "star", about: "1 where sin(spokes atan2(y - cy, x - cx)) > 0, and 0 elsewhere.", keys: &[
            CENTER,
            default("spokes", Kind::Whole { least: 1, most: limits::SPOKES.most }, "36", "The number of white spokes."),
        ] },
        Type { name: "polygons", about: "Polygons over the background.", keys: &[
            required("polygons", Kind::List(0, &Kind::Table(&POLYGON)), "They are painted in order."),
        ] },
        Type { name: "image", about: "An image that fills the frame.", keys: &[
            FILE,
            optional("u", FORMULA, "Warps the image: the point (x, y) shows what would be at (u, v). By default u = x."),
            optional("v", FORMULA, "The other coordinate of that warp. By default v = y."),
            optional("blur", FORMULA, "The width of a blur, in pixels of the unwarped frame."),
            default("interpolate", Kind::Text("a method"), "\"box\"", INTERPOLATE),
            default("wrap", WRAP, "\"clamp\"", BEYOND),
            TRANSFER,
        ] },
        Type { name: "svg", about: "A drawing, over a transparent background unless `[image]` gives one.", keys: &[
            required("file", Kind::Text("a path"), "An SVG file."),
            default("blend", Kind::Word(&["linear", "srgb"]), "\"linear\"", "The values that the pixel filter averages."),
        ] },
        Type { name: "formula", about: "A formula of x, y and the time t.", keys: &[VALUE] },
    ],
};

#[rustfmt::skip]
static POLYGON: Family = Family::plain("polygon", &[&[
    optional("points", CONTOUR, "Its corners. The last is joined to the first."),
    optional("contours", Kind::List(1, &CONTOUR), "In place of `points`, several outlines, as for a shape with holes."),
    default("color", Kind::Texture, "1", "What it shows."),
    default("fill", Kind::Word(&["nonzero", "even-odd"]), "\"nonzero\"", "Which winding numbers are inside."),
    default("alpha", between(0.0, 1.0), "1", "How much it covers what is under it."),
]]);
