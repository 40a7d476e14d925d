//! Checks a tree against the declared keys, and brings it to one normal form.
//!
//! Afterwards every default is filled in, keywords are canonical, a colour is three linear numbers, and a value has
//! the variant that its kind implies. So the code that builds the scene cannot meet a wrong type.

use super::document::{Document, Entry, Node, Origin, Value};
use super::grammar::{Absent, Family, Key, Kind, LARGEST, NUMBER, Type};
use super::keys::{SCENE, TEXTURE, VERSION};
use crate::error::{Error, ErrorKind, Result};
use crate::image::srgb_to_linear;
use crate::method::{self, canonical};

/// What other programs call a key, beside what it is called here.
const SYNONYMS: &[(&str, &[&str])] = &[
    ("center", &["translate", "position", "location", "origin"]),
    ("translate", &["center", "position", "location", "origin"]),
    ("eye", &["position", "location", "origin", "from"]),
    ("target", &["look-at", "lookat", "at"]),
    ("toward", &["direction"]),
    ("color", &["albedo", "diffuse", "texture", "intensity", "strength"]),
    ("size", &["width", "height", "resolution"]),
    ("file", &["path"]),
    ("spp", &["samples"]),
    ("exponent", &["shininess"]),
    ("lens-radius", &["aperture"]),
    ("alpha-mode", &["opacity", "alpha", "transparency"]),
];

pub(super) fn validate(document: &Document, root: &mut Node) -> Result<()> {
    // First, because a later version may well have keys that this one would call unknown.
    if let Some(&Node { value: Value::Whole(version @ 2..), origin }) = root.get("version") {
        let error =
            Error::unsupported(format!("this scene is version {version}, and this unjag reads up to {VERSION}"));
        return Err(document.blame(origin, error.help("install a newer unjag")));
    }
    check_table(document, root, &SCENE)
}

fn check(document: &Document, node: &mut Node, name: &str, kind: Kind) -> Result<()> {
    let origin = node.origin;
    let blame = |error| document.blame(origin, error);
    let mismatch =
        |value: &Value| blame(Error::invalid(format!("{name} must be {}, not {}", kind.describe(), value.describe())));
    match (kind, &mut node.value) {
        (Kind::Flag, Value::Flag(_)) | (Kind::Text(_), Value::Text(_)) => {}
        (Kind::Flag, Value::Text(word)) => {
            node.value = Value::Flag(method::keyword(name, word, &[("true", true), ("false", false)]).map_err(blame)?);
        }
        (Kind::Text(_), value @ (Value::Whole(_) | Value::Number(_))) => *value = Value::Text(value.describe()),
        (Kind::Word(words), Value::Text(word)) => match canonical(word) {
            known if words.contains(&known.as_str()) => *word = known,
            _ => return Err(blame(Error::unknown(name, word, words))),
        },
        (Kind::Number(range), value) => match as_number(value) {
            Some(number) if range.contains(number) => *value = Value::Number(number),
            Some(number)
                if number.is_finite() && number != 0.0 && !(1.0 / LARGEST..=LARGEST).contains(&number.abs()) =>
            {
                let limit = format!("{name} is {number:e}, past the limit of {:e} to {LARGEST:e}", 1.0 / LARGEST);
                return Err(blame(Error::new(ErrorKind::Limit, limit)));
            }
            _ => return Err(mismatch(value)),
        },
        (Kind::Whole { least, most }, value) => match as_whole(value) {
            Some(whole) if (least..=most).contains(&whole) => *value = Value::Whole(whole),
            _ if as_number(value).is_some_and(|number| number >= most as f64 && number.fract() == 0.0) => {
                let limit = format!("{name} is {}, past the limit of {most}", value.describe());
                return Err(blame(Error::new(ErrorKind::Limit, limit)));
            }
            _ => return Err(mismatch(value)),
        },
        (Kind::Texture, Value::Table(_)) => check_table(document, node, &TEXTURE)?,
        (Kind::Colour | Kind::Texture, value) => {
            let is_colour = match &*value {
                Value::List(items) => items.len() == 3,
                Value::Text(text) if text.trim().starts_with('#') => {
                    let channels = hex_colour(text).map_err(blame)?;
                    *value = Value::List(channels.map(|channel| Node { value: Value::Number(channel), origin }).into());
                    true
                }
                other => as_number(other).is_some(),
            };
            if !is_colour {
                return Err(mismatch(value).help("a colour is a number, [r, g, b] or \"#rrggbb\""));
            }
            check(document, node, name, Kind::Spread(3, &NUMBER))?;
        }
        (Kind::Tuple(count, item) | Kind::Spread(count, item), Value::List(items)) if items.len() == count => {
            items.iter_mut().try_for_each(|node| check(document, node, name, *item))?;
        }
        (Kind::Spread(count, item), Value::Whole(_) | Value::Number(_) | Value::Text(_)) => {
            check(document, node, name, *item)?;
            node.value = Value::List(vec![node.clone(); count]);
        }
        (Kind::List(least, item), Value::List(items)) if items.len() >= least => {
            items.iter_mut().try_for_each(|node| check(document, node, name, *item))?;
        }
        (Kind::List(_, Kind::Table(family)), Value::Table(_)) => {
            check_table(document, node, family)?;
            node.value = Value::List(vec![node.clone()]);
        }
        (Kind::Table(family), Value::Table(_)) => check_table(document, node, family)?,
        (Kind::Table(family), value @ Value::Text(_)) if !family.types.is_empty() => {
            let cure = format!("write {{ type = {} }}", value.describe());
            return Err(mismatch(value).help(cure));
        }
        (Kind::Tuple(..), value @ Value::Text(_)) => return Err(mismatch(value).help("write a list as [a, b]")),
        (_, value) => return Err(mismatch(value)),
    }
    Ok(())
}

fn check_table(document: &Document, node: &mut Node, family: &Family) -> Result<()> {
    let origin = node.origin;
    let Value::Table(entries) = &mut node.value else { unreachable!("only tables are checked as tables") };
    let of = table_type(document, entries, origin, family)?;
    for place in 0..entries.len() {
        let (earlier, [entry, ..]) = entries.split_at_mut(place) else { unreachable!("the place is in range") };
        let blame = |error| document.blame(entry.origin, error);
        if earlier.iter().any(|other| other.key == entry.key) {
            let error = Error::invalid(format!("{} is given twice, in two spellings", entry.key));
            return Err(blame(error.help("keep one spelling")));
        }
        match family.keys(of).find(|key| key.name == entry.key) {
            Some(key) => check(document, &mut entry.node, key.name, key.kind)?,
            None if of.is_some() && entry.key == "type" => {}
            None => return Err(blame(unknown_key(&entry.key, family, of))),
        }
    }
    for key in family.keys(of) {
        match key.absent {
            _ if entries.iter().any(|entry| entry.key == key.name) => {}
            Absent::Optional | Absent::Implied(_) => {}
            Absent::Required => return Err(document.blame(origin, missing_key(key, family))),
            Absent::Default(text) => {
                let mut node = document.parse_value(text, origin).expect("a default is TOML")?;
                check(document, &mut node, key.name, key.kind)?;
                entries.push(Entry { key: key.name.into(), origin, node, is_default: true });
            }
        }
    }
    Ok(())
}

/// The table's type, whose canonical name is left under `type`.
fn table_type(
    document: &Document,
    entries: &mut Vec<Entry>,
    origin: Origin,
    family: &Family,
) -> Result<Option<&'static Type>> {
    let Some(first) = family.types.first() else { return Ok(None) };
    let names = || family.types.iter().map(|of| of.name).collect::<Vec<_>>();
    let Some(Entry { node, .. }) = entries.iter_mut().find(|entry| entry.key == "type") else {
        if family.has_default {
            let node = Node { value: Value::Text(first.name.to_owned()), origin };
            entries.push(Entry { key: "type".into(), origin, node, is_default: true });
            return Ok(Some(first));
        }
        // The type may be there under a wrong spelling, which is then the better thing to report.
        if let Some(entry) = entries.iter().find(|entry| strsim::damerau_levenshtein(&entry.key, "type") == 1) {
            return Err(document.blame(entry.origin, Error::unknown("key", &entry.key, &["type"])));
        }
        let error = Error::invalid(format!("this {} needs a type", family.name));
        return Err(document.blame(origin, error.help(format!("choose from {}", names().join(", ")))));
    };
    let word = if let Value::Text(word) = &node.value { word.clone() } else { node.value.describe() };
    let wanted = canonical(&word);
    let of = family.types.iter().find(|of| of.name == wanted);
    node.value = Value::Text(wanted);
    let unknown = || document.blame(node.origin, Error::unknown(&format!("{} type", family.name), &word, &names()));
    of.ok_or_else(unknown).map(Some)
}

fn missing_key(key: &Key, family: &Family) -> Error {
    Error::invalid(format!("this {} needs the key {}", family.name, key.name))
        .help(format!("give it {}", key.kind.describe()))
}

/// The cure is the key's name here, or the type or table that has it, or else the nearest spelling.
fn unknown_key(name: &str, family: &Family, of: Option<&'static Type>) -> Error {
    let known: Vec<&str> = family.keys(of).map(|key| key.name).chain(of.map(|_| "type")).collect();
    let error = Error::unknown(&format!("{} key", of.map_or(family.name, |of| of.name)), name, &known);
    if let Some((ours, _)) = SYNONYMS.iter().find(|(ours, theirs)| known.contains(ours) && theirs.contains(&name)) {
        return error.help(format!("did you mean {ours:?}?"));
    }
    if known.iter().any(|known| strsim::damerau_levenshtein(known, name) == 1) {
        return error;
    }
    if let Some(other) = family.types.iter().find(|other| other.keys.iter().any(|key| key.name == name)) {
        return error.help(format!("{name} goes with type = {:?}; this one has {}", other.name, known.join(", ")));
    }
    let has_it =
        |table: &&Key| matches!(table.kind, Kind::Table(inner) if inner.keys(None).any(|key| key.name == name));
    match family.keys(of).find(has_it) {
        Some(table) => error.help(format!("{name} belongs in {}", table.name)),
        None => match SCENE.keys(None).find(has_it).filter(|table| table.name != "signal") {
            Some(table) => error.help(format!("{name} belongs in [{}]", table.name)),
            None => error,
        },
    }
}

/// Text counts too, so that `"1/3"` is a number.
fn as_number(value: &Value) -> Option<f64> {
    match value {
        Value::Whole(whole) => Some(*whole as f64),
        Value::Number(number) => Some(*number),
        Value::Text(text) => method::number(text).ok(),
        Value::Flag(_) | Value::List(_) | Value::Table(_) => None,
    }
}

fn as_whole(value: &Value) -> Option<u64> {
    // The end of the range is 2^64, since `u64::MAX` rounds up.
    let fits = |number: &f64| (0.0..u64::MAX as f64).contains(number) && number.fract() == 0.0;
    match value {
        Value::Whole(whole) => Some(*whole),
        _ => as_number(value).filter(fits).map(|number| number as u64),
    }
}

/// The linear channels of `#rrggbb` or `#rgb`.
fn hex_colour(text: &str) -> Result<[f64; 3]> {
    let digits: Option<Vec<u32>> = text.trim().chars().skip(1).map(|digit| digit.to_digit(16)).collect();
    let codes = match digits.as_deref() {
        Some(&[r, g, b]) => [r * 17, g * 17, b * 17],
        Some(&[r1, r0, g1, g0, b1, b0]) => [r1 * 16 + r0, g1 * 16 + g0, b1 * 16 + b0],
        _ => {
            return Err(
                Error::invalid(format!("{text:?} is not a colour")).help("write \"#rrggbb\", with six hex digits")
            );
        }
    };
    Ok(codes.map(|code| srgb_to_linear(f64::from(code) / 255.0)))
}
