//! Writes the scene that shows a model: with its own cameras and lights, or else with ones that suit it.
//!
//! A mesh file is rendered by reading this text, so the printed scene always gives the same picture, and every flag
//! that shapes the text is part of the scene's hash.

use super::assets::LoadedModel;
use super::framing::{orbit_axes, rounded};
use super::overrides::{AUTO, Overrides};
use super::pose::{UP_AXES, upright};
use super::vantage;
use crate::error::{Error, Result};
use crate::format::{self, ModelCamera};
use crate::trace::light::{Point, Sun};
use crate::trace::{Light, Projection};
use crate::{method, text};
use glam::{DAffine3, DMat3, DVec3};
use std::path::Path;

/// The size of a picture that is framed for the model.
const FRAMED: [u32; 2] = [800, 600];
/// The longer side of a picture through one of the file's cameras.
const LONG_SIDE: f64 = 960.0;

/// A dark grey, near that of Blender's world.
const BACKGROUND: f64 = 0.04;
/// Lighter than a black model, and well below the 0.27 that glTF's default material shows in the studio.
const STUDIO_BACKGROUND: f64 = 0.1;

const ENVIRONMENT: &str = "\n[[light]]\ntype = \"environment\"\n";

/// How each line that holds a path starts.
const PATH_KEY: &str = "file = ";

#[derive(Clone, Copy, PartialEq)]
enum Lighting<'a> {
    Studio,
    /// The file's own lights and emitters.
    File,
    Simple,
    /// An environment map.
    Map(&'a Path),
}

impl<'a> Lighting<'a> {
    fn choose(typed: Option<&'a str>, model: &LoadedModel) -> Result<Self> {
        let Some(typed) = typed else { return Ok(if model.lights.is_empty() { Self::Studio } else { Self::File }) };
        let names = [("studio", Self::Studio), ("file", Self::File), ("simple", Self::Simple)];
        let is_path = typed.contains(['.', '/', '\\']);
        if is_path {
            text::open(Path::new(typed), "read the environment map").map(|_| Self::Map(Path::new(typed)))
        } else {
            method::keyword("lighting", typed, &names)
        }
    }
}

/// The scene file for `model`, which was read from `path`.
pub(super) fn scene_text(model: &LoadedModel, path: &Path, overrides: &Overrides) -> Result<String> {
    let show = &overrides.show;
    let up = show.up.as_deref().unwrap_or(format::up_axis(path));
    let up = method::keyword("up axis", up, &UP_AXES.map(|axis| (axis, axis)))?;
    let (turn, lighting) = (upright(up), Lighting::choose(show.lighting.as_deref(), model)?);

    let mut image = String::new();
    let (cameras, view) = match own_camera(model, overrides)? {
        Some(index) => {
            if index > 0 {
                image += &format!("camera = {}\n", quoted(&model.cameras[index].name));
            }
            let tables = model.cameras.iter().map(|camera| camera_table(camera, turn));
            (tables.collect(), turn * (model.cameras[index].camera.pose)(0.0).matrix3)
        }
        None => {
            image += &format!("size = {FRAMED:?}\n");
            let fixed_lights = if lighting == Lighting::File { &model.lights[..] } else { &[] };
            let orbit = show.orbit.unwrap_or_else(|| vantage::orbit(model, fixed_lights, turn));
            (format!("\n[camera]\nname = \"{AUTO}\"\norbit = {orbit:?}\n"), orbit_axes(orbit))
        }
    };

    let mut studio = show.turntable.map_or(String::new(), |frames| format!("turntable = {frames}\n"));
    if show.ground {
        studio += "ground = true\n";
    }
    image += &format!("background = {}\n", if lighting == Lighting::Studio { STUDIO_BACKGROUND } else { BACKGROUND });
    match lighting {
        Lighting::Simple => studio += "headlight = 0.3\n",
        _ => image += "indirect-bounces = 4\n",
    }
    let lights: String = match lighting {
        Lighting::Studio => studio_light(view),
        Lighting::File => model.lights.iter().map(|light| light_table(light, turn)).collect(),
        Lighting::Simple => simple_lights(view),
        Lighting::Map(map) => format!("{ENVIRONMENT}{}", path_line(map)?),
    };

    let mut object = String::new();
    if up != "y" {
        object += &format!("up = \"{up}\"\n");
    }
    if let Some(clip) = &show.animation {
        object += &format!("animation = {}\n", quoted(clip));
    }
    let studio = if studio.is_empty() { studio } else { format!("\n[studio]\n{studio}") };
    let object = format!("\n[[object]]\ntype = \"mesh\"\n{object}{}", path_line(path)?);
    Ok(format!("version = 1\n\n[image]\n{image}{studio}{cameras}{lights}{object}"))
}

/// A text of [`scene_text`] without the lines that say where its files are.
pub(super) fn without_paths(text: &str) -> String {
    text.lines().filter(|line| !line.starts_with(PATH_KEY)).collect::<Vec<_>>().join("\n")
}

/// The line that names a file, by an absolute path so that the printed scene works wherever it is saved.
pub(super) fn path_line(path: &Path) -> Result<String> {
    Ok(format!("{PATH_KEY}{}\n", quoted(&absolute(path)?)))
}

pub(super) fn absolute(path: &Path) -> Result<String> {
    let absolute = std::path::absolute(path).map_err(|cause| Error::io("find the file", path, &cause))?;
    let not_unicode = |_| Error::unsupported("the path is not Unicode").in_file(path).help("rename the file");
    absolute.into_os_string().into_string().map_err(not_unicode)
}

/// Which of the file's cameras to look through. None to frame the model.
fn own_camera(model: &LoadedModel, overrides: &Overrides) -> Result<Option<usize>> {
    let show = &overrides.show;
    match overrides.camera.as_deref().filter(|name| method::canonical(name) != AUTO) {
        Some(name) if show.orbit.is_some() => {
            let problem = format!("--orbit frames the model, so it cannot go with the camera {name:?}");
            Err(Error::invalid(problem).help("leave out one of them"))
        }
        Some(name) if !model.cameras.is_empty() => {
            let names: Vec<&str> = model.cameras.iter().map(|camera| camera.name.as_str()).collect();
            method::position("camera", name, &names).map(Some)
        }
        // A file's own camera would not keep a turning model in view.
        _ if overrides.camera.is_some() || show.orbit.is_some() || show.turntable.is_some() => Ok(None),
        _ => Ok((!model.cameras.is_empty()).then_some(0)),
    }
}

/// Numbers to edit, unless the camera moves.
fn camera_table(ModelCamera { name, camera, aspect_ratio, depths, moves }: &ModelCamera, turn: DMat3) -> String {
    // One that does not say was most likely set up for 16:9.
    let ratio = aspect_ratio.unwrap_or(16.0 / 9.0);
    let size = [ratio, ratio.recip()].map(|share| (LONG_SIDE * share.min(1.0)).round().max(1.0) as u32);
    let table = format!("\n[[camera]]\nname = {}\nsize = {size:?}\n", quoted(name));
    if *moves {
        return table + "type = \"model\"\n";
    }
    let place = DAffine3::from_mat3(turn) * (camera.pose)(0.0);
    let [eye, target, up] = [place.translation, place.translation - place.z_axis, place.y_axis].map(list);
    let lens = match camera.projection {
        Projection::Perspective { fov_degrees, .. } => format!("fov = {fov_degrees:?}"),
        Projection::Orthographic { height } => format!("type = \"orthographic\"\nheight = {height:?}"),
        Projection::Matrix { .. } => unreachable!("no mesh file has such a camera"),
    };
    let planes = ["near", "far"].into_iter().zip(depths).filter(|(_, depth)| depth.is_normal());
    let planes: String = planes.map(|(key, depth)| format!("{key} = {depth:?}\n")).collect();
    format!("{table}{lens}\neye = {eye}\ntarget = {target}\nup = {up}\n{planes}")
}

/// The studio is built for a camera at +z, so it is turned with one that has these axes.
fn studio_light(view: DMat3) -> String {
    let azimuth = libm::atan2(-view.x_axis.z, view.x_axis.x).to_degrees().round() + 0.0;
    format!("{ENVIRONMENT}studio = true\nrotate = {azimuth:?}\nvisible = false\n")
}

/// A key light over the left shoulder of a camera with these axes. With the ambient light and the headlight, which
/// reaches into closed rooms too, it stays about 1 on any surface.
fn simple_lights(view: DMat3) -> String {
    let toward = rounded(view * DVec3::new(-0.45, 0.8, 0.3), 10.0);
    let lights = [Light::Sun(Sun { toward, color: DVec3::splat(0.65) }), Light::Ambient(DVec3::splat(0.12))];
    lights.iter().map(|light| light_table(light, DMat3::IDENTITY)).collect()
}

fn light_table(light: &Light, turn: DMat3) -> String {
    let (keys, color) = match *light {
        Light::Ambient(color) => ("type = \"ambient\"".to_owned(), color),
        Light::Sun(Sun { toward, color }) => (format!("type = \"sun\"\ntoward = {}", list(turn * toward)), color),
        Light::Point(Point { position, color, spot, range, .. }) => {
            let of_type = spot.map_or("type = \"point\"".to_owned(), |spot| {
                let [inner, outer] = [spot.cos_inner, spot.cos_outer].map(|cosine| libm::acos(cosine).to_degrees());
                let target = list(turn * (position + spot.axis));
                format!("type = \"spot\"\ntarget = {target}\ninner = {inner:?}\nouter = {outer:?}")
            });
            let range = range.map_or(String::new(), |range| format!("\nrange = {range:?}"));
            (format!("{of_type}\nposition = {}{range}", list(turn * position)), color)
        }
        _ => unreachable!("no mesh file has such a light"),
    };
    let color = if color == DVec3::splat(color.x) { format!("{:?}", color.x) } else { list(color) };
    format!("\n[[light]]\n{keys}\ncolor = {color}\n")
}

fn list(vector: DVec3) -> String {
    // Adding zero turns -0.0 into 0.0.
    format!("{:?}", (vector + 0.0).to_array())
}

/// A TOML string, whatever the name holds.
fn quoted(text: &str) -> String {
    let escaped = text.chars().map(|letter| match letter {
        '"' | '\\' => format!("\\{letter}"),
        _ if letter.is_control() || letter == '\u{feff}' => format!("\\u{:04x}", u32::from(letter)),
        _ => letter.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
