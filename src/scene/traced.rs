//! Builds a traced scene from its checked tables.

use super::assets::{Assets, LoadedModel};
use super::field::Field;
use super::pose::{Motion, placement, pose};
use super::{camera, framing, studio, texture};
use crate::error::{Error, Result};
use crate::format::{Materials, Request};
use crate::limits;
use crate::signal::Texture;
use crate::trace::bsdf::{Glass, Phong};
use crate::trace::light::{Area, Point, Spot, Sun};
use crate::trace::{self, Bsdf, Camera, Light, Material, Object, Opacity, SceneDescription, Shape};
use glam::{DAffine3, DVec3};
use std::sync::Arc;

/// The colour of a surface that is given none.
const GREY: f64 = 0.8;

#[derive(Clone)]
pub(super) struct Traced {
    pub description: SceneDescription,
    /// The names of all that could be chosen.
    pub cameras: Vec<String>,
    pub is_animated: bool,
}

/// The scene as the camera called `wanted` sees it, or else the first. An `orbit` frames for `aspect_ratio`.
pub(super) fn read(
    root: Field,
    size: [u32; 2],
    aspect_ratio: f64,
    wanted: Option<&str>,
    assets: &mut Assets,
) -> Result<Traced> {
    let image = root.get("image");
    let mut lights = root.tables("light").map(light).collect::<Result<Vec<_>>>()?;
    let mut cast = Cast::default();
    root.tables("object").try_for_each(|table| cast.add(table, assets))?;
    let Cast { mut objects, cameras, changes } = cast;

    let times = studio::turn(root, &mut objects);
    let changes = changes || studio::turntable(root).is_some();
    let mut cameras = camera::read_all(root, &cameras, &framing::Subject { objects: &objects, times, aspect_ratio })?;
    if cameras.is_empty() {
        let bounds = trace::bounds(&objects, 0.0).ok_or_else(|| {
            let error = Error::invalid("the scene has no camera, and nothing of finite size to frame");
            root.blame(error.help("add a [camera] and an [[object]], or a flat [signal]"))
        })?;
        cameras.push(("0".to_owned(), framing::default_camera(bounds, size)));
    }
    let camera = camera::named(&cameras, wanted.unwrap_or(&cameras[0].0))?;
    lights.extend(studio::headlight(root, &camera));

    let needs_light = |object: &Object| object.material.bsdf.is_lit();
    if objects.is_empty() {
        assets.warnings.push("the scene has no objects, so it shows only the background".to_owned());
    } else if lights.is_empty() && objects.iter().any(needs_light) {
        assets.warnings.push("the scene has no [[light]], so its matte and Phong surfaces are black".to_owned());
    }
    let is_animated = changes || root.tables("camera").any(|table| Motion::read(table, DVec3::ZERO).is_some());
    let (background, alpha) = (image.get("background").triple(), image.get("alpha").flag());
    let description =
        SceneDescription { size, camera, lights, objects, background, alpha, bounces: image.get("bounces").count() };
    Ok(Traced { description, cameras: cameras.into_iter().map(|(name, _)| name).collect(), is_animated })
}

fn light(table: Field) -> Result<Light> {
    let color = table.get("color").triple();
    Ok(match table.of_type() {
        "ambient" => Light::Ambient(color),
        "sun" => Light::Sun(Sun { toward: table.get("toward").direction()?, color }),
        "area" => {
            let [center, u, v] = ["center", "u", "v"].map(|key| table.get(key).triple());
            if u.cross(v) == DVec3::ZERO {
                return Err(table.blame(Error::invalid("this light has no area").help("point u and v different ways")));
            }
            Light::Area(Area { center, u, v, color })
        }
        of_type @ ("point" | "spot") => {
            let position = table.get("position").triple();
            let spot = (of_type == "spot").then(|| spot(table, position)).transpose()?;
            Light::Point(Point { position, color, falloff: table.get("falloff").flag(), spot })
        }
        other => Field::unbuilt(other),
    })
}

fn spot(table: Field, position: DVec3) -> Result<Spot> {
    let axis = (table.get("target").triple() - position)
        .try_normalize()
        .ok_or_else(|| table.blame(Error::invalid("this light is at its target").help("move one of them")))?;
    let outer = table.get("outer").number();
    let inner = match table.find("inner") {
        Some(inner) if inner.number() > outer => {
            return Err(inner.blame(Error::invalid(format!("inner must be at most outer, which is {outer}"))));
        }
        inner => inner.map_or(0.8 * outer, Field::number),
    };
    Ok(Spot { axis, cos_inner: libm::cos(inner.to_radians()), cos_outer: libm::cos(outer.to_radians()) })
}

/// The objects that have been read, and what came with them.
#[derive(Default)]
struct Cast {
    objects: Vec<Object>,
    /// Those of the models.
    cameras: Vec<(String, Camera)>,
    changes: bool,
}

impl Cast {
    fn add(&mut self, table: Field, assets: &mut Assets) -> Result<()> {
        let place = placement(table)?;
        let motion = Motion::read(table, place.translation);
        let own = if table.find("material").is_some() { Materials::Skip } else { Materials::Read };
        let request = Request { materials: own, animation: table.find("animation").map(|clip| clip.text().to_owned()) };
        let model = table.find("file").map(|file| assets.model(file, table.find("smooth").map(Field::flag), &request));
        let model = model.transpose()?;
        let [plain, painted] = materials(table.find("material"), assets)?;
        let parts = match &model {
            Some(model) => parts(model, table.find("material").is_some(), [&plain, &painted]),
            None => vec![(shape(table)?, None, plain.clone())],
        };
        let is_animated = |texture: &Texture| texture.is_animated();
        self.changes |= motion.is_some() || model.as_ref().is_some_and(|model| model.animated);
        self.changes |= is_animated(&plain.color) || plain.emission.as_ref().is_some_and(is_animated);
        for own in model.iter().flat_map(|model| &model.cameras) {
            self.cameras.push((own.name.clone(), camera::placed(&own.camera, place, motion)));
        }
        let has_colors = model.iter().flat_map(|model| &model.meshes).any(|mesh| mesh.has_colors);
        if plain.opacity != Opacity::Opaque && !plain.color.has_alpha() && !has_colors {
            let message =
                "alpha-mode does nothing, because color has no alpha: use an image that has one, or remove it";
            assets.warn(table.get("material").get("alpha-mode"), message);
        }

        let repeat = table.find("repeat");
        let [nx, ny, nz] = repeat.map_or([1; 3], |repeat| repeat.get("count").array(Field::whole));
        let step = repeat.map_or(DVec3::ZERO, |repeat| repeat.get("step").triple());
        let total = (nx * ny * nz).saturating_mul(parts.len().max(1) as u64).saturating_add(self.objects.len() as u64);
        limits::INSTANCES.check(total).map_err(|error| repeat.unwrap_or(table).blame(error))?;
        for copy in 0..nx * ny * nz {
            let cell = DVec3::new((copy % nx) as f64, (copy / nx % ny) as f64, (copy / (nx * ny)) as f64);
            let place = DAffine3 { translation: place.translation + cell * step, ..place };
            self.objects.extend(parts.iter().map(|(shape, inner, material)| Object {
                shape: shape.clone(),
                pose: pose(*inner, place, motion),
                material: material.clone(),
            }));
        }
        Ok(())
    }
}

/// Each part of a model with its own pose, and its own material unless the scene `replaces` that.
fn parts<'a>(
    model: &'a LoadedModel,
    replaces: bool,
    [plain, painted]: [&Arc<Material>; 2],
) -> Vec<(Shape, Option<&'a trace::Pose>, Arc<Material>)> {
    let parts = model.parts.iter().map(|part| {
        let mesh = &model.meshes[part.mesh];
        let material =
            part.material.as_ref().filter(|_| !replaces).unwrap_or(if mesh.has_colors { painted } else { plain });
        (mesh.shape.clone(), Some(&part.pose), material.clone())
    });
    parts.collect()
}

fn shape(table: Field) -> Result<Shape> {
    let number = |key| table.get(key).number();
    Ok(match table.of_type() {
        "sphere" => Shape::Sphere { radius: number("radius") },
        "plane" => Shape::Plane { size: table.find("size").map(|size| size.array(Field::number)) },
        "disk" => Shape::Disk { radius: number("radius") },
        "box" => Shape::Cuboid { size: table.get("size").triple() },
        "quadric" => quadric(table)?,
        "cylinder" | "cone" => Shape::Cone {
            bottom_radius: number("radius"),
            top_radius: table.find("top-radius").map_or(number("radius"), Field::number),
            height: number("height"),
            caps: table.get("caps").flag(),
        },
        other => Field::unbuilt(other),
    })
}

fn quadric(table: Field) -> Result<Shape> {
    let coefficients: [f64; 10] = table.get("coefficients").array(Field::number);
    if coefficients[..9].iter().all(|coefficient| *coefficient == 0.0) {
        return Err(table.get("coefficients").blame(Error::invalid("a constant polynomial has no surface")));
    }
    let clip = table.find("clip").map(|clip| clip.array(Field::triple));
    if clip.is_some_and(|[low, high]| low.cmpge(high).any()) {
        let error = Error::invalid("this box is empty").help("put the first corner below the second in x, y and z");
        return Err(table.get("clip").blame(error));
    }
    Ok(Shape::Quadric { coefficients, clip })
}

/// The material for plain surfaces and for those with vertex colours, which differ only in the default colour.
fn materials(table: Option<Field>, assets: &mut Assets) -> Result<[Arc<Material>; 2]> {
    let constant = |grey| Texture::Constant(DVec3::splat(grey));
    let Some(table) = table else {
        return Ok([GREY, 1.0].map(|grey| Arc::new(Material::new(constant(grey), Bsdf::MATTE))));
    };
    let bsdf = match table.of_type() {
        "matte" => Bsdf::MATTE,
        "unlit" => Bsdf::UNLIT,
        "phong" => {
            Bsdf::Phong(Phong { specular: table.get("specular").triple(), exponent: table.get("exponent").number() })
        }
        "mirror" => Bsdf::MIRROR,
        "glass" => Bsdf::Glass(Glass { ior: table.get("ior").number() }),
        other => Field::unbuilt(other),
    };
    let opacity = match table.get("alpha-mode").text() {
        "mask" => Opacity::Mask { cutoff: table.get("cutoff").number() },
        "blend" => Opacity::Blend,
        "opaque" => Opacity::Opaque,
        other => Field::unbuilt(other),
    };
    let mut texture = |key| table.find(key).map(|field| texture::read(field, assets)).transpose();
    let (color, emission) = (texture("color")?, texture("emission")?);
    let plain = if bsdf.scatters() { 1.0 } else { GREY };
    Ok([plain, 1.0].map(|grey| {
        let color = color.clone().unwrap_or(constant(grey));
        Arc::new(Material { color, bsdf: bsdf.clone(), emission: emission.clone(), opacity })
    }))
}
