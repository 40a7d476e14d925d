//! Checked ways into a glTF file's JSON.
//!
//! Only what is asked for is checked, so `extras` and unknown extensions may hold anything. A whole number may be
//! written as 4.0, as the specification allows (section 2.7).

use crate::error::{Error, Result};
use crate::{limits, text};
use serde_json::Value;

/// A value that may be absent, with the name of its property.
#[derive(Clone, Copy)]
pub(super) struct Json<'a> {
    value: &'a Value,
    name: &'a str,
}

pub(super) fn parse(bytes: &[u8]) -> Result<Value> {
    let text = text::decode(bytes)?;
    limits::GLTF_VALUES.check(text.bytes().filter(|byte| b",[{".contains(byte)).count() as u64)?;
    serde_json::from_str(&text)
        .map_err(|cause| Error::invalid(format!("this is not valid glTF 2.0: {cause}")).at_line(cause.line().max(1)))
}

impl<'a> Json<'a> {
    pub fn root(value: &'a Value) -> Self {
        Self { value, name: "JSON" }
    }

    /// An object with no properties, in which everything therefore has its default.
    pub fn absent() -> Self {
        Self::root(&Value::Null)
    }

    pub fn get(self, name: &'a str) -> Self {
        Self { value: &self.value[name], name }
    }

    pub fn find(self, name: &str) -> Option<Self> {
        let (name, value) = self.value.as_object()?.get_key_value(name)?;
        (!value.is_null()).then_some(Self { value, name })
    }

    pub fn extension(self, name: &str) -> Option<Self> {
        self.get("extensions").find(name)
    }

    /// The number of an object's properties.
    pub fn properties(self) -> usize {
        self.value.as_object().map_or(0, serde_json::Map::len)
    }

    /// An absent list is empty.
    pub fn items(self) -> Result<impl ExactSizeIterator<Item = Self> + DoubleEndedIterator + Clone> {
        let items = self.read(Some(&[][..]), "a list", |value| Some(value.as_array()?.as_slice()))?;
        Ok(items.iter().map(move |value| Self { value, ..self }))
    }

    /// The item of a list of things that are each called `what`.
    pub fn item(self, index: usize, what: &str) -> Result<Self> {
        let value = self.value.get(index).ok_or_else(|| Error::invalid(format!("there is no {what} {index}")))?;
        if !value.is_object() {
            return Err(Error::invalid(format!("{what} {index} must be an object")));
        }
        Ok(Self { value, ..self })
    }

    pub fn whole(self) -> Result<usize> {
        self.read(None, "a whole number from 0 up", whole)
    }

    pub fn whole_or(self, default: usize) -> Result<usize> {
        self.read(Some(default), "a whole number from 0 up", whole)
    }

    /// The index in a property, if it is there.
    pub fn index(self, name: &str) -> Result<Option<usize>> {
        self.find(name).map(Self::whole).transpose()
    }

    pub fn indices(self) -> Result<Vec<usize>> {
        self.items()?.map(Self::whole).collect()
    }

    /// A number that `f32` can hold.
    pub fn number(self) -> Result<f64> {
        let number = self.read(None, "a number", Value::as_f64)?;
        if (number as f32).is_finite() { Ok(number) } else { Err(self.fault("is not finite")) }
    }

    pub fn number_or(self, default: f64) -> Result<f64> {
        if self.value.is_null() { Ok(default) } else { self.number() }
    }

    pub fn numbers(self) -> Result<Vec<f64>> {
        self.items()?.map(Self::number).collect()
    }

    pub fn numbers_or<const N: usize>(self, default: [f64; N]) -> Result<[f64; N]> {
        if self.value.is_null() {
            return Ok(default);
        }
        self.numbers()?.try_into().map_err(|_| self.fault(&format!("must have {N} numbers")))
    }

    pub fn flag_or(self, default: bool) -> Result<bool> {
        self.read(Some(default), "true or false", Value::as_bool)
    }

    pub fn text(self) -> Result<&'a str> {
        self.read(None, "text", Value::as_str)
    }

    pub fn text_or(self, default: &'a str) -> Result<&'a str> {
        self.read(Some(default), "text", Value::as_str)
    }

    /// The object's name, unless it is empty.
    pub fn name(self) -> Option<&'a str> {
        self.value["name"].as_str().filter(|name| !name.is_empty())
    }

    /// For an enumerated property with none of its values.
    pub fn undefined(self) -> Error {
        self.fault("is not one that glTF defines")
    }

    fn read<T>(self, default: Option<T>, kind: &str, convert: impl FnOnce(&'a Value) -> Option<T>) -> Result<T> {
        match self.value {
            Value::Null => default.ok_or_else(|| self.fault("is missing")),
            value => convert(value).ok_or_else(|| self.fault(&format!("must be {kind}"))),
        }
    }

    fn fault(self, fault: &str) -> Error {
        Error::invalid(format!("its {} {fault}", self.name))
    }
}

fn whole(value: &Value) -> Option<usize> {
    let decimal =
        || value.as_f64().filter(|number| *number >= 0.0 && number.fract() == 0.0).map(|number| number as u64);
    Some(value.as_u64().or_else(decimal)?.try_into().unwrap_or(usize::MAX))
}

/// Puts "`what` `index`" in front of an error.
pub(super) fn within(what: &'static str, index: usize) -> impl Fn(Error) -> Error + Copy {
    move |error| error.context(format_args!("{what} {index}"))
}
