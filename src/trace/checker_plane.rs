//! The one traced scene that has a closed form: an unlit, checkered plane.

use super::bsdf::{Bsdf, Opacity};
use super::camera::Projection;
use super::geometry::{Geometry, Outline, Plane};
use super::integrator::Integrator;
use super::ray_generator::RayGenerator;
use crate::signal::Texture;
use glam::{DMat3, DVec2, DVec3, DVec4};

#[derive(Clone, Copy, Debug)]
pub(crate) struct CheckerPlane {
    /// From (x, y, 1) of the signal to (u w, v w, w), with u and v in cells. The plane is seen where w > 0.
    pub to_plane: DMat3,
    /// The corners of a finite plane, in cells.
    pub window: Option<[DVec2; 2]>,
    /// Premultiplied.
    pub even: DVec4,
    pub odd: DVec4,
    pub background: DVec4,
}

impl CheckerPlane {
    pub(super) fn of(integrator: &Integrator, eye: &RayGenerator) -> Option<Self> {
        let [primitive] = &integrator.aggregate.primitives[..] else { return None };
        let material = &integrator.materials[primitive.tags.material as usize].material;
        let (Geometry::Plane(Plane { outline, .. }), Texture::Checker { grid, even, odd }) =
            (&primitive.geometry, &material.color)
        else {
            return None;
        };
        let plain =
            matches!(material.bsdf, Bsdf::Unlit(_)) && material.opacity == Opacity::Opaque && !material.one_sided;
        let plain = plain && !primitive.tags.is_shadow_catcher && !integrator.has_environment;
        if !plain || material.emission.is_some() || eye.lens_pair.is_some() || eye.is_clipped() {
            return None;
        }
        let to_cells = grid.to_cells();
        let half = match *outline {
            Outline::Endless => None,
            Outline::Rectangle { half } if to_cells.x_axis.y == 0.0 => Some(DVec2::from(half.exact())),
            _ => return None,
        };

        // From the camera's space to the plane's, and from (x, y, 1) to (right, up, 1) in the camera's.
        let view = primitive.transform.fixed()? * eye.transform.fixed()?;
        let to_film = DMat3::from_cols(
            DVec3::X * eye.pitch,
            DVec3::Y * -eye.pitch,
            DVec3::new(-eye.middle[0] * eye.pitch, eye.middle[1] * eye.pitch, 1.0),
        );
        let (axes, origin) = (view.matrix3, view.translation);
        let meet = |origin: DVec3, direction: DVec3| (origin * direction.y - direction * origin.y).with_y(direction.y);
        let (columns, sign) = match eye.projection {
            Projection::Perspective { .. } => {
                ([axes.x_axis, axes.y_axis, -axes.z_axis].map(|direction| meet(origin, direction)), -origin.y)
            }
            Projection::Matrix { .. } => return None,
            Projection::Orthographic { .. } => {
                // What lies behind the camera is not seen, which w cannot express.
                let (ahead, normal) = (-axes.z_axis, view.inverse().matrix3.row(2));
                let tilt = DVec2::new(normal.x, normal.z).abs();
                let stray = half.map_or(if tilt == DVec2::ZERO { 0.0 } else { f64::INFINITY }, |half| tilt.dot(half));
                if view.inverse().translation.z + stray >= 0.0 {
                    return None;
                }
                let [right, up] = [axes.x_axis, axes.y_axis].map(|step| meet(step, ahead).with_y(0.0));
                ([right, up, meet(origin, ahead)], ahead.y)
            }
        };
        let [x, y, one] = columns.map(|at| (to_cells * DVec2::new(at.x, at.z)).extend(at.y) * sign.signum());
        (sign != 0.0).then_some(Self {
            to_plane: DMat3::from_cols(x, y, one) * to_film,
            window: half.map(|half| (to_cells * half).abs()).map(|corner| [-corner, corner]),
            even: even.constant()?.extend(1.0),
            odd: odd.constant()?.extend(1.0),
            background: if integrator.alpha {
                DVec4::ZERO
            } else {
                DVec3::from(integrator.background.exact()).extend(1.0)
            },
        })
    }
}
