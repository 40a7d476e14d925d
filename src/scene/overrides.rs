//! Changes to a scene that are made from outside its file.

use super::document::{Document, Entry, Node, Origin, Value};
use crate::error::{Error, Result};
use crate::limits;
use crate::method::canonical;

/// The name of the camera that frames a model.
pub(super) const AUTO: &str = "auto";

/// Keys to change, the camera to use, and how to show a mesh file, when a scene is opened. These are `--set`,
/// `--camera` and the flags for a model.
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
    pub(super) size: Option<[u32; 2]>,
    pub(super) is_sequence: bool,
    pub(super) show: Show,
}

/// What only a mesh file as the scene can be asked for.
#[derive(Clone, Debug, Default)]
pub(super) struct Show {
    pub lighting: Option<String>,
    pub ground: bool,
    pub orbit: Option<[f64; 2]>,
    pub up: Option<String>,
    pub turntable: Option<u32>,
    pub animation: Option<String>,
}

impl Show {
    pub fn check(&self) -> Result<()> {
        if self.orbit.is_some_and(|[azimuth, elevation]| !(azimuth.abs() <= 1e6 && elevation.abs() <= 90.0)) {
            let help = "give an azimuth and an elevation from -90 to 90, in degrees, as in 30,20";
            return Err(Error::invalid("this orbit is out of range").help(help));
        }
        match self.turntable {
            Some(0) => Err(Error::invalid("a turntable needs at least 1 frame")),
            frames => limits::TURNTABLE_FRAMES.check(frames.unwrap_or(0).into()),
        }
    }

    /// Refuses anything that was asked for, for a scene that is not a mesh file.
    pub fn refuse(&self) -> Result<()> {
        let flags = [
            (self.lighting.is_some(), "--lighting", "give it a [[light]] of the type environment"),
            (self.ground, "--ground", "use --set studio.ground=true"),
            (self.orbit.is_some(), "--orbit", "give the camera an orbit in place of its eye"),
            (self.up.is_some(), "--up", "give the mesh's object the key up"),
            (self.turntable.is_some(), "--turntable", "use --set studio.turntable=N"),
            (self.animation.is_some(), "--animation", "give the mesh's object the key animation"),
        ];
        flags.into_iter().find(|(is_given, ..)| *is_given).map_or(Ok(()), |(_, flag, cure)| {
            Err(Error::invalid(format!("{flag} is for a mesh file, and this is a scene")).help(cure))
        })
    }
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

    /// Looks through the camera with this name or index, in place of the first. For a mesh file, `auto` frames the
    /// model even if the file has a camera.
    pub fn camera(self, name: impl Into<String>) -> Self {
        Self { camera: Some(name.into()), ..self }
    }

    /// Frames for a picture of this width and height, in place of the scene's own. Only their ratio counts, and only
    /// to a camera with an `orbit`. Give the same size to [`Settings::size`](crate::Settings::size).
    ///
    /// ```
    /// use unjag::{Overrides, Scene, Settings};
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let model = folder.path().join("model.obj");
    /// # std::fs::write(&model, "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3").unwrap();
    ///
    /// let scene = Scene::open_with(model, &Overrides::new().size([9, 16]).orbit(45.0, 10.0).turntable(12))?;
    /// let image = unjag::render(&scene.frame(1)?, &Settings::new().size([9, 16]).spp(4))?.into_image();
    /// assert_eq!((image.size(), scene.turntable()), ([9, 16], Some(12)));
    /// # Ok::<(), unjag::Error>(())
    /// ```
    pub fn size(self, size: [u32; 2]) -> Self {
        Self { size: Some(size), ..self }
    }

    /// Whether other frames than the first will be rendered. A camera with an `orbit` then keeps the objects in view
    /// for the whole of their clips, and a ground stays under them. Otherwise both are placed for a still, at frame 0.
    pub fn sequence(self, is_sequence: bool) -> Self {
        Self { is_sequence, ..self }
    }

    /// Lights a mesh file by `studio`, `file`, `simple`, or the environment map at this path. Otherwise it has its own
    /// lights, or the studio's if it has none.
    pub fn lighting(mut self, lighting: impl Into<String>) -> Self {
        self.show.lighting = Some(lighting.into());
        self
    }

    /// Whether to put a shadow catcher under a mesh file's model.
    pub fn ground(mut self, ground: bool) -> Self {
        self.show.ground = ground;
        self
    }

    /// Frames a mesh file from this direction. Zeros look from +z, and an azimuth of 90 from +x.
    pub fn orbit(mut self, azimuth_degrees: f64, elevation_degrees: f64) -> Self {
        self.show.orbit = Some([azimuth_degrees, elevation_degrees]);
        self
    }

    /// Says which axis of a mesh file is up: `x`, `y` or `z`. Otherwise it is y, or z for STL.
    pub fn up(mut self, axis: impl Into<String>) -> Self {
        self.show.up = Some(axis.into());
        self
    }

    /// Turns a mesh file's model once in this many frames, and keeps all of it in view.
    pub fn turntable(mut self, frames: u32) -> Self {
        self.show.turntable = Some(frames);
        self
    }

    /// Plays only the clip of a glTF file with this name or index.
    pub fn animation(mut self, clip: impl Into<String>) -> Self {
        self.show.animation = Some(clip.into());
        self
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
