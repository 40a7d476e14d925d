//! Builds a traced scene from its checked tables.

use super::assets::{Assets, LoadedMesh, LoadedModel};
use super::field::Field;
use super::pose::{Motion, placement, pose};
use super::{camera, framing, light, material, studio};
use crate::error::{Error, Result};
use crate::format::{Materials, Request};
use crate::limits;
use crate::signal::Texture;
use crate::trace::{self, Camera, Material, Object, Opacity, SceneDescription, Shape};
use glam::{DAffine3, DVec3};
use std::sync::Arc;

/// About a hundred frames.
const LEAST_SPIN_SECONDS: f64 = 4.0;

#[derive(Clone)]
pub(super) struct Traced {
    pub description: SceneDescription,
    /// The names of all that could be chosen.
    pub cameras: Vec<String>,
    pub is_animated: bool,
    /// Whether it is framed for more frames than it would be as a still.
    pub is_framed_for_sequence: bool,
}

/// What an `orbit` frames for.
#[derive(Clone, Copy)]
pub(super) struct Framing {
    pub aspect_ratio: f64,
    /// For all that the objects do, and not only for where they start.
    pub is_sequence: bool,
}

/// The scene as the camera called `wanted` sees it, or else the first.
pub(super) fn read(
    root: Field,
    size: [u32; 2],
    Framing { aspect_ratio, is_sequence }: Framing,
    wanted: Option<&str>,
    assets: &mut Assets,
) -> Result<Traced> {
    let image = root.get("image");
    let mut lights = root.tables("light").map(|table| light::read(table, assets)).collect::<Result<Vec<_>>>()?;
    let mut cast = Cast::default();
    root.tables("object").enumerate().try_for_each(|(index, table)| cast.add(index, table, assets))?;
    let Cast { mut objects, cameras, changes, duration } = cast;

    studio::turn(root, &mut objects);
    let changes = changes || studio::turntable(root).is_some();
    let still = studio::frames(root, 0.0)?;
    let frames = if is_sequence { studio::frames(root, duration)? } else { still };
    let times = if changes { studio::times(root, &objects, frames) } else { vec![0.0] };
    let subject = framing::Subject { objects: &objects, times: &times, aspect_ratio };
    let mut cameras = camera::read_all(root, size, &cameras, &subject)?;
    if cameras.is_empty() {
        let bounds = trace::bounds(&objects, 0.0).ok_or_else(|| {
            let error = Error::invalid("the scene has no camera, and nothing of finite size to frame");
            root.blame(error.help("add a [camera] and an [[object]], or a flat [signal]"))
        })?;
        cameras.push(("0".to_owned(), framing::default_camera(bounds, size)));
    }
    let camera = camera::named(&cameras, wanted.unwrap_or(&cameras[0].0))?;
    lights.extend(studio::headlight(root, &camera));
    let ground = studio::ground(root, &subject);
    let is_framed = ground.is_some() || camera::table(root, wanted).is_some_and(|table| table.find("orbit").is_some());
    objects.extend(ground);

    let (bounces, indirect_bounces) = (image.get("bounces").count(), image.get("indirect-bounces").count());
    let needs_light = |object: &Object| object.material.bsdf.is_lit();
    let glows = |object: &Object| indirect_bounces > 0 && (object.material.emission.is_some() || !needs_light(object));
    if objects.is_empty() {
        assets.warnings.push("the scene has no objects, so it shows only the background".to_owned());
    } else if lights.is_empty() && objects.iter().any(needs_light) && !objects.iter().any(glows) {
        assets.warnings.push("the scene has no [[light]], so its lit surfaces are black".to_owned());
    }
    let is_animated = changes || root.tables("camera").any(|table| Motion::read(table, DVec3::ZERO).is_some());
    let (background, alpha) = (image.get("background").triple(), image.get("alpha").flag());
    let description = SceneDescription { size, camera, lights, objects, background, alpha, bounces, indirect_bounces };
    let cameras = cameras.into_iter().map(|(name, _)| name).collect();
    Ok(Traced { description, cameras, is_animated, is_framed_for_sequence: is_framed && frames != still })
}

/// The objects that have been read, and what came with them.
#[derive(Default)]
struct Cast {
    objects: Vec<Object>,
    /// Those of the models.
    cameras: Vec<(String, Camera)>,
    changes: bool,
    /// The seconds in which every clip ends, and everything that spins on the spot has faced every way.
    duration: f64,
}

impl Cast {
    fn add(&mut self, index: usize, table: Field, assets: &mut Assets) -> Result<()> {
        let place = placement(table)?;
        let motion = Motion::read(table, place.translation);
        let own = if table.find("material").is_some() { Materials::Skip } else { Materials::Read };
        let request = Request { materials: own, animation: table.find("animation").map(|clip| clip.text().to_owned()) };
        let model = table.find("file").map(|file| assets.model(file, table.find("smooth").map(Field::flag), &request));
        let model = model.transpose()?;
        let [plain, painted] = material::read(table.find("material"), assets)?;
        let name = table.find("name").map_or_else(|| format!("object.{index}"), |name| name.text().to_owned());
        let parts = match &model {
            Some(model) => parts(model, &name, table.find("material").is_some(), [&plain, &painted]),
            None => vec![(shape(table)?, None, plain.clone(), name.into())],
        };
        self.changes |= motion.is_some() || model.as_ref().is_some_and(|model| model.animated);
        self.changes |= plain.textures().any(Texture::is_animated);
        // After one turn of a fast spin, later frames still show it at new angles.
        let spin = motion.and_then(Motion::period).map_or(0.0, |period| period.max(LEAST_SPIN_SECONDS));
        let clips = model.as_ref().map_or(0.0, |model| model.duration);
        self.duration = self.duration.max(clips).max(spin);
        for own in model.iter().flat_map(|model| &model.cameras) {
            self.cameras.push((own.name.clone(), camera::placed(&own.camera, place, motion)));
        }
        warn_of_what_is_missing(table, &plain, model.as_ref().map_or(&[], |model| &model.meshes), assets);
        self.add_copies(table, &parts, place, motion)
    }

    /// Adds the `parts` once, or once for each cell of the object's `repeat`.
    fn add_copies(&mut self, table: Field, parts: &[Piece<'_>], place: DAffine3, motion: Option<Motion>) -> Result<()> {
        let (repeat, is_shadow_catcher) = (table.find("repeat"), table.get("shadow-catcher").flag());
        let [nx, ny, nz] = repeat.map_or([1; 3], |repeat| repeat.get("count").array(Field::whole));
        let step = repeat.map_or(DVec3::ZERO, |repeat| repeat.get("step").triple());
        let total = (nx * ny * nz).saturating_mul(parts.len().max(1) as u64).saturating_add(self.objects.len() as u64);
        limits::INSTANCES.check(total).map_err(|error| repeat.unwrap_or(table).blame(error))?;
        for copy in 0..nx * ny * nz {
            let cell = DVec3::new((copy % nx) as f64, (copy / nx % ny) as f64, (copy / (nx * ny)) as f64);
            let place = DAffine3 { translation: place.translation + cell * step, ..place };
            self.objects.extend(parts.iter().map(|(shape, inner, material, name)| Object {
                shape: shape.clone(),
                pose: pose(*inner, place, motion),
                material: material.clone(),
                name: name.clone(),
                is_shadow_catcher,
            }));
        }
        Ok(())
    }
}

/// Warns if the `material` of an object's `table` asks for alpha or texture coordinates that are not there.
fn warn_of_what_is_missing(table: Field, material: &Material, meshes: &[LoadedMesh], assets: &mut Assets) {
    let has_alpha = material.color.has_alpha() || meshes.iter().any(|mesh| mesh.has_colors);
    if material.opacity != Opacity::Opaque && !has_alpha {
        let message = "alpha-mode does nothing, because color has no alpha: use an image that has one, or remove it";
        assets.warn(table.get("material").get("alpha-mode"), message);
    }
    if material.bsdf.needs_tangents() && meshes.iter().any(|mesh| !mesh.has_uvs) {
        let message =
            "the normal map cannot be placed, because the mesh has no texture coordinates: export them, or remove it";
        assets.warn(table.get("material"), message);
    }
}

/// A shape, its pose within its object, its material and its name.
type Piece<'a> = (Shape, Option<&'a trace::Pose>, Arc<Material>, Arc<str>);

/// Each part of the model of the object `name`, with its own material unless the scene `replaces` that.
fn parts<'a>(
    model: &'a LoadedModel,
    name: &str,
    replaces: bool,
    [plain, painted]: [&Arc<Material>; 2],
) -> Vec<Piece<'a>> {
    let parts = model.parts.iter().map(|part| {
        let mesh = &model.meshes[part.mesh];
        let material =
            part.material.as_ref().filter(|_| !replaces).unwrap_or(if mesh.has_colors { painted } else { plain });
        let name = if part.name.is_empty() { name.into() } else { format!("{name}/{}", part.name).into() };
        (mesh.shape.clone(), Some(&part.pose), material.clone(), name)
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
