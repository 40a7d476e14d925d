//! Builds the cameras that are given as the matrices of OpenGL and OpenCV.

use super::field::Field;
use super::pose::{Motion, pose};
use crate::error::{Error, Result};
use crate::trace::{Camera, Pose, Projection};
use glam::{DAffine3, DMat3, DMat4, DVec3, DVec4};

const TRANSPOSE: &str = "write each row as a list, for column vectors; OpenGL and GLM keep a matrix column by column";

fn rows(matrix: Field) -> [DVec4; 4] {
    matrix.array(|row| row.array(Field::number).into())
}

/// The inverse of the matrix that has the first three numbers of these `rows`.
fn inverse(rows: [DVec4; 3], field: Field) -> Result<DMat3> {
    let [a, b, c] = rows.map(DVec4::truncate);
    let matrix = DMat3::from_cols(a, b, c).transpose();
    if matrix.determinant().abs() <= 1e-9 * a.length() * b.length() * c.length() {
        return Err(field.blame(Error::invalid("this matrix is singular, so it gives no rays").help(TRANSPOSE)));
    }
    Ok(matrix.inverse())
}

/// Whether the determinant is lost in rounding beside Hadamard's bound for it, by rows or by columns.
fn is_singular(matrix: DMat4) -> bool {
    let bound = |matrix: DMat4| (0..4).map(|index| matrix.col(index).length()).product::<f64>();
    matrix.determinant().abs() <= 16.0 * f64::EPSILON * bound(matrix).min(bound(matrix.transpose()))
}

/// Whether the camera's keys leave the size of its picture open, as a viewport's is.
pub(super) fn takes_any_size(table: Field) -> bool {
    matches!(table.of_type(), "opengl" | "opencv")
}

/// The pose that `view` undoes, for a camera whose axes are ours times `signs`.
fn place(table: Field, signs: DVec3) -> Result<Pose> {
    let [x, y, z, last] = rows(table.get("view"));
    if !last.abs_diff_eq(DVec4::W, 1e-6) {
        return Err(table
            .get("view")
            .blame(Error::invalid("view seems transposed: its last row must be [0, 0, 0, 1]").help(TRANSPOSE)));
    }
    let linear = inverse([x, y, z], table.get("view"))?;
    let place =
        DAffine3::from_mat3_translation(linear * DMat3::from_diagonal(signs), -(linear * DVec3::new(x.w, y.w, z.w)));
    Ok(pose(None, place, Motion::read(table, place.translation)))
}

pub(super) fn opengl(table: Field, size: [u32; 2]) -> Result<Camera> {
    let field = table.get("projection");
    let [x, y, z, w] = rows(field);
    let is_parallel = w.truncate() == DVec3::ZERO;
    let last_column = DVec4::new(x.w, y.w, z.w, w.w);
    if (last_column.abs() == DVec4::Z && w.z.abs() != 1.0) || (last_column == DVec4::W && !is_parallel) {
        return Err(field.blame(Error::invalid("this projection is transposed").help(TRANSPOSE)));
    }
    if is_singular(DMat4::from_cols(x, y, z, w)) {
        return Err(field.blame(
            Error::invalid("this matrix is singular").help("keep the near plane above 0, and apart from the far one"),
        ));
    }
    let to_device = DMat3::from_diagonal(DVec3::new(2.0 / f64::from(size[0]), -2.0 / f64::from(size[1]), 1.0));
    let constant = |vector| DMat3::from_cols(DVec3::ZERO, DVec3::ZERO, vector);
    let (origin, direction) = if is_parallel {
        let [x, y, z] = [x, y, z].map(|row| row / w.w);
        let back = inverse([x, y, z], field)?;
        let on_near_plane = DMat3::from_cols(DVec3::X, DVec3::Y, -DVec3::new(x.w, y.w, z.w + 1.0));
        (back * on_near_plane * to_device, constant(back.z_axis.normalize()))
    } else {
        let back = inverse([x, y, w], field)?;
        (constant(-(back * DVec3::new(x.w, y.w, w.w))), back * to_device * w.truncate().length())
    };
    let plane = |plane: DVec4| plane.truncate().try_normalize().map(|_| plane / plane.truncate().length());
    let clip = [plane(w + z).filter(|_| !is_parallel), plane(w - z)];
    Ok(Camera { pose: place(table, DVec3::ONE)?, projection: Projection::Matrix { origin, direction }, clip })
}

pub(super) fn opencv(table: Field, size: [u32; 2]) -> Result<Camera> {
    let [fx, fy, cx, cy] = table.get("intrinsics").array(Field::number);
    if fx.min(fy) < 1e-6 {
        let error = Error::invalid("the focal lengths must be above 0").help("write [fx, fy, cx, cy], in pixels");
        return Err(table.get("intrinsics").blame(error));
    }
    let [right, down] = size.map(|side| (f64::from(side) - 1.0) / 2.0);
    let direction =
        DMat3::from_cols(DVec3::X / fx, DVec3::NEG_Y / fy, DVec3::new((right - cx) / fx, (cy - down) / fy, -1.0));
    Ok(Camera::new(place(table, DVec3::new(1.0, -1.0, -1.0))?, Projection::Matrix { origin: DMat3::ZERO, direction }))
}
