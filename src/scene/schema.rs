//! The JSON Schema of scene files, made from the declared keys.
//!
//! It is draft 7, which TOML editors read. It knows only each key's canonical spelling.

use super::document::{Document, Node, Origin, Value};
use super::grammar::{Absent, Family, Key, Kind, LARGEST, Type};
use super::keys::{SCENE, TEXTURE};
use serde_json::{Map, Value as Json, json};

/// The families that a scene can hold, each once, starting with the scene itself.
pub(super) fn families() -> Vec<&'static Family> {
    fn visit(kind: Kind, found: &mut Vec<&'static Family>) {
        match kind {
            Kind::Texture => visit(Kind::Table(&TEXTURE), found),
            Kind::Tuple(_, item) | Kind::Spread(_, item) | Kind::List(_, item) => visit(*item, found),
            Kind::Table(family) if found.iter().all(|other| other.name != family.name) => {
                found.push(family);
                for key in family.keys(None).chain(family.types.iter().flat_map(|of| of.keys)) {
                    visit(key.kind, found);
                }
            }
            _ => {}
        }
    }
    let mut found = Vec::new();
    visit(Kind::Table(&SCENE), &mut found);
    found
}

pub(super) fn schema() -> String {
    let mut root = json!({ "$schema": "http://json-schema.org/draft-07/schema#", "title": "An unjag scene" });
    for (name, value) in object(&SCENE, None).as_object().into_iter().flatten() {
        root[name] = value.clone();
    }
    let inner = families().into_iter().skip(1).map(|family| (family.name.to_owned(), of_family(family)));
    root["definitions"] = inner.collect::<Map<_, _>>().into();
    root["definitions"]["colour"] = json!({ "anyOf": [
        { "type": "number" },
        { "type": "array", "items": { "type": "number" }, "minItems": 3, "maxItems": 3 },
        { "type": "string", "pattern": "^#([0-9a-fA-F]{3}){1,2}$" },
    ] });
    laid_out(&root, "\n") + "\n"
}

/// JSON with one line for each key of a scene, so that the stored schema can be read and its changes reviewed.
fn laid_out(value: &Json, line_start: &str) -> String {
    let inner = format!("{line_start}  ");
    let (open, items, close): (_, Vec<String>, _) = match value {
        Json::Object(keys) if !keys.contains_key("description") => {
            ('{', keys.iter().map(|(key, value)| format!("{}: {}", json!(key), laid_out(value, &inner))).collect(), '}')
        }
        Json::Array(items) if items.iter().any(Json::is_object) => {
            ('[', items.iter().map(|item| laid_out(item, &inner)).collect(), ']')
        }
        _ => return value.to_string(),
    };
    format!("{open}{inner}{}{line_start}{close}", items.join(&format!(",{inner}")))
}

fn of_family(family: &'static Family) -> Json {
    match family.types {
        [] => object(family, None),
        types => json!({ "oneOf": types.iter().map(|of| object(family, Some(of))).collect::<Vec<_>>() }),
    }
}

fn object(family: &'static Family, of: Option<&'static Type>) -> Json {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    if let Some(of) = of {
        properties.insert("type".to_owned(), json!({ "const": of.name, "description": of.about }));
        if !family.has_default || of.name != family.types[0].name {
            required.push("type");
        }
    }
    for key in family.keys(of) {
        properties.insert(key.name.to_owned(), of_key(key));
        if matches!(key.absent, Absent::Required) {
            required.push(key.name);
        }
    }
    json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false })
}

fn of_key(key: &Key) -> Json {
    let mut schema = of_kind(key.kind);
    schema["description"] = match key.absent {
        Absent::Implied(shown) => format!("{} Default: {shown}.", key.about).into(),
        Absent::Required | Absent::Optional | Absent::Default(_) => key.about.into(),
    };
    if let Absent::Default(text) = key.absent {
        let document = Document { label: "a default".into(), text: String::new(), overrides: Vec::new() };
        schema["default"] = to_json(&document.parse_value(text, Origin::File(0)).flatten().expect("a default is TOML"));
    }
    schema
}

fn of_kind(kind: Kind) -> Json {
    let reference = |name: &str| json!({ "$ref": format!("#/definitions/{name}") });
    match kind {
        Kind::Flag => json!({ "type": "boolean" }),
        Kind::Number(range) if range.least == -LARGEST => json!({ "type": "number" }),
        Kind::Number(range) if range.open => {
            json!({ "type": "number", "exclusiveMinimum": range.least, "exclusiveMaximum": range.most })
        }
        Kind::Number(range) => json!({ "type": "number", "minimum": range.least, "maximum": range.most }),
        Kind::Whole { least, most } => json!({ "type": "integer", "minimum": least, "maximum": most }),
        Kind::Word(words) => json!({ "enum": words }),
        Kind::Text(_) => json!({ "type": "string" }),
        Kind::Colour => reference("colour"),
        Kind::Texture => json!({ "anyOf": [reference("colour"), reference(TEXTURE.name)] }),
        Kind::Tuple(count, item) => {
            json!({ "type": "array", "items": of_kind(*item), "minItems": count, "maxItems": count })
        }
        Kind::Spread(count, item) => json!({ "anyOf": [of_kind(*item), of_kind(Kind::Tuple(count, item))] }),
        Kind::List(least, item) => {
            let list = json!({ "type": "array", "items": of_kind(*item), "minItems": least });
            if matches!(item, Kind::Table(_)) { json!({ "anyOf": [of_kind(*item), list] }) } else { list }
        }
        Kind::Table(family) => reference(family.name),
    }
}

fn to_json(node: &Node) -> Json {
    match &node.value {
        Value::Flag(flag) => json!(flag),
        Value::Whole(whole) => json!(whole),
        Value::Number(number) => json!(number),
        Value::Text(text) => json!(text),
        Value::List(items) => items.iter().map(to_json).collect(),
        Value::Table(entries) => entries.iter().map(|entry| (entry.key.to_string(), to_json(&entry.node))).collect(),
    }
}
