//! The square of a pencil, cut four by four again and again. A part is cut when the first ray falls into it.

use super::facet::{Item, Lens, Projection, SIDE};
use crate::math::{LANES, Mask, lanes_in};
use crate::trace::geometry::primitive::Primitive;
use fearless_simd::{Simd, i32x16, mask32x16, prelude::*, u16x32};
use glam::Vec2;
use std::sync::OnceLock;

/// A part with no more triangles than this is not cut. One comparison finds those of a packet among them.
const CHUNK: usize = 64;
/// The lists may have this many entries for each triangle. Long slivers would otherwise fill the memory.
const ENTRIES_FOR_EACH: f32 = 32.0;
/// With more triangles than this in a leaf, as where a huge floor has set the scale, a hierarchy is quicker.
const CROWDED: usize = 16 * CHUNK;
/// The most triangles that may reach behind the apex, each of which is tested by every ray.
const MOST_ALL_ROUND: usize = 32;

struct Facet {
    item: Item,
    bounds: [[u16; 2]; 2],
}

struct Node {
    /// The numbers of the facets in it.
    facets: Vec<u32>,
    /// The entries that its parts may still take for each of those. Its own share, so that no thread's pace decides.
    spare_entries: f32,
    content: OnceLock<Content>,
}

enum Content {
    Leaf(Leaf),
    Parts(Box<[Node; 16]>),
}

pub struct Leaf {
    /// Nearest first.
    items: Vec<Item>,
    /// For each item, a bit for each sixteenth of the leaf that it touches.
    squares: Vec<[u16; CHUNK]>,
}

pub struct Tree {
    /// One for each primitive.
    lenses: Vec<Option<Lens>>,
    facets: Vec<Facet>,
    root: Node,
    /// The logarithm of the side of the sixteenths of the smallest parts.
    finest: u32,
}

impl Tree {
    pub fn new(projection: &Projection, primitives: &[Primitive]) -> Option<Self> {
        let lenses: Vec<_> = primitives.iter().map(|primitive| projection.lens(primitive)).collect();
        let (mut facets, mut all_round) = (Vec::new(), 0);
        for (number, (primitive, lens)) in primitives.iter().zip(&lenses).enumerate() {
            let (Some((mesh, _)), Some(lens)) = (primitive.still_mesh(), lens) else { continue };
            facets.try_reserve(mesh.triangles.corners.len()).ok()?;
            for triangle in 0..mesh.triangles.corners.len() as u32 {
                let Some((depth, outline)) = lens.project(mesh.triangles.vertices_in_place(triangle)) else { continue };
                let Some(bounds) = outline.bounds() else { continue };
                all_round += usize::from(outline.margin > SIDE as f32 / 16.0);
                facets.push(Facet { item: Item { depth, primitive: number as u32, triangle }, bounds });
            }
        }
        let all = (0..facets.len() as u32).collect();
        let root = Node { facets: all, spare_entries: ENTRIES_FOR_EACH, content: OnceLock::new() };
        let finest = SIDE.ilog2() - 2 - 2 * projection.cuts;
        (all_round <= MOST_ALL_ROUND).then_some(Self { lenses, facets, root, finest })
    }

    /// The leaf that holds a `place`, and the logarithm of the side of its sixteenths.
    #[inline(always)]
    pub fn leaf(&self, place: [i32; 2], primitives: &[Primitive]) -> (&Leaf, u32) {
        let (mut node, mut shift) = (&self.root, SIDE.ilog2() - 2);
        loop {
            match node.content.get_or_init(|| self.content(node, place, shift, primitives)) {
                Content::Leaf(leaf) => return (leaf, shift),
                Content::Parts(parts) => {
                    node = &parts[(place[1] >> shift & 3) as usize * 4 + (place[0] >> shift & 3) as usize]
                }
            }
            shift -= 2;
        }
    }

    /// What a `node`, which holds this `place`, becomes.
    #[cold]
    fn content(&self, node: &Node, place: [i32; 2], shift: u32, primitives: &[Primitive]) -> Content {
        let facets = &node.facets;
        let corner = [place[0] >> (shift + 2) << (shift + 2), place[1] >> (shift + 2) << (shift + 2)];
        let squares = |number: u32| self.squares(&self.facets[number as usize], corner, shift, primitives);
        if facets.len() > CHUNK && shift > self.finest && node.spare_entries > 0.0 {
            let (all, mut counts) = (facets.iter().map(|&number| squares(number)).collect::<Vec<_>>(), [0; 16]);
            all.iter().for_each(|&squares| lanes_in(squares).for_each(|part| counts[part] += 1));
            let entries: usize = counts.iter().sum();
            // Where most of them cover most parts, cutting would part nothing.
            if entries < 8 * facets.len() {
                let spare_entries = node.spare_entries * facets.len() as f32 / entries as f32 - 1.0;
                let mut parts = counts.map(|count| Node {
                    facets: Vec::with_capacity(count),
                    spare_entries,
                    content: OnceLock::new(),
                });
                for (&number, squares) in facets.iter().zip(all) {
                    lanes_in(squares).for_each(|part| parts[part].facets.push(number));
                }
                return Content::Parts(Box::new(parts));
            }
        }
        // The bits of a depth sort as it does, once those of a negative one are turned over.
        let key = |&number: &u32| {
            let bits = self.facets[number as usize].item.depth.to_bits() as i32;
            i64::from(bits ^ (bits >> 31 & i32::MAX)) << 32 | i64::from(number)
        };
        let mut order: Vec<i64> = facets.iter().map(key).collect();
        order.sort_unstable();
        let mut leaf =
            Leaf { items: Vec::with_capacity(order.len()), squares: vec![[0; CHUNK]; order.len().div_ceil(CHUNK)] };
        for (key, own) in order.into_iter().zip(leaf.squares.as_flattened_mut()) {
            leaf.items.push(self.facets[key as u32 as usize].item);
            *own = squares(key as u32);
        }
        Content::Leaf(leaf)
    }

    /// A bit for each sixteenth of the node at a `corner` that a facet touches.
    #[inline(always)]
    fn squares(&self, facet: &Facet, corner: [i32; 2], shift: u32, primitives: &[Primitive]) -> u16 {
        let along =
            |end: usize, axis: usize| ((i32::from(facet.bounds[end][axis]) - corner[axis]) >> shift).clamp(0, 3);
        let ([left, top], [right, bottom]) = ([along(0, 0), along(0, 1)], [along(1, 0), along(1, 1)]);
        let squares = ((((2 << right) - (1 << left)) * 0x1111) & ((16 << (4 * bottom)) - (1 << (4 * top)))) as u16;
        let is_small = |axis: usize| u32::from(facet.bounds[1][axis] - facet.bounds[0][axis]) >> shift == 0;
        if is_small(0) || is_small(1) {
            return squares;
        }
        let Item { primitive, triangle, .. } = facet.item;
        let touched = || {
            let (lens, mesh) = (self.lenses[primitive as usize].as_ref()?, primitives[primitive as usize].mesh()?);
            let (_, outline) = lens.project(mesh.triangles.vertices_in_place(triangle))?;
            Some(outline.touches(Vec2::new(corner[0] as f32, corner[1] as f32), (1 << shift) as f32))
        };
        squares & touched().unwrap_or(u16::MAX)
    }
}

/// The items of a leaf that touch some of its sixteenths.
pub struct Items<'a, S: Simd> {
    leaf: &'a Leaf,
    squares: u16x32<S>,
    /// The chunks that have been compared, and what is left of the last.
    chunks: usize,
    bits: u64,
}

impl Leaf {
    #[inline(always)]
    pub fn is_crowded(&self) -> bool {
        self.items.len() > CROWDED
    }

    /// The items under some `lanes`, which are in these columns and rows of sixteenths.
    #[inline(always)]
    pub fn under<S: Simd>(&self, [columns, rows]: [i32x16<S>; 2], lanes: u16) -> Items<'_, S> {
        let (simd, mut squares) = (columns.simd, 0);
        let bits = i32x16::splat(simd, 1) << (((rows & 3) << 2) | (columns & 3));
        let bits = <mask32x16<S> as Mask<S>>::of_bits(simd, lanes).select(bits, i32x16::splat(simd, 0));
        for bit in <[i32; LANES]>::from(bits) {
            squares |= bit;
        }
        Items { leaf: self, squares: u16x32::splat(simd, squares as u16), chunks: 0, bits: 0 }
    }
}

impl<'a, S: Simd> Items<'a, S> {
    #[inline(always)]
    pub fn next(&mut self) -> Option<&'a Item> {
        while self.bits == 0 {
            let (first, second) = self.leaf.squares.get(self.chunks)?.split_at(CHUNK / 2);
            let first = (u16x32::from_slice(self.squares.simd, first) & self.squares).simd_eq(0).to_bitmask();
            let second = (u16x32::from_slice(self.squares.simd, second) & self.squares).simd_eq(0).to_bitmask();
            (self.bits, self.chunks) = (!(second << (CHUNK / 2) | first), self.chunks + 1);
        }
        let at = (self.chunks - 1) * CHUNK + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        Some(&self.leaf.items[at])
    }
}
