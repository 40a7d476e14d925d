//! A value for each place of a region.

use crate::film::{Group, Region};
use crate::math::{LANES, lanes_within};
use std::ops::{Index, IndexMut};

/// Indexed by `[x, y]` in the coordinates of its region.
#[derive(Clone, Debug)]
pub(in crate::render) struct Grid<T> {
    pub region: Region,
    /// Row by row.
    pub values: Vec<T>,
}

impl<T: Clone> Grid<T> {
    pub fn new(region: Region, value: T) -> Self {
        Self { region, values: vec![value; region.width as usize * region.height as usize] }
    }
}

impl<T> Grid<T> {
    pub fn from_fn(region: Region, value: impl FnMut([i32; 2]) -> T) -> Self {
        let mut values = Vec::with_capacity(region.width as usize * region.height as usize);
        places(region).map(value).for_each(|value| values.push(value));
        Self { region, values }
    }

    /// The values from a place to the end of its row.
    #[inline(always)]
    pub fn row_from(&self, place: [i32; 2]) -> &[T] {
        &self.values[self.index_of(place)..][..(self.region.columns().end - place[0]) as usize]
    }

    #[inline(always)]
    fn index_of(&self, place: [i32; 2]) -> usize {
        debug_assert!(holds(self.region, place));
        (place[1] - self.region.y) as usize * self.region.width as usize + (place[0] - self.region.x) as usize
    }
}

impl<T> Index<[i32; 2]> for Grid<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, place: [i32; 2]) -> &T {
        &self.values[self.index_of(place)]
    }
}

impl<T> IndexMut<[i32; 2]> for Grid<T> {
    #[inline(always)]
    fn index_mut(&mut self, place: [i32; 2]) -> &mut T {
        let index = self.index_of(place);
        &mut self.values[index]
    }
}

/// The region from `first` to `last`, both included.
pub(in crate::render) fn spanning(first: [i32; 2], last: [i32; 2]) -> Region {
    Region { x: first[0], y: first[1], width: (last[0] - first[0] + 1) as u32, height: (last[1] - first[1] + 1) as u32 }
}

/// The top left and the bottom right place of `region`.
pub(in crate::render) fn ends(region: Region) -> [[i32; 2]; 2] {
    [[region.x, region.y], [region.columns().end - 1, region.rows().end - 1]]
}

/// The squares of `side` places, counted from the origin, that hold any of `region`.
pub(in crate::render) fn coarsened(region: Region, side: u32) -> Region {
    let [first, last] = ends(region).map(|end| end.map(|at| at.div_euclid(side as i32)));
    spanning(first, last)
}

/// The places that `region` has when each is cut into `side` on a side.
pub(in crate::render) fn refined(region: Region, side: u32) -> Region {
    let Region { x, y, width, height } = region;
    Region { x: x * side as i32, y: y * side as i32, width: width * side, height: height * side }
}

/// The corners of the places of `region`. Each place has the number of its top left corner.
pub(in crate::render) fn corners_of(region: Region) -> Region {
    Region { width: region.width + 1, height: region.height + 1, ..region }
}

/// The region of one place.
pub(in crate::render) fn single(place: [i32; 2]) -> Region {
    spanning(place, place)
}

#[inline(always)]
pub(in crate::render) fn holds(region: Region, [x, y]: [i32; 2]) -> bool {
    region.columns().contains(&x) && region.rows().contains(&y)
}

/// Every place of `region`, row by row.
pub(in crate::render) fn places(region: Region) -> impl Iterator<Item = [i32; 2]> {
    region.rows().flat_map(move |y| region.columns().map(move |x| [x, y]))
}

/// The places of `region` in runs of sixteen, row by row.
pub(in crate::render) fn runs(region: Region) -> impl Iterator<Item = Group> {
    let live = move |x: i32| lanes_within(x, &region.columns());
    region.rows().flat_map(move |y| region.columns().step_by(LANES).map(move |x| Group::run(x, y, live(x))))
}
