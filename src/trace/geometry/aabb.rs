//! Axis-aligned bounding boxes in `f64`, each as its low and its high corner.

use glam::{DAffine3, DVec3};

/// The box round what `map` makes of a box.
pub fn box_after([low, high]: [DVec3; 2], map: DAffine3) -> [DVec3; 2] {
    let (centre, half) = (map.transform_point3((low + high) / 2.0), map.matrix3.abs() * ((high - low) / 2.0));
    [centre - half, centre + half]
}

/// The box round two boxes.
pub fn enclose(one: [DVec3; 2], other: [DVec3; 2]) -> [DVec3; 2] {
    [one[0].min(other[0]), one[1].max(other[1])]
}
