//! Where objects and cameras are, and how they slide and spin.

use super::field::Field;
use crate::error::{Error, Result};
use crate::trace::Pose;
use glam::{DAffine3, DMat3, DVec3};
use std::sync::Arc;

/// Steady motion, which leaves things where they are at time 0.
#[derive(Clone, Copy)]
pub(super) struct Motion {
    velocity: DVec3,
    /// The axis, with a length in radians a second.
    spin: DVec3,
    pivot: DVec3,
}

impl Motion {
    /// The motion of an object or a camera, if it has any. `pivot` is the default.
    pub fn read(table: Field, pivot: DVec3) -> Option<Self> {
        let vector = |key, absent| table.find(key).map_or(absent, Field::triple);
        let (velocity, spin) = (vector("velocity", DVec3::ZERO), vector("spin", DVec3::ZERO).map(f64::to_radians));
        (velocity != DVec3::ZERO || spin != DVec3::ZERO).then(|| Self { velocity, spin, pivot: vector("pivot", pivot) })
    }

    /// About the axis `spin` through `pivot`, by its length in radians a second.
    pub fn turning(spin: DVec3, pivot: DVec3) -> Self {
        Self { velocity: DVec3::ZERO, spin, pivot }
    }

    /// The seconds of one turn, if it spins on the spot.
    pub fn period(self) -> Option<f64> {
        (self.velocity == DVec3::ZERO).then(|| std::f64::consts::TAU / self.spin.length())
    }

    fn at(self, seconds: f64) -> DAffine3 {
        let turn = match self.spin.try_normalize() {
            Some(axis) => DMat3::from_axis_angle(axis, self.spin.length() * seconds),
            None => DMat3::IDENTITY,
        };
        DAffine3::from_mat3_translation(turn, self.pivot - turn * self.pivot + self.velocity * seconds)
    }
}

/// `inner`, if there is one, then `place`, then `motion`.
pub(super) fn pose(inner: Option<&Pose>, place: DAffine3, motion: Option<Motion>) -> Pose {
    let inner = inner.cloned();
    Arc::new(move |seconds| {
        let placed = inner.as_ref().map_or(place, |inner| place * inner(seconds));
        motion.map_or(placed, |motion| motion.at(seconds) * placed)
    })
}

/// The map from an object's own space to the world at time 0.
pub(super) fn placement(object: Field) -> Result<DAffine3> {
    let mut map = DAffine3::IDENTITY;
    if let Some(scale) = object.find("scale") {
        map = invertible(DAffine3::from_scale(scale.triple()), scale)?;
    }
    if let Some(up) = object.find("up") {
        map *= DAffine3::from_mat3(upright(up.text()));
    }
    if let Some(rotate) = object.find("rotate") {
        map = DAffine3::from_mat3(rotation(rotate.triple())) * map;
    }
    if let Some(matrix) = object.find("matrix") {
        let rows: [[f64; 4]; 3] = matrix.array(|row| row.array(Field::number));
        let columns = std::array::from_fn(|column| rows.map(|row| row[column]));
        map = invertible(DAffine3::from_cols_array_2d(&columns) * map, matrix)?;
    }
    map.translation += object.find("center").unwrap_or_else(|| object.get("translate")).triple();
    Ok(map)
}

pub(super) const UP_AXES: [&str; 3] = ["x", "y", "z"];

/// The quarter turn that takes one of [`UP_AXES`] to +y. For z it takes -y, the front in CAD and in Blender, to +z.
pub(super) fn upright(axis: &str) -> DMat3 {
    match axis {
        "x" => rotation(DVec3::Z * 90.0),
        "y" => DMat3::IDENTITY,
        "z" => rotation(DVec3::X * -90.0),
        other => Field::unbuilt(other),
    }
}

fn invertible(map: DAffine3, field: Field) -> Result<DAffine3> {
    if map.matrix3.determinant().is_normal() {
        return Ok(map);
    }
    Err(field.blame(Error::invalid("this flattens the object to nothing").help("keep some extent along every axis")))
}

fn rotation(degrees: DVec3) -> DMat3 {
    let [x, y, z] = degrees.map(f64::to_radians).to_array();
    let turn = DMat3::from_rotation_z(z) * DMat3::from_rotation_y(y) * DMat3::from_rotation_x(x);
    // Quarter turns are made exact, so that a wall lies in its plane however far it reaches.
    if degrees % 90.0 == DVec3::ZERO { DMat3::from_cols_array(&turn.to_cols_array().map(f64::round)) } else { turn }
}

/// The pose of a camera at `eye` that looks along `forward`, unless that is zero or parallel to `up`.
pub(super) fn looking(eye: DVec3, forward: DVec3, up: DVec3) -> Option<DAffine3> {
    let forward = forward.try_normalize()?;
    // Nearer to parallel than this, rounding would decide which way is right.
    let right = Some(forward.cross(up.try_normalize()?)).filter(|right| right.length() > 1e-9)?.normalize();
    Some(DAffine3::from_cols(right, right.cross(forward), -forward, eye))
}

/// `pose` without its stretch and shear, as a camera needs it.
pub(super) fn rigid(pose: Pose) -> Pose {
    Arc::new(move |seconds| {
        let map = pose(seconds);
        looking(map.translation, -map.z_axis, map.y_axis).unwrap_or(DAffine3::from_translation(map.translation))
    })
}
