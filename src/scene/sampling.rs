//! Builds the settings of `[sampling]`, and those of `[image]`.

use super::assets::Assets;
use super::field::Field;
use crate::error::Result;
use crate::kernel::Kernel;
use crate::pattern::Pattern;
use crate::settings::{Reconstruct, Settings, Toning};

pub(super) fn read(table: Field, assets: &mut Assets) -> Result<Settings> {
    let folder = &assets.folder;
    let settings = Settings {
        filter: method(table, "filter", |text| Kernel::parse_in(text, folder))?,
        pattern: method(table, "pattern", |text| Pattern::parse_in(text, folder))?,
        reconstruct: method(table, "reconstruct", |text| Reconstruct::parse_in(text, folder))?,
        adaptive: method(table, "adaptive", str::parse)?,
        prefilter: method(table, "prefilter", str::parse)?,
        spp: table.find("spp").map(Field::count),
        max_spp: table.find("max-spp").map(Field::count),
        upscale: table.find("upscale").map(Field::count),
        tolerance: table.find("tolerance").map(Field::number),
        clamp: table.find("clamp").map(Field::number),
        seed: table.find("seed").map(Field::whole),
        ..Settings::new()
    };
    // The ranges have been checked, so what can still be wrong is a tolerance beside a method.
    settings.check().map_err(|error| table.find("tolerance").unwrap_or(table).blame(error))?;
    settings.files().into_iter().for_each(|file| assets.note(file));
    Ok(settings)
}

/// The `settings` with those that `image` holds.
pub(super) fn with_image(settings: Settings, image: Field) -> Result<Settings> {
    let (purpose, tone) = (method(image, "for", str::parse)?, method(image, "tone", str::parse)?.map(Toning::Named));
    Ok(Settings { purpose, tone, exposure: image.find("exposure").map(Field::number), ..settings })
}

fn method<T>(table: Field, key: &str, parse: impl FnOnce(&str) -> Result<T>) -> Result<Option<T>> {
    table.find(key).map(|field| field.parsed(parse)).transpose()
}
