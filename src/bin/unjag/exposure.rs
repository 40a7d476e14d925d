//! Advice on the exposure of a model, whose file may have lights in any units.

use unjag::{Result, Settings, Signal, Tone};

/// About how many pixels are looked at.
const PIXELS: f64 = 2000.0;
/// Light below the first has a code under 30. From the second on it is white.
const VISIBLE: [f32; 2] = [0.0125, 1.0];
/// What the advice brings the middle of the light to.
const GOOD: f32 = 0.3;

/// Says so if nine tenths of what the objects cover is black, or is white.
pub fn advice(signal: &Signal, settings: &Settings) -> Result<Option<String>> {
    let [width, height] = signal.size().map(f64::from);
    let size = [width, height].map(|side| (side * (PIXELS / (width * height)).sqrt()).ceil() as u32);
    let glance = Settings::new().size(size).spp(4).filter("box".parse()?).tone(Tone::None).channels("id".parse()?);
    let image = unjag::render(signal, &glance)?.into_image();
    let (stops, ids) = (settings.stops(), image.extra_channel("id").unwrap_or_default());
    let covered = image.values().chunks(image.channels()).zip(ids).filter(|(_, id)| **id > 0.0);
    let mut lights: Vec<f32> =
        covered.map(|(pixel, _)| pixel[0].max(pixel[1]).max(pixel[2]) * stops.exp2() as f32).collect();
    lights.sort_by(f32::total_cmp);
    let at = |tenths: usize| lights.get(lights.len() * tenths / 10).copied().filter(|light| *light > 0.0);
    let (look, light) = match (at(1), at(9)) {
        (_, Some(bright)) if bright < VISIBLE[0] => ("black", bright),
        (Some(dim), _) if dim > VISIBLE[1] => ("white", at(5).unwrap_or(dim)),
        _ => return Ok(None),
    };
    Ok(Some(format!("the model is nearly all {look}: try --exposure {:.0}", stops + f64::from((GOOD / light).log2()))))
}
