//! Finds the stretches of edge at which the colour really changes, whatever the overlaps and the fill rules.
//!
//! A line sweeps down a rectangle and keeps the edges across it in order (Bentley and Ottmann 1979). Each edge knows the
//! winding numbers at its right, so a crossing costs the same however many edges there are. At every height the colours
//! follow from the order as it is, so an order that is wrong spoils only the area between the two edges.

use super::curve::Curve;
use super::near::{Fill, Near};
use super::order::{Precision, crossing};
use super::tree::Extent;
use glam::DVec4;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem::take;

/// Gives a sweep its colours, and takes what it finds.
pub(crate) trait Target {
    /// The colour where these shapes, in rising order, overlap.
    fn colour(&mut self, inside: &[u32]) -> DVec4;
    /// A monotone curve that runs down, with the colours at its sides. The rectangle's left side is one, with none at
    /// its left.
    fn edge(&mut self, curve: &Curve, left: Option<DVec4>, right: DVec4);
    /// Within `extent`, at most this `area` may have been given a wrong colour.
    fn doubt(&mut self, extent: Extent, area: f64);
    /// Whether to give up.
    fn is_stopped(&self) -> bool {
        false
    }
}

/// A shape, its rule, and its winding number or a change in that.
#[derive(Clone, Copy, PartialEq)]
struct Winding(u32, Fill, i32);

/// Adds to a list of the winding numbers that are not zero, in the order of their shapes.
fn wind(windings: &mut Vec<Winding>, change: Winding) {
    match windings.binary_search_by_key(&change.0, |winding| winding.0) {
        Ok(place) if windings[place].2 == -change.2 => drop(windings.remove(place)),
        Ok(place) => windings[place].2 += change.2,
        Err(place) if change.2 != 0 => windings.insert(place, change),
        Err(_) => {}
    }
}

struct Edge {
    /// The part that the target has not yet heard of.
    curve: Curve,
    change: Winding,
    /// At its right.
    windings: Vec<Winding>,
    /// At its left and its right, since the top of `curve`. None before it is first painted.
    colours: Option<[DVec4; 2]>,
    /// Where it was among the active edges when it was last painted.
    place: usize,
    /// The edge at its right when they were last compared, and the height at which the two change places.
    neighbour: u32,
    swap: Option<f64>,
}

/// The first edge, which is the rectangle's left side.
const SIDE: u32 = 0;

/// A height as a whole number that is in the same order.
fn key(y: f64) -> i64 {
    let bits = y.to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

enum Event {
    End(u32),
    Step(Winding),
    Start(u32),
}

/// Memory that one rectangle leaves for the next.
#[derive(Default)]
pub(crate) struct Sweep {
    clipped: Near,
    edges: Vec<Edge>,
    /// From left to right.
    active: Vec<u32>,
    events: Vec<(f64, Event)>,
    swaps: BinaryHeap<Reverse<(i64, u32)>>,
    /// The winding numbers at the left side.
    side: Vec<Winding>,
    spare: Vec<Vec<Winding>>,
    inside: Vec<u32>,
}

impl Sweep {
    /// Takes what `near` has within `rectangle`, which lies in its own. Returns the shapes that hold the whole
    /// rectangle, if no edge meets it.
    pub fn load(&mut self, near: &Near, rectangle: Extent) -> Option<&[u32]> {
        let (Extent { low, high }, clipped) = (rectangle, &mut self.clipped);
        // A step at the very bottom changes nothing.
        clipped.clear([low.y, high.y.next_down()]);
        for whole in &near.parts {
            let mut part = clipped.begin(whole.shape, whole.fill, whole.hides);
            part.winding = whole.winding;
            near.steps_of(whole).iter().for_each(|&(y, change)| clipped.step(&mut part, y, change));
            for &(ref curve, winding) in near.curves_of(whole) {
                let extent = curve.extent();
                if extent.high.y <= low.y || extent.low.cmpge(high).any() {
                    continue;
                }
                let curve = if extent.high.x <= low.x { *curve } else { curve.between(low.y, high.y) };
                let [left, rest] = sides(&curve, low.x);
                left.iter().for_each(|left| clipped.pass(&mut part, [left.start().y, left.end().y], winding));
                let within = rest.filter(|rest| rest.extent().low.x < high.x).and_then(|rest| sides(&rest, high.x)[0]);
                clipped.curves.extend(within.filter(|it| it.start().y < it.end().y).map(|it| (it, winding)));
            }
            if clipped.finish(part) {
                break;
            }
        }
        self.inside.clear();
        self.inside.extend(clipped.parts.iter().rev().map(|part| part.shape));
        (clipped.steps.is_empty() && clipped.curves.is_empty()).then_some(&self.inside)
    }

    /// Sweeps the `rectangle` that was loaded. Curves that are `thickness` pixels apart may be taken in either order.
    pub fn run(&mut self, rectangle: Extent, [pixel, thickness]: [f64; 2], target: &mut dyn Target) {
        let (events, precision) = (self.begin(rectangle), Precision { pixel, thickness });
        for batch in events.chunk_by(|a, b| a.0 == b.0) {
            let y = batch[0].0;
            while let Some(&Reverse((_, edge))) = self.swaps.peek().filter(|next| next.0.0 < key(y)) {
                if target.is_stopped() {
                    return;
                }
                self.swap(edge, precision, target);
            }
            if y < rectangle.high.y && !target.is_stopped() {
                self.apply(y, batch, precision, target);
            }
        }
        for edge in take(&mut self.active) {
            self.draw(edge, rectangle.high.y, target);
        }
        self.events = events;
    }

    /// Lists the edges, and returns the events from the top down.
    fn begin(&mut self, Extent { low, high }: Extent) -> Vec<(f64, Event)> {
        let edge = |curve, change| Edge {
            curve,
            change,
            windings: Vec::new(),
            colours: None,
            place: 0,
            neighbour: SIDE,
            swap: None,
        };
        let mut events = take(&mut self.events);
        events.clear();
        self.spare.extend(self.edges.drain(..).map(|edge| edge.windings).filter(|list| list.capacity() > 0));
        self.edges.push(edge(Curve::line(low, low.with_y(high.y)), Winding(0, Fill::NonZero, 0)));
        self.active.clear();
        self.swaps.clear();
        self.side.clear();
        events.extend([(low.y, Event::Start(SIDE)), (high.y, Event::End(SIDE))]);
        for part in self.clipped.parts.iter().rev() {
            let winding = |change| Winding(part.shape, part.fill, change);
            wind(&mut self.side, winding(part.winding));
            events.extend(self.clipped.steps_of(part).iter().map(|&(y, change)| (y, Event::Step(winding(change)))));
            for &(curve, change) in self.clipped.curves_of(part) {
                let number = self.edges.len() as u32;
                events.extend([(curve.start().y, Event::Start(number)), (curve.end().y, Event::End(number))]);
                self.edges.push(edge(curve, winding(change)));
            }
        }
        // The side is first at the top, since the sort is stable.
        events.sort_by(|a, b| a.0.partial_cmp(&b.0).expect("heights are finite"));
        events
    }

    fn place(&self, edge: u32) -> usize {
        let last = self.edges[edge as usize].place;
        if self.active.get(last) == Some(&edge) {
            return last;
        }
        self.active.iter().position(|&other| other == edge).expect("the edge is across the sweep line")
    }

    /// Carries out the events at the height `y`.
    fn apply(&mut self, y: f64, events: &[(f64, Event)], precision: Precision, target: &mut dyn Target) {
        // How many edges at the left, and how many at the right, are as they were.
        let (mut before, mut after) = (usize::MAX, usize::MAX);
        for (_, event) in events {
            if let Event::End(edge) = *event {
                let place = self.place(edge);
                self.draw(edge, y, target);
                self.active.remove(place);
                self.edges[edge as usize].swap = None;
                self.spare.push(take(&mut self.edges[edge as usize].windings));
                (before, after) = (before.min(place), after.min(self.active.len() - place));
            }
        }
        for (_, event) in events {
            let place = match *event {
                Event::End(_) => continue,
                Event::Step(change) => {
                    wind(&mut self.side, change);
                    0
                }
                Event::Start(edge) => {
                    let place = self.active.partition_point(|&other| other == SIDE || self.is_left(other, edge));
                    self.active.insert(place, edge);
                    self.edges[edge as usize].windings = self.spare.pop().unwrap_or_default();
                    place
                }
            };
            (before, after) = (before.min(place), after.min(self.active.len() - place - 1));
        }
        let mut place = before;
        while place < self.active.len() && (self.paint(place, y, target) || place < self.active.len() - after) {
            place += 1;
        }
        (before.max(2) - 1..(self.active.len() - after)).for_each(|place| self.compare(place, y, precision, target));
    }

    /// Whether the edge `other` is left of one that starts now. Only the cost of a wrong guess is at stake.
    fn is_left(&self, other: u32, starting: u32) -> bool {
        let (other, curve) = (&self.edges[other as usize].curve, &self.edges[starting as usize].curve);
        let (start, extent) = (curve.start(), other.extent());
        if !(extent.low.x..=extent.high.x).contains(&start.x) {
            return extent.low.x < start.x;
        }
        let (x, below) = (other.x_at(start.y), (start.y + other.end().y.min(curve.end().y)) / 2.0);
        if x == start.x { other.x_at(below) <= curve.x_at(below) } else { x < start.x }
    }

    /// Takes the next swap from the heap, and carries it out unless the two edges have been parted since.
    fn swap(&mut self, edge: u32, precision: Precision, target: &mut dyn Target) {
        let due = self.swaps.pop().map(|Reverse((height, _))| height);
        let Some(y) = self.edges[edge as usize].swap.filter(|&y| Some(key(y)) == due) else { return };
        let place = self.place(edge);
        self.active.swap(place, place + 1);
        self.paint(place, y, target);
        self.paint(place + 1, y, target);
        (place.max(2) - 1..place + 2).for_each(|place| self.compare(place, y, precision, target));
    }

    /// Works out what is right of the edge at `place` from the height `y` on. Returns whether that has changed.
    fn paint(&mut self, place: usize, y: f64, target: &mut dyn Target) -> bool {
        let (number, mut windings) = (self.active[place], self.spare.pop().unwrap_or_default());
        let left = place.checked_sub(1).map(|place| &self.edges[self.active[place] as usize]);
        windings.clone_from(left.map_or(&self.side, |left| &left.windings));
        let left = left.and_then(|left| left.colours).map_or(DVec4::ZERO, |[_, right]| right);
        let edge = &mut self.edges[number as usize];
        edge.place = place;
        wind(&mut windings, edge.change);
        let known = edge.colours.filter(|_| windings == edge.windings).map(|[_, right]| right);
        let right = known.unwrap_or_else(|| {
            self.inside.clear();
            self.inside.extend(windings.iter().filter(|it| it.1.holds(it.2)).map(|it| it.0));
            target.colour(&self.inside)
        });
        self.spare.push(std::mem::replace(&mut edge.windings, windings));
        if edge.colours != Some([left, right]) {
            self.draw(number, y, target);
            self.edges[number as usize].colours = Some([left, right]);
        }
        known.is_none()
    }

    /// Hands the target an edge down to the height `y`.
    fn draw(&mut self, number: u32, y: f64, target: &mut dyn Target) {
        let edge = &mut self.edges[number as usize];
        let Some([left, right]) = edge.colours.filter(|_| edge.curve.start().y < y) else { return };
        let [above, below] = if y < edge.curve.end().y { edge.curve.cut(1, y) } else { [edge.curve; 2] };
        edge.curve = below;
        if number == SIDE || left != right {
            target.edge(&above, (number != SIDE).then_some(left), right);
        }
    }

    /// Finds when the edge at `place` and the next change places, unless that is known.
    fn compare(&mut self, place: usize, y: f64, precision: Precision, target: &mut dyn Target) {
        let (number, next) = (self.active[place], self.active.get(place + 1).copied().unwrap_or(SIDE));
        let (left, right) = (&self.edges[number as usize], &self.edges[next as usize]);
        if left.neighbour == next {
            return;
        }
        let bottom = left.curve.end().y.min(right.curve.end().y);
        let mut swap = None;
        if next != SIDE && y < bottom && left.curve.extent().high.x > right.curve.extent().low.x {
            let [left, right] = [left, right].map(|edge| edge.curve.between(y, bottom));
            swap = crossing(&left, &right, precision, &mut |extent, area| target.doubt(extent, area));
        }
        self.swaps.extend(swap.map(|y| Reverse((key(y), number))));
        (self.edges[number as usize].neighbour, self.edges[number as usize].swap) = (next, swap);
    }
}

/// The parts of a monotone curve that are left and right of `x`. One that lies along it is left.
fn sides(curve: &Curve, x: f64) -> [Option<Curve>; 2] {
    let Extent { low, high } = curve.extent();
    if high.x <= x || x <= low.x {
        return if high.x <= x { [Some(*curve), None] } else { [None, Some(*curve)] };
    }
    let [before, after] = curve.cut(0, x).map(Some);
    if curve.start().x < x { [before, after] } else { [after, before] }
}
