//! The keys of a traced scene: cameras, lights, objects and materials.

use crate::limits;
use crate::scene::grammar::{
    Family, Key, Kind, NOT_NEGATIVE, NUMBER, POSITIVE, Range, TRIPLE, Type, between, default, optional, required,
};

const NAME: Kind = Kind::Text("a name");
const ANGLE: Kind = Kind::Number(Range { least: 0.0, most: 180.0, open: true });

#[rustfmt::skip]
const MOTION: &[Key] = &[
    optional("velocity", TRIPLE, "Slides it by this much each second."),
    optional("spin", TRIPLE, "Turns it about this axis, anticlockwise seen from the tip. The length is in degrees a second."),
    optional("pivot", TRIPLE, "A point on the spin's axis: an object's own origin or a camera's target, unless given."),
];

const EYE: Key = optional("eye", TRIPLE, "Where the camera is. It is needed unless there is an `orbit`.");
const ORBIT: Key = optional(
    "orbit",
    Kind::Tuple(2, &NUMBER),
    "Frames the objects' outline from this azimuth and elevation, in degrees: `[0, 0]` looks from +z, and `[90, 0]` from \
     +x. It supplies `eye` and `target`, unless they are given.",
);
const TARGET: Key = default("target", TRIPLE, "[0, 0, 0]", "The point in the middle of the picture.");
const UP: Key = default("up", TRIPLE, "[0, 1, 0]", "The direction that is up in the picture.");
const NEAR: Key = default("near", NOT_NEGATIVE, "0", "It sees nothing nearer than this, along its axis.");
const FAR: Key = optional("far", POSITIVE, "It sees nothing farther than this.");
const MATRIX: Kind = Kind::Tuple(4, &Kind::Tuple(4, &NUMBER));
const FOV: Key =
    default("fov", ANGLE, "40", "The vertical field of view, in degrees. With an `orbit` it is 30, unless given.");

#[rustfmt::skip]
pub(super) static CAMERA: Family = Family {
    name: "camera",
    shared: &[
        &[
            optional("name", NAME, "What `--camera` and `--set` call it."),
            optional("size", Kind::Tuple(2, &Kind::Whole { least: 1, most: limits::SIDE.most }),
                "The width and height of a picture through it, unless `[image]` has a `size`."),
        ],
        MOTION,
    ],
    has_default: true,
    types: &[
        Type { name: "pinhole", about: "Perspective, sharp at every distance.", keys: &[EYE, ORBIT, TARGET, UP, FOV, NEAR, FAR] },
        Type { name: "thin-lens", about: "Perspective with depth of field.", keys: &[
            EYE, ORBIT, TARGET, UP, FOV, NEAR, FAR,
            required("lens-radius", NOT_NEGATIVE, "The radius of the aperture."),
            optional("focus-distance", POSITIVE, "How far along the axis it is sharp: at the target, unless given."),
        ] },
        Type { name: "orthographic", about: "Parallel rays.", keys: &[
            EYE, ORBIT, TARGET, UP, NEAR, FAR,
            optional("height", POSITIVE, "The height of the view, in the scene's units. It is needed unless there is an `orbit`."),
        ] },
        Type {
            name: "opengl",
            about: "OpenGL's matrices, as rows, for column vectors. It clips at depths of -1 and 1. Row 0 of the image is y = 1.",
            keys: &[
                required("view", MATRIX, "From the world to the camera, which looks down -z."),
                required("projection", MATRIX, "From the camera to clip space."),
            ],
        },
        Type { name: "opencv", about: "OpenCV's pinhole, with the centres of pixels at whole numbers.", keys: &[
            required("view", MATRIX, "From the world to the camera, which has z forward and y down. Rows, for column vectors."),
            required("intrinsics", Kind::Tuple(4, &NUMBER), "fx, fy, cx and cy, in the pixels of `[image] size`."),
            NEAR, FAR,
        ] },
        Type { name: "model", about: "The camera with this `name` in a mesh's file, with its animation.", keys: &[
            optional("fov", ANGLE, "Replaces a perspective camera's own."),
            optional("height", POSITIVE, "Replaces an orthographic camera's own."),
            optional("near", NOT_NEGATIVE, "Replaces the camera's own."),
            optional("far", POSITIVE, "Replaces the camera's own."),
        ] },
    ],
};

const POSITION: Key = required("position", TRIPLE, "Where the light is.");
const RANGE: Key = optional("range", POSITIVE, "It fades by 1 - (distance / range)^4, and is dark beyond.");
const FALLOFF: Key = default("falloff", Kind::Flag, "true", "Whether it weakens with the square of the distance.");

#[rustfmt::skip]
pub(super) static LIGHT: Family = Family {
    name: "light",
    shared: &[&[
        default("color", Kind::Colour, "1", "What a white matte surface shows when it faces the light. It may be above 1."),
        optional("name", NAME, "What `--set` calls it. No two lights may share one."),
    ]],
    has_default: false,
    types: &[
        Type { name: "sun", about: "Parallel light, with hard shadows.", keys: &[
            required("toward", TRIPLE, "The direction in which the light lies."),
        ] },
        Type { name: "point", about: "Light from one point. `color` is its strength at a distance of 1.", keys: &[POSITION, FALLOFF, RANGE] },
        Type { name: "spot", about: "A point light that shines in a cone.", keys: &[
            POSITION, FALLOFF, RANGE,
            default("target", TRIPLE, "[0, 0, 0]", "A point on the cone's axis."),
            default("outer", ANGLE, "30", "It is dark beyond this many degrees from the axis."),
            optional("inner", between(0.0, 180.0), "It is full within this many degrees: 0.8 of `outer`, unless given."),
        ] },
        Type {
            name: "area",
            about: "An unseen parallelogram that shines from both faces, with soft shadows. \
                    `color` is its radiance: what a white surface shows if the light fills its whole view.",
            keys: &[
                required("center", TRIPLE, "Its middle."),
                default("u", TRIPLE, "[1, 0, 0]", "One side, as a vector from corner to corner."),
                default("v", TRIPLE, "[0, 0, 1]", "The other side."),
            ],
        },
        Type {
            name: "environment",
            about: "Light from all directions, with shadows. `color` is its radiance, or multiplies that of the map.",
            keys: &[
                optional("file", Kind::Text("a path"),
                    "An equirectangular .hdr or .exr. Its top row is +y, its middle -z, and its right half +x."),
                default("studio", Kind::Flag, "false", "Uses a built-in map of soft lamps, in place of a file."),
                default("rotate", NUMBER, "0", "Turns the map by these degrees, anticlockwise seen from +y."),
                default("visible", Kind::Flag, "true",
                    "Whether the camera sees it in place of `background`. Reflections show it either way."),
            ],
        },
        Type { name: "ambient", about: "The same light on every surface, without shadows.", keys: &[] },
    ],
};

const CENTER: Key = default("center", TRIPLE, "[0, 0, 0]", "Where its middle goes.");
const RADIUS: Key = default("radius", POSITIVE, "1", "Its radius.");
const HEIGHT: Key = default("height", POSITIVE, "1", "Its length along y.");
const CAPS: Key = default("caps", Kind::Flag, "true", "Whether its ends are closed.");

#[rustfmt::skip]
pub(super) static OBJECT: Family = Family {
    name: "object",
    shared: &[
        &[
            optional("material", Kind::Table(&MATERIAL),
                "Without one, a mesh has its file's materials, and anything else is matte grey."),
            optional("scale", Kind::Spread(3, &NUMBER), "Stretches it along its own axes, first."),
            optional("rotate", TRIPLE, "Then turns it by these degrees about x, y and z, in that order."),
            optional("matrix", Kind::Tuple(3, &Kind::Tuple(4, &NUMBER)),
                "Then applies the affine map with these rows. `center` or `translate` comes last."),
            default("shadow-catcher", Kind::Flag, "false",
                "Makes it unseen but for the shadows on it. Its alpha is the share of its light that the other objects take."),
            optional("repeat", Kind::Table(&REPEAT), "Makes a grid of instances of it."),
            optional("name", NAME, "What `--set` calls it. No two objects may share one."),
        ],
        MOTION,
    ],
    has_default: false,
    types: &[
        Type {
            name: "sphere",
            about: "u is the longitude, with its seam at -z, and v runs from 0 at the bottom to 1 at the top.",
            keys: &[CENTER, RADIUS],
        },
        Type { name: "plane", about: "y = 0, with u = x and v = z.", keys: &[
            CENTER,
            optional("size", Kind::Spread(2, &POSITIVE), "Its extent in x and z. Without one it is infinite."),
        ] },
        Type { name: "disk", about: "y = 0, with u = x and v = z.", keys: &[CENTER, RADIUS] },
        Type { name: "box", about: "Each face has the unit square of u and v.", keys: &[
            CENTER,
            default("size", Kind::Spread(3, &POSITIVE), "1", "Its extent in x, y and z."),
        ] },
        Type { name: "cylinder", about: "Its axis is y. u is as on a sphere, and v rises from 0 to 1.", keys: &[
            CENTER, RADIUS, HEIGHT, CAPS,
        ] },
        Type { name: "cone", about: "A cylinder that narrows from `radius` at the bottom.", keys: &[
            CENTER, RADIUS, HEIGHT, CAPS,
            default("top-radius", NOT_NEGATIVE, "0", "Its radius at the top."),
        ] },
        Type { name: "quadric", about: "Where a polynomial of degree 2 is zero. u is as on a sphere, and v = y.", keys: &[
            CENTER,
            required("coefficients", Kind::Tuple(10, &NUMBER), "The coefficients of xx, yy, zz, xy, xz, yz, x, y, z and 1."),
            optional("clip", Kind::Tuple(2, &TRIPLE), "The low and high corners of a box, outside which it is cut away."),
        ] },
        Type {
            name: "mesh",
            about: "The triangles of an OBJ, PLY, STL, glTF or GLB file. Objects that name the same file share one copy.",
            keys: &[
                required("file", Kind::Text("a path"), "The file."),
                default("translate", TRIPLE, "[0, 0, 0]", "Where the file's origin goes."),
                optional("smooth", Kind::Flag, "True makes normals if the file has none. False ignores those it has."),
                optional("up", Kind::Word(&["x", "y", "z"]), "The file's up axis, which is turned to +y before anything else."),
                optional("animation", NAME, "The only clip of a glTF file to play, by its name or its index."),
            ],
        },
    ],
};

#[rustfmt::skip]
static REPEAT: Family = Family::plain("repeat", &[&[
    required("count", Kind::Tuple(3, &Kind::Whole { least: 1, most: limits::INSTANCES.most }),
        "How many there are along x, y and z."),
    required("step", Kind::Spread(3, &NUMBER), "The distance from one to the next along each of those axes."),
]]);

#[rustfmt::skip]
static MATERIAL: Family = Family {
    name: "material",
    shared: &[&[
        optional("color", Kind::Texture,
            "The surface's colour, which vertex colours multiply. Unless given it is 0.8, or 1 for mirrors, glass and vertex colours."),
        optional("emission", Kind::Texture, "Added to what the surface shows. With `indirect-bounces`, it lights the scene too."),
        default("one-sided", Kind::Flag, "false", "Whether rays pass through its back. The boundary of a solid has two sides."),
        default("alpha-mode", Kind::Word(&["opaque", "mask", "blend"]), "\"opaque\"",
            "Whether the alpha of `color` is ignored, cuts holes or lets what is behind show through."),
        default("cutoff", between(0.0, 1.0), "0.5", "The alpha below which `mask` cuts a hole."),
    ]],
    has_default: true,
    types: &[
        Type { name: "matte", about: "Lambert's law: the colour, times the light, times the cosine of the light's angle to the normal.", keys: &[] },
        Type { name: "unlit", about: "The colour as it is.", keys: &[] },
        Type { name: "phong", about: "Matte, with a highlight.", keys: &[
            default("specular", Kind::Colour, "0.5", "The colour of the highlight."),
            default("exponent", between(0.0, 1e6), "50", "The higher, the smaller the highlight."),
        ] },
        Type { name: "mirror", about: "Reflects, tinted by the colour.", keys: &[] },
        Type { name: "glass", about: "Reflects and refracts by Fresnel's equations. The colour tints what passes.", keys: &[
            default("ior", between(0.1, 10.0), "1.5", "The index of refraction."),
        ] },
        Type {
            name: "pbr",
            about: "glTF's metallic-roughness material. A factor is the red of its texture, whose codes are linear unless it has a `transfer`.",
            keys: &[
                default("metallic", Kind::Texture, "0", "Mixes a dielectric, at 0, with a metal, at 1."),
                default("roughness", Kind::Texture, "0.5", "From a mirror, at 0, to 1. Its square is GGX's alpha."),
                optional("normal", Kind::Texture, "A tangent-space normal map, whose green points to the top of the image."),
                default("normal-scale", NUMBER, "1", "Multiplies the map's tilt."),
                optional("occlusion", Kind::Texture, "Multiplies the ambient light, and no other."),
                default("ior", between(1.0, 10.0), "1.5", "The dielectric's index of refraction."),
                default("specular", Kind::Texture, "1", "The strength of the dielectric's reflection."),
                default("specular-color", Kind::Texture, "1", "Multiplies the dielectric's reflectance head on."),
                optional("transmission", Kind::Texture, "The share of the diffuse light that passes through instead."),
                default("volume", Kind::Flag, "false", "Whether it bounds a solid, which refracts. Otherwise it is a thin wall."),
                default("attenuation-color", Kind::Colour, "1", "What white light becomes in the volume, after `attenuation-distance`."),
                default("attenuation-distance", POSITIVE, "1", "In the scene's units."),
                optional("clearcoat", Kind::Texture, "The strength of a clear layer on top."),
                default("clearcoat-roughness", Kind::Texture, "0", "That layer's roughness."),
                optional("clearcoat-normal", Kind::Texture, "That layer's normal map."),
                optional("sheen", Kind::Texture, "The colour of a sheen, as on velvet."),
                default("sheen-roughness", Kind::Texture, "0.5", "The sheen's roughness."),
            ],
        },
    ],
};
