//! The terms in which the keys of a scene file are declared. The reader, the JSON Schema and the tables of the
//! manual all follow from those declarations.

use crate::limits;

/// What a value may be.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Flag,
    Number(Range),
    Whole {
        least: u64,
        most: u64,
    },
    /// One of these keywords.
    Word(&'static [&'static str]),
    /// Any text. The word says what it is, as in "a path".
    Text(&'static str),
    /// A grey, three linear numbers, or `"#rrggbb"` in sRGB.
    Colour,
    /// A colour, or a table of [`super::keys::TEXTURE`].
    Texture,
    /// Exactly this many.
    Tuple(usize, &'static Kind),
    /// Exactly this many, or one that stands for them all.
    Spread(usize, &'static Kind),
    /// At least this many. A lone table stands for a list of one.
    List(usize, &'static Kind),
    Table(&'static Family),
}

/// The numbers from `least` to `most`, without the ends if `open`.
#[derive(Clone, Copy)]
pub(super) struct Range {
    pub least: f64,
    pub most: f64,
    pub open: bool,
}

/// What happens when a key is left out.
#[derive(Clone, Copy)]
pub(super) enum Absent {
    Required,
    /// The key's description says.
    Optional,
    /// Other keys and flags decide. The manual shows this text as its default.
    Implied(&'static str),
    /// It has this value, written in TOML.
    Default(&'static str),
}

#[derive(Clone, Copy)]
pub(super) struct Key {
    pub name: &'static str,
    pub kind: Kind,
    pub absent: Absent,
    pub about: &'static str,
}

/// A sort of table, such as a light.
pub(super) struct Family {
    pub name: &'static str,
    /// The keys that every type has, in groups.
    pub shared: &'static [&'static [Key]],
    /// What `type` may be. There is no such key if this is empty.
    pub types: &'static [Type],
    /// Whether the first type is the default.
    pub has_default: bool,
}

pub(super) struct Type {
    pub name: &'static str,
    pub about: &'static str,
    pub keys: &'static [Key],
}

pub(super) const LARGEST: f64 = limits::MAGNITUDE.most as f64;
pub(super) const NUMBER: Kind = between(-LARGEST, LARGEST);
pub(super) const NOT_NEGATIVE: Kind = between(0.0, LARGEST);
pub(super) const POSITIVE: Kind = between(1.0 / LARGEST, LARGEST);
pub(super) const PAIR: Kind = Kind::Tuple(2, &NUMBER);
pub(super) const TRIPLE: Kind = Kind::Tuple(3, &NUMBER);

pub(super) const fn between(least: f64, most: f64) -> Kind {
    Kind::Number(Range { least, most, open: false })
}

pub(super) const fn required(name: &'static str, kind: Kind, about: &'static str) -> Key {
    Key { name, kind, absent: Absent::Required, about }
}

pub(super) const fn optional(name: &'static str, kind: Kind, about: &'static str) -> Key {
    Key { name, kind, absent: Absent::Optional, about }
}

pub(super) const fn implied(name: &'static str, kind: Kind, shown: &'static str, about: &'static str) -> Key {
    Key { name, kind, absent: Absent::Implied(shown), about }
}

pub(super) const fn default(name: &'static str, kind: Kind, value: &'static str, about: &'static str) -> Key {
    Key { name, kind, absent: Absent::Default(value), about }
}

impl Family {
    /// A family without types.
    pub const fn plain(name: &'static str, shared: &'static [&'static [Key]]) -> Self {
        Self { name, shared, types: &[], has_default: false }
    }

    /// The keys of a table of this type, but for `type` itself.
    pub fn keys(&self, of: Option<&'static Type>) -> impl Iterator<Item = &'static Key> + Clone {
        of.into_iter().flat_map(|of| of.keys).chain(self.shared.iter().copied().flatten())
    }
}

impl Kind {
    /// What the value must be, as messages and the manual put it.
    pub fn describe(self) -> String {
        match self {
            Self::Flag => "true or false".to_owned(),
            Self::Number(range) => format!("a number{}", range.describe()),
            Self::Whole { least, most: u64::MAX } => format!("a whole number from {least}"),
            Self::Whole { least, most } => format!("a whole number from {least} to {most}"),
            Self::Word(words) => format!("one of {}", words.join(", ")),
            Self::Text(what) => what.to_owned(),
            Self::Colour => "a colour".to_owned(),
            Self::Texture => "a colour or a texture".to_owned(),
            Self::Tuple(count, item) => format!("{count} {}", item.plural()),
            Self::Spread(count, item) => format!("1 or {count} {}", item.plural()),
            Self::List(0, item) => format!("a list of {}", item.plural()),
            Self::List(least, item) => format!("a list of {least} or more {}", item.plural()),
            Self::Table(_) => "a table".to_owned(),
        }
    }

    fn plural(self) -> String {
        match self {
            Self::Number(range) => format!("numbers{}", range.describe()),
            Self::Whole { .. } => "whole numbers".to_owned(),
            Self::Word(words) => format!("of {}", words.join(", ")),
            Self::Text(what) => format!("{}s", what.trim_start_matches("a ")),
            Self::Table(_) => "tables".to_owned(),
            Self::List(..) => "lists".to_owned(),
            Self::Flag => "flags".to_owned(),
            Self::Colour => "colours".to_owned(),
            Self::Texture => "colours or textures".to_owned(),
            Self::Tuple(..) | Self::Spread(..) => format!("lists of {}", self.describe()),
        }
    }
}

impl Range {
    pub fn contains(self, number: f64) -> bool {
        if self.open { self.least < number && number < self.most } else { self.least <= number && number <= self.most }
    }

    /// Leaves out the bounds that all numbers share.
    fn describe(self) -> String {
        let Self { least, most, open } = self;
        match (open, most == LARGEST) {
            (true, _) => format!(" above {least} and below {most}"),
            (false, false) => format!(" from {least} to {most}"),
            (false, true) if least == -LARGEST => String::new(),
            (false, true) if least == 1.0 / LARGEST => " above 0".to_owned(),
            (false, true) => format!(" from {least}"),
        }
    }
}
