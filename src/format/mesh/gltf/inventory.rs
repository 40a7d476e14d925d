//! Finds what a glTF scene uses and checks it against the limits, before any of it is read.

use super::document::Document;
use super::hierarchy::instance_count;
use super::json::within;
use crate::error::{Error, Result};
use crate::limits;
use std::collections::{BTreeMap, HashMap};

/// How the nodes use a mesh.
#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    /// Whether any has a skin.
    pub skinned: bool,
}

struct Inventory<'a> {
    document: &'a Document<'a>,
    ancestors: Vec<usize>,
    /// For each node that has been seen: the objects that it makes with its descendants, and their levels.
    sizes: HashMap<usize, [u64; 2]>,
    meshes: BTreeMap<usize, Uses>,
}

/// The meshes of the `roots` and their descendants.
pub(super) fn meshes(document: &Document<'_>, roots: &[usize]) -> Result<BTreeMap<usize, Uses>> {
    let mut inventory = Inventory { document, ancestors: Vec::new(), sizes: HashMap::new(), meshes: BTreeMap::new() };
    let mut objects = 0u64;
    for &root in roots {
        objects = objects.saturating_add(inventory.size(root)?[0]);
    }
    limits::INSTANCES.check(objects)?;
    Ok(inventory.meshes)
}

impl Inventory<'_> {
    /// Objects are counted without being made: nodes that share children can make billions.
    fn size(&mut self, index: usize) -> Result<[u64; 2]> {
        if let Some(&size) = self.sizes.get(&index) {
            return Ok(size);
        }
        let (mut objects, children) = self.enter(index)?;
        let mut levels = 1;
        for child in children {
            let [more, below] = self.size(child)?;
            (objects, levels) = (objects.saturating_add(more), levels.max(below + 1));
        }
        self.ancestors.pop();
        limits::NODE_DEPTH.check(levels)?;
        self.sizes.insert(index, [objects, levels]);
        Ok([objects, levels])
    }

    /// A node's own objects, and its children. It is apart so that the recursion takes little of the stack.
    #[inline(never)]
    fn enter(&mut self, index: usize) -> Result<(u64, Vec<usize>)> {
        if self.ancestors.contains(&index) {
            return Err(Error::invalid(format!("node {index} is its own ancestor")));
        }
        self.ancestors.push(index);
        let node = self.document.node(index)?;
        let mut read = || {
            limits::NODE_DEPTH.check(self.ancestors.len() as u64)?;
            let mut objects = 1;
            if let Some(mesh) = node.index("mesh")? {
                let primitives = self.document.mesh(mesh)?.get("primitives").items()?.len();
                objects = primitives.max(1) as u64 * instance_count(self.document, node)?.unwrap_or(1).max(1) as u64;
                self.meshes.entry(mesh).or_default().skinned |= node.find("skin").is_some();
            }
            Ok((objects, node.get("children").indices()?))
        };
        read().map_err(within("node", index))
    }
}
