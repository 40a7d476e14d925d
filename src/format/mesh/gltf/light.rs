//! glTF's lights (KHR_lights_punctual).

use super::json::Json;
use crate::error::Result;
use crate::limits;
use crate::trace::Light;
use crate::trace::light::{Point, Spot, Sun};
use glam::{DAffine3, DVec3};
use std::f64::consts::{FRAC_PI_4, PI};

/// Blender multiplies watts by this on export, and expects a viewer to expose for it.
const LUMENS_PER_WATT: f64 = 683.0;

/// The intensity that counts as 1 in a file with this `asset`. It depends on nothing in the scene, so that no added
/// object or dimmed lamp can change it. Blender's exporter has written candela and lux since its version 3.4.
pub(super) fn unit(asset: Json<'_>) -> f64 {
    let version = || {
        let (_, version) = asset.get("generator").text().ok()?.split_once("glTF Blender I/O v")?;
        let mut numbers =
            version.split(|letter: char| !letter.is_ascii_digit()).map(|number| number.parse::<u32>().ok());
        Some([numbers.next()??, numbers.next()??])
    };
    if version() >= Some([3, 4]) { LUMENS_PER_WATT } else { 1.0 }
}

/// Under E lux, a white matte surface has the luminance E / pi.
pub(super) fn read(source: Json<'_>, place: DAffine3, unit: f64) -> Result<Light> {
    let intensity = source.get("intensity").number_or(1.0)? / unit;
    let color = (DVec3::from(source.get("color").numbers_or([1.0; 3])?) * intensity / PI).max(DVec3::ZERO);
    let toward = place.z_axis.normalize_or(DVec3::Z);
    let spot = match source.get("type").text()? {
        "directional" => return Ok(Light::Sun(Sun { toward, color })),
        "point" => None,
        "spot" => {
            let cosine = |name, default| source.get("spot").get(name).number_or(default).map(libm::cos);
            let (inner, outer) = (cosine("innerConeAngle", 0.0)?, cosine("outerConeAngle", FRAC_PI_4)?);
            // The extension's own code keeps the two apart by 0.001.
            let cos_outer = outer.min(1.0 - 1e-9);
            Some(Spot { axis: -toward, cos_inner: inner.max(cos_outer + 0.001).min(1.0), cos_outer })
        }
        _ => return Err(source.get("type").undefined()),
    };
    let range = Some(source.get("range").number_or(0.0)?)
        .filter(|&range| range > 0.0 && range <= limits::MAGNITUDE.most as f64);
    Ok(Light::Point(Point { position: place.translation, color, falloff: true, spot, range }))
}
