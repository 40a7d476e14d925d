//! Reads values out of a tree that has been checked.
//!
//! A method here panics only if the code asks for something other than what the key's declaration says.

use super::document::{Document, Node, Value};
use crate::error::{Error, Result};
use glam::{DVec2, DVec3};

/// One value of a checked tree, which can put its place on an error.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub document: &'a Document,
    pub node: &'a Node,
}

impl<'a> Field<'a> {
    /// The value of an optional key.
    pub fn find(self, key: &str) -> Option<Self> {
        self.node.get(key).map(|node| Self { node, ..self })
    }

    /// The value of a key that is required or has a default.
    pub fn get(self, key: &str) -> Self {
        self.find(key).unwrap_or_else(|| unreachable!("{key} is declared as optional, or not at all"))
    }

    /// The value of a key that has a default, if the key was written.
    pub fn given(self, key: &str) -> Option<Self> {
        let Value::Table(entries) = &self.node.value else { self.undeclared("a table") };
        self.find(key).filter(|_| entries.iter().any(|entry| entry.key == key && !entry.is_default))
    }

    /// The tables of an optional list.
    pub fn tables(self, key: &str) -> impl Iterator<Item = Self> + use<'a> {
        self.find(key).into_iter().flat_map(Self::items)
    }

    /// The table's `type`.
    pub fn of_type(self) -> &'a str {
        self.get("type").text()
    }

    pub fn is_table(self) -> bool {
        matches!(self.node.value, Value::Table(_))
    }

    pub fn flag(self) -> bool {
        if let Value::Flag(flag) = self.node.value { flag } else { self.undeclared("a flag") }
    }

    pub fn number(self) -> f64 {
        if let Value::Number(number) = self.node.value { number } else { self.undeclared("a number") }
    }

    pub fn whole(self) -> u64 {
        if let Value::Whole(whole) = self.node.value { whole } else { self.undeclared("a whole number") }
    }

    pub fn count(self) -> u32 {
        self.whole().try_into().unwrap_or_else(|_| self.undeclared("a number of 32 bits"))
    }

    pub fn text(self) -> &'a str {
        if let Value::Text(text) = &self.node.value { text } else { self.undeclared("text") }
    }

    pub fn items(self) -> impl ExactSizeIterator<Item = Self> + Clone {
        let Value::List(items) = &self.node.value else { self.undeclared("a list") };
        items.iter().map(move |node| Self { node, ..self })
    }

    pub fn array<T, const N: usize>(self, read: impl Fn(Self) -> T) -> [T; N] {
        let mut items = self.items();
        std::array::from_fn(|_| read(items.next().unwrap_or_else(|| self.undeclared("a longer list"))))
    }

    pub fn pair(self) -> DVec2 {
        self.array(Self::number).into()
    }

    /// Also reads a colour.
    pub fn triple(self) -> DVec3 {
        self.array(Self::number).into()
    }

    /// Three numbers, scaled to unit length.
    pub fn direction(self) -> Result<DVec3> {
        self.triple().try_normalize().ok_or_else(|| self.blame(Error::invalid("a direction cannot be [0, 0, 0]")))
    }

    /// What `parse` makes of the text.
    pub fn parsed<T>(self, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        parse(self.text()).map_err(|error| self.blame(error))
    }

    /// Says that `error` arose here.
    pub fn blame(self, error: Error) -> Error {
        self.document.blame(self.node.origin, error)
    }

    /// Ends a match on a type or a keyword, so that one which is declared but never built cannot pass for another.
    pub fn unbuilt(word: &str) -> ! {
        unreachable!("{word} is declared, but nothing builds it")
    }

    fn undeclared(self, what: &str) -> ! {
        unreachable!("{} is read as {what}, but its key is not declared so", self.node.value.describe())
    }
}
