//! Reads EXR: the display window at full resolution, with the colour of the first part that has any.

mod part;

use super::coded::Alpha;
use super::layout::BOUND;
use super::profile::Profile;
use crate::error::{Error, Result};
use crate::format::reference_header::is_of_a_reference;
use crate::image::{Channel, Curve, Gamut, Image, Origin, RESERVED_NAMES, Tag};
use crate::limits;
use crate::parallel;
use exr::meta::attribute::{AttributeValue, SampleType};
use exr::meta::{MetaData, header::Header};
use exr::prelude::Vec2;
use glam::Vec3;
use part::{Part, Slots, Target, check_sizes, failed, validate};
use std::collections::HashSet;
use std::fs::File;
use std::io::{BufReader, Seek};
use std::sync::Mutex;

/// An image with what else its file holds.
pub(crate) struct Layers {
    pub image: Image,
    /// The EXR channel `bound`.
    pub bound: Option<Vec<f32>>,
    /// The text attributes of an EXR file that are not standard ones, sorted by name.
    pub attributes: Vec<(String, String)>,
}

/// How much of a file to read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Everything,
    /// The colour alone. Unless it `is_converted`, its chromaticities are ignored.
    Texture {
        alpha: Alpha,
        is_converted: bool,
    },
}

impl Wanted {
    pub fn alpha(self) -> Alpha {
        if let Self::Texture { alpha, .. } = self { alpha } else { Alpha::Keep }
    }
}

/// A channel that is not the colour, and its part and index in the file.
struct Other {
    part: usize,
    source: [Option<usize>; 1],
    channel: Channel,
}

/// Which of a part's channels gives each of ours.
#[derive(Clone, Copy)]
struct Choice {
    rgb: [Option<usize>; 3],
    alpha: Option<usize>,
}

/// Reads the headers, and chooses a part and its channels.
fn open(file: &mut BufReader<File>) -> Result<(MetaData, usize, Choice)> {
    file.rewind().map_err(|cause| failed(cause.into()))?;
    let meta = MetaData::read_from_buffered(file, false).map_err(failed)?;
    // Choosing takes the square of their number.
    limits::EXR_CHANNELS.check(meta.headers.iter().map(|header| header.channels.list.len() as u64).sum())?;
    let (index, choice) = choose(&meta.headers)?;
    check_sizes(&meta.headers[index])?;
    Ok((meta, index, choice))
}

pub(super) fn size(file: File) -> Result<[usize; 2]> {
    let (meta, index, _) = open(&mut BufReader::new(file))?;
    let Vec2(width, height) = meta.headers[index].shared_attributes.display_window.size;
    Ok([width, height])
}

pub(super) fn read(file: File, length: u64, wanted: Wanted) -> Result<Layers> {
    let mut file = BufReader::new(file);
    let (meta, index, choice) = open(&mut file)?;
    let tables = file.stream_position().map_err(|cause| failed(cause.into()))?;
    let (file, header) = (Mutex::new(file), &meta.headers[index]);
    let main = Part::open(&meta, index, &file, tables, length)?;

    let alpha = choice.alpha.filter(|_| wanted.alpha() == Alpha::Keep);
    let sources: Vec<_> = choice.rgb.into_iter().chain(alpha.map(Some)).collect();
    let mut others = if wanted == Wanted::Everything { others(&meta.headers, index, &sources)? } else { Vec::new() };
    let Vec2(width, height) = header.shared_attributes.display_window.size;
    let mut image = Image::black(width as u32, height as u32, sources.len())?;

    let own = others.partition_point(|other| other.part == index);
    let (own, further) = others.split_at_mut(own);
    let colour = Target { sources: &sources, slots: Slots::Floats(image.values_mut()) };
    main.fill(targets(own).chain([colour]).collect())?;
    for others in further.chunk_by_mut(|a, b| a.part == b.part) {
        Part::open(&meta, others[0].part, &file, tables, length)?.fill(targets(others).collect())?;
    }

    let grey = choice.rgb == [choice.rgb[0]; 3];
    let gamut = gamut(header).filter(|_| !grey && !matches!(wanted, Wanted::Texture { is_converted: false, .. }));
    if let Some(Gamut { to_rec709, .. }) = gamut {
        let channels = image.channels();
        parallel::for_each(image.values_mut().chunks_mut(width * channels), |row| {
            row.chunks_exact_mut(channels)
                .for_each(|pixel| (to_rec709 * Vec3::from_slice(pixel)).write_to_slice(pixel));
        });
    }
    let pixel_aspect = Some(header.shared_attributes.pixel_aspect)
        .filter(|&aspect| aspect != 1.0 && aspect > 0.0 && aspect.is_normal());
    image = image.with_origin(Origin { grey, lossy: false, pixel_aspect, revised: gamut.is_some(), gamut });

    let (mut bound, attributes) = (None, attributes(header));
    for Other { channel, .. } in others {
        if channel.name == BOUND {
            bound = Some(channel.values);
        } else {
            image = image.with_channel(channel);
        }
    }
    let kept = attributes.iter().filter(|(name, _)| !is_of_a_reference(name));
    let image = kept.fold(image, |image, (name, text)| image.with_attribute(name, text));
    Ok(Layers { image, bound, attributes })
}

fn gamut(header: &Header) -> Option<Gamut> {
    let stored = header.shared_attributes.chromaticities?;
    let chromaticities = [stored.red, stored.green, stored.blue, stored.white].map(|Vec2(x, y)| [x, y]);
    let to_rec709 = Profile::of_chromaticities(chromaticities, Curve::Linear)?.to_rec709?;
    Some(Gamut { to_rec709, tag: Tag::Chromaticities(chromaticities) })
}

/// Room for every channel but the `colour` of part `main`, whose own come first.
fn others(headers: &[Header], main: usize, colour: &[Option<usize>]) -> Result<Vec<Other>> {
    let window = headers[main].shared_attributes.display_window;
    let fits =
        |header: &Header| !header.deep && header.shared_attributes.display_window == window && validate(header).is_ok();
    let parts = [main].into_iter().chain((0..headers.len()).filter(|&part| part != main && fits(&headers[part])));
    let channels = parts.flat_map(|part| (0..headers[part].channels.list.len()).map(move |index| (part, index)));
    // A lone channel such as Z is shown as grey, and keeps its name too.
    let is_colour = |index: usize| {
        let name = text(&headers[main].channels.list[index].name).to_uppercase();
        colour.contains(&Some(index)) && matches!(name.rsplit('.').next(), Some("R" | "G" | "B" | "A" | "Y"))
    };
    let channels: Vec<_> = channels.filter(|&(part, index)| part != main || !is_colour(index)).collect();
    limits::EXTRA_VALUES.check(channels.len() as u64 * window.size.area() as u64)?;

    let mut taken: HashSet<String> = RESERVED_NAMES.into_iter().map(str::to_owned).collect();
    let other = |(part, index): (usize, usize)| {
        let description = &headers[part].channels.list[index];
        let mut name = text(&description.name);
        // A name that is in use gets that of its part in front, as the second view of a stereo pair does.
        let layer = headers[part].own_attributes.layer_name.as_ref().map_or_else(|| "other".to_owned(), text);
        while (part, &*name) != (main, BOUND) && !taken.insert(name.clone()) {
            name = format!("{layer}.{name}");
        }
        let integers = (description.sample_type == SampleType::U32).then(|| limits::zeroed(window.size.area()));
        let channel = Channel { name, values: limits::zeroed(window.size.area())?, integers: integers.transpose()? };
        Ok(Other { part, source: [Some(index)], channel })
    };
    channels.into_iter().map(other).collect()
}

fn targets(others: &mut [Other]) -> impl Iterator<Item = Target<'_>> {
    others.iter_mut().flat_map(|Other { source, channel, .. }| {
        let integers = channel.integers.as_deref_mut().map(Slots::Integers);
        let sources = &*source;
        [Slots::Floats(&mut channel.values)].into_iter().chain(integers).map(|slots| Target { sources, slots })
    })
}

/// In order of preference: R, G and B or Y; the same in a named layer, Blender's main one first; a lone channel.
fn choose(headers: &[Header]) -> Result<(usize, Choice)> {
    let flat = || headers.iter().enumerate().filter(|(_, header)| !header.deep);
    let names = |header: &Header| -> Vec<String> {
        header.channels.list.iter().map(|channel| channel.name.to_string().to_uppercase()).collect()
    };
    let mut best: Option<(u8, usize, Choice)> = None;
    for (index, header) in flat() {
        let names = names(header);
        let mut layers: Vec<_> = names.iter().map(|name| &name[..name.rfind('.').map_or(0, |dot| dot + 1)]).collect();
        layers.dedup();
        for layer in layers {
            let find = |channel: &str| names.iter().position(|name| name.strip_prefix(layer) == Some(channel));
            let is_grey = find("X").or(find("RY")).or(find("BY")).is_none();
            let rank = if layer.is_empty() { 0 } else { 2 - u8::from(layer.ends_with("COMBINED.")) };
            let (rank, rgb) = match (["R", "G", "B"].map(find), find("Y")) {
                ([None, None, None], Some(grey)) if is_grey => (rank, [Some(grey); 3]),
                _ if names.len() == 1 => (3, [Some(0); 3]),
                ([None, None, None], _) => continue,
                (rgb, _) => (rank, rgb),
            };
            if best.is_none_or(|(least, ..)| rank < least) {
                best = Some((rank, index, Choice { rgb, alpha: find("A").filter(|_| names.len() > 1) }));
            }
        }
    }
    best.map(|(_, index, choice)| (index, choice)).ok_or_else(|| {
        let found: Vec<_> = flat().flat_map(|(_, header)| names(header)).take(12).collect();
        let found = if found.is_empty() { "deep data".to_owned() } else { found.join(", ") };
        Error::unsupported(format!("the EXR file has neither R, G and B nor a plain Y, but only {found}"))
            .help("save it as a flat RGB image")
    })
}

fn text(text: &exr::prelude::Text) -> String {
    String::from_utf8_lossy(text.as_slice()).into_owned()
}

fn attributes(header: &Header) -> Vec<(String, String)> {
    let texts = header.own_attributes.other.iter().filter_map(|(name, value)| match value {
        AttributeValue::Text(value) => Some((text(name), text(value))),
        _ => None,
    });
    let mut attributes: Vec<_> = texts.collect();
    attributes.sort();
    attributes
}
