//! The normals of OBJ's smoothing groups: at each vertex, the mean over the faces of one group that meet there,
//! weighted by their angles (Thürmer and Wüthrich 1998).

use super::geometry;
use glam::DVec3;
use std::collections::HashMap;

pub(super) struct Smoother<'a> {
    positions: &'a [DVec3],
    /// For each position, the first group that used it and the number of that normal. Most have no other.
    first: Vec<Option<(u32, u32)>>,
    /// The numbers of the other normals, by position and group.
    others: HashMap<(u32, u32), u32>,
    sums: Vec<DVec3>,
}

impl<'a> Smoother<'a> {
    pub fn new(positions: &'a [DVec3]) -> Self {
        Self { positions, first: vec![None; positions.len()], others: HashMap::new(), sums: Vec::new() }
    }

    /// Adds a face of `group` with these `vertices`, and gives the number of the normal at each.
    pub fn add(&mut self, group: u32, vertices: &[u32]) -> impl Iterator<Item = u32> {
        let (positions, corners) = (self.positions, vertices.len());
        let position = move |corner: usize| positions[vertices[corner % corners] as usize];
        let normal = geometry::fan(corners, position).sum::<DVec3>().normalize_or_zero();
        vertices.iter().enumerate().map(move |(corner, &vertex)| {
            let fresh = self.sums.len() as u32;
            let number = match *self.first[vertex as usize].get_or_insert((group, fresh)) {
                (first, number) if first == group => number,
                _ => *self.others.entry((vertex, group)).or_insert(fresh),
            };
            self.sums.extend((number == fresh).then_some(DVec3::ZERO));
            let [next, previous] = [corner + 1, corner + corners - 1].map(|other| position(other) - position(corner));
            self.sums[number as usize] += normal * libm::atan2(next.cross(previous).length(), next.dot(previous));
            number
        })
    }

    pub fn normals(self) -> Vec<[f32; 3]> {
        self.sums.into_iter().map(geometry::unit).collect()
    }
}
