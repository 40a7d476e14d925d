//! Changes to a scene that are made from outside its file.

use super::document::{Document, Entry, Node, Origin, Value};
use crate::error::{Error, Result};
use crate::limits;
use crate::method::canonical;

/// Keys to change and the camera to use, when a scene is opened. These are `--set` and `--camera`.
///
/// ```
/// use unjag::{Overrides, Scene};
///
/// let overrides = Overrides::new().set("image.size", "[64, 36]").set("object.1.radius", "0.2");
/// assert_eq!(Scene::open_with("spheres", &overrides)?.size(), [64, 36]);
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub(super) keys: Vec<(String, String)>,
    pub(super) camera: Option<String>,
}

impl Overrides {
    /// Changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets `key`, a path such as `object.0.radius` in which a list's items go by their index or their `name`.
    ///
    /// `value` is a TOML value, or else is taken as text. An empty one removes the key.
    pub fn set(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.keys.push((key.into(), value.into()));
        self
    }

    /// Looks through the camera with this name or index, in place of the first.
    pub fn camera(self, name: impl Into<String>) -> Self {
        Self { camera: Some(name.into()), ..self }
    }
}

/// Makes the document's overrides in `root`, in order.
pub(super) fn apply(document: &Document, root: &mut Node) -> Result<()> {
    for (index, (key, text)) in (0..).zip(&document.overrides) {
        let origin = Origin::Override(index);
        let blame = |error| document.blame(origin, error);
        let text = text.trim();
        let node = match document.parse_value(text, origin) {
            _ if text.is_empty() => None,
            Ok(node) => Some(node?),
            Err(error) if text.starts_with(['[', '{', '"', '\'']) => return Err(blame(error)),
            Err(_) => Some(Node { value: Value::Text(text.to_owned()), origin }),
        };
        // `object[0].radius` is as natural to type as `object.0.radius`.
        let key = key.replace('[', ".").replace(']', "");
        let path: Vec<String> = key.split('.').map(canonical).collect();
        limits::NESTING.check(path.len() as u64).map_err(blame)?;
        set(root, &path, node, origin).map_err(blame)?;
    }
    Ok(())
}

/// Puts `new` at the end of `path`, or removes what is there.
fn set(node: &mut Node, path: &[String], new: Option<Node>, origin: Origin) -> Result<()> {
    let Some((step, rest)) = path.split_first() else {
        *node = new.expect("a removal ends at the parent");
        return Ok(());
    };
    let is_index = |step: &String| step.parse::<usize>().is_ok();
    let blank = || {
        let value = if rest.first().is_some_and(is_index) { Value::List(vec![]) } else { Value::Table(vec![]) };
        Node { value, origin }
    };
    if matches!(node.value, Value::Table(_)) && is_index(step) {
        make_list(node);
    }
    let child = match &mut node.value {
        Value::Table(entries) => {
            let place = entries.iter().position(|entry| entry.key == *step);
            match (place, &new) {
                (Some(place), None) if rest.is_empty() => {
                    entries.remove(place);
                    return Ok(());
                }
                (Some(place), _) => {
                    let child = &mut entries[place].node;
                    if rest.first().is_some_and(|next| is_named(child, next) && child.get(next).is_none()) {
                        make_list(child);
                    }
                    child
                }
                (None, None) => {
                    let keys: Vec<&str> = entries.iter().map(|entry| &*entry.key).collect();
                    return Err(Error::unknown("key to remove", step, &keys));
                }
                (None, Some(_)) => {
                    &mut entries
                        .push_mut(Entry { key: step.clone().into(), origin, node: blank(), is_default: false })
                        .node
                }
            }
        }
        Value::List(items) => match step.parse().ok().or_else(|| items.iter().position(|item| is_named(item, step))) {
            Some(place) if place < items.len() && new.is_none() && rest.is_empty() => {
                items.remove(place);
                return Ok(());
            }
            Some(place) if place < items.len() => &mut items[place],
            Some(place) if place == items.len() && new.is_some() => items.push_mut(blank()),
            None if items.len() == 1 => return set(&mut items[0], path, new, origin),
            _ => {
                return Err(Error::invalid(format!("this list of {} has no item {step:?}", items.len()))
                    .help("give an item's name or its index, which counts from 0, as in object.0.radius"));
            }
        },
        other => {
            return Err(Error::invalid(format!("{} has no part {step:?}", other.describe()))
                .help("set the whole value instead"));
        }
    };
    set(child, rest, new, origin)
}

/// A lone `[camera]` stands for a list of one.
fn make_list(table: &mut Node) {
    table.value = Value::List(vec![table.clone()]);
}

fn is_named(table: &Node, wanted: &str) -> bool {
    matches!(table.get("name"), Some(Node { value: Value::Text(name), .. }) if canonical(name) == wanted)
}
