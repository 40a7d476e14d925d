//! Gathering runs by what they share.

/// The values of `items` gathered under their keys, with the keys in the order of their first appearance.
pub(super) fn grouped<Key: PartialEq, Value>(items: impl IntoIterator<Item = (Key, Value)>) -> Vec<(Key, Vec<Value>)> {
    let mut groups: Vec<(Key, Vec<Value>)> = Vec::new();
    for (key, value) in items {
        match groups.iter_mut().find(|(known, _)| *known == key) {
            Some((_, values)) => values.push(value),
            None => groups.push((key, vec![value])),
        }
    }
    groups
}
