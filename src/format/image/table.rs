//! The look-up tables of an ICC profile, between a device's values and XYZ (ICC.1:2022, sections 10.10 to 10.13).
//!
//! The transforms of `moxcms` first resample a table on a coarse grid, which moves saturated inks by tens of codes. So
//! each pixel goes through the stages themselves. The standard does not say how to interpolate, and this follows Little CMS.

use glam::{DMat3, DVec3, Mat3A, Vec3A, Vec4};
use moxcms::{DataColorSpace, LutStore, LutType, LutWarehouse, Matrix3d, ToneReprCurve};

/// The white of the connection space.
pub(super) const D50: Vec3A = Vec3A::new(0.9642, 1.0, 0.8249);
/// Where the cube root of L*a*b* meets its straight foot.
const KNEE: f32 = 6.0 / 29.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    ToXyz,
    FromXyz,
}

pub(super) struct Table {
    stages: Vec<Stage>,
    is_lab: bool,
    /// What a stored 1 stands for, in each of XYZ or of L*, a* + 128 and b* + 128.
    range: Vec3A,
}

/// A step on three or four values from 0 to 1.
enum Stage {
    /// Evenly spaced points, for each channel.
    Curves(Vec<Vec<f32>>),
    Matrix(Mat3A, Vec3A),
    Grid(Grid),
}

struct Grid {
    /// The last axis runs fastest.
    nodes: Vec<Vec3A>,
    sides: Vec<usize>,
    interpolation: Interpolation,
}

#[derive(Clone, Copy)]
enum Interpolation {
    /// For RGB and XYZ, whose greys lie along the diagonal that the tetrahedra of a cell share.
    Tetrahedral,
    /// For inks: linear in the first, and tetrahedral in the other three.
    BetweenTetrahedra,
    /// For L*a*b*, whose greys lie along an axis.
    Trilinear,
}

impl Table {
    /// None unless the table takes `inputs` values to three, and `connection` is XYZ or L*a*b*.
    pub fn new(stored: &LutWarehouse, inputs: usize, connection: DataColorSpace, direction: Direction) -> Option<Self> {
        let is_lab = connection == DataColorSpace::Lab;
        let interpolation = match (inputs, direction) {
            (4, _) => Interpolation::BetweenTetrahedra,
            (_, Direction::FromXyz) if is_lab => Interpolation::Trilinear,
            _ => Interpolation::Tetrahedral,
        };
        let grid = |values: &LutStore, sides: Vec<usize>| {
            let nodes: Vec<_> = fractions(values).chunks_exact(3).map(Vec3A::from_slice).collect();
            let is_whole = sides.iter().all(|&side| side > 1) && nodes.len() == sides.iter().product::<usize>();
            is_whole.then_some(Stage::Grid(Grid { nodes, sides, interpolation }))
        };
        let (channels, mut stages, has_old_lab): (_, Vec<_>, _) = match stored {
            LutWarehouse::Lut(lut) => {
                let curves = |values: &LutStore, points: u16| {
                    Stage::Curves(fractions(values).chunks(points.into()).map(<[f32]>::to_vec).collect())
                };
                let first = (inputs == 3).then(|| matrix(lut.matrix, DVec3::ZERO));
                let rest = [
                    curves(&lut.input_table, lut.num_input_table_entries),
                    grid(&lut.clut_table, vec![lut.num_clut_grid_points.into(); inputs])?,
                    curves(&lut.output_table, lut.num_output_table_entries),
                ];
                let stages = first.into_iter().chain(rest).collect();
                ([lut.num_input_channels, lut.num_output_channels], stages, lut.lut_type == LutType::Lut16)
            }
            LutWarehouse::Multidimensional(lut) => {
                let mut stages = vec![sampled(&lut.a_curves)?];
                match &lut.clut {
                    Some(values) => {
                        stages.push(grid(values, lut.grid_points[..inputs].iter().map(|&side| side.into()).collect())?)
                    }
                    None if inputs == 3 => {}
                    None => return None,
                }
                stages.extend([
                    sampled(&lut.m_curves)?,
                    matrix(lut.matrix, lut.bias.v.into()),
                    sampled(&lut.b_curves)?,
                ]);
                if direction == Direction::FromXyz {
                    stages.reverse();
                }
                ([lut.num_input_channels, lut.num_output_channels], stages, false)
            }
        };
        stages.retain(|stage| !stage.is_identity());
        let range = match connection {
            DataColorSpace::Xyz => Vec3A::splat(65535.0 / 32768.0),
            DataColorSpace::Lab => Vec3A::new(100.0, 255.0, 255.0) * if has_old_lab { 65535.0 / 65280.0 } else { 1.0 },
            _ => return None,
        };
        (channels.map(usize::from) == [inputs, 3]).then_some(Self { stages, is_lab, range })
    }

    /// For [`Direction::ToXyz`].
    #[inline]
    pub fn xyz(&self, device: Vec4) -> Vec3A {
        let connected = self.run(device) * self.range;
        if !self.is_lab {
            return connected;
        }
        let roots = (connected.x + 16.0) / 116.0
            + Vec3A::new((connected.y - 128.0) / 500.0, 0.0, (128.0 - connected.z) / 200.0);
        D50 * Vec3A::select(
            roots.cmpgt(Vec3A::splat(KNEE)),
            roots * roots * roots,
            3.0 * KNEE * KNEE * (roots - 4.0 / 29.0),
        )
    }

    /// For [`Direction::FromXyz`].
    pub fn device(&self, xyz: Vec3A) -> Vec3A {
        let root = |ratio: f32| {
            if ratio > KNEE * KNEE * KNEE { libm::cbrtf(ratio) } else { ratio / (3.0 * KNEE * KNEE) + 4.0 / 29.0 }
        };
        let lab = || {
            let [x, y, z] = (xyz / D50).to_array().map(root);
            Vec3A::new(116.0 * y - 16.0, 500.0 * (x - y) + 128.0, 200.0 * (y - z) + 128.0)
        };
        self.run((if self.is_lab { lab() } else { xyz } / self.range).extend(0.0))
    }

    #[inline(always)]
    fn run(&self, mut values: Vec4) -> Vec3A {
        for stage in &self.stages {
            values = match stage {
                Stage::Curves(curves) => {
                    let along = |channel: usize, value: f32| {
                        let Some(points) = curves.get(channel) else { return value };
                        let (index, fraction) = cell(value, points.len());
                        points[index] + fraction * (points[index + 1] - points[index])
                    };
                    Vec4::new(along(0, values.x), along(1, values.y), along(2, values.z), along(3, values.w))
                }
                Stage::Matrix(matrix, offset) => (*matrix * Vec3A::from_vec4(values) + *offset).extend(0.0),
                Stage::Grid(grid) => grid.at(values).extend(0.0),
            }
        }
        Vec3A::from_vec4(values)
    }
}

impl Stage {
    fn is_identity(&self) -> bool {
        let is_straight = |points: &Vec<f32>| {
            // Within the rounding of a 16-bit code.
            let is_near =
                |(index, point): (usize, &f32)| (point - index as f32 / (points.len() - 1) as f32).abs() < 1e-5;
            points.iter().enumerate().all(is_near)
        };
        match self {
            Self::Curves(curves) => curves.iter().all(is_straight),
            Self::Matrix(matrix, offset) => (*matrix, *offset) == (Mat3A::IDENTITY, Vec3A::ZERO),
            Self::Grid(_) => false,
        }
    }
}

impl Grid {
    #[inline(always)]
    fn at(&self, values: Vec4) -> Vec3A {
        let (mut corner, mut stride) = (0, 1);
        let mut axis = |number: usize| {
            let Some(&side) = self.sides.get(number) else { return Step { fraction: 0.0, stride: 0 } };
            let (index, fraction) = cell(values[number], side);
            let step = Step { fraction, stride };
            corner += index * stride;
            stride *= side;
            step
        };
        let [fourth, third, second, first] = [axis(3), axis(2), axis(1), axis(0)];
        match self.interpolation {
            Interpolation::Tetrahedral => self.in_tetrahedron(corner, [first, second, third]),
            Interpolation::BetweenTetrahedra => {
                first.mix(corner, |corner| self.in_tetrahedron(corner, [second, third, fourth]))
            }
            Interpolation::Trilinear => {
                first.mix(corner, |corner| second.mix(corner, |corner| third.mix(corner, |corner| self.nodes[corner])))
            }
        }
    }

    /// Walks from `corner` to the opposite one, along the axis with the largest fraction first.
    #[inline(always)]
    fn in_tetrahedron(&self, mut corner: usize, [a, b, c]: [Step; 3]) -> Vec3A {
        let ordered = |a: Step, b: Step| std::hint::select_unpredictable(a.fraction < b.fraction, (b, a), (a, b));
        let (a, b) = ordered(a, b);
        let (b, c) = ordered(b, c);
        let (a, b) = ordered(a, b);
        let mut value = self.nodes[corner];
        let mut walk = |Step { fraction, stride }| {
            value += fraction * (self.nodes[corner + stride] - self.nodes[corner]);
            corner += stride;
        };
        walk(a);
        walk(b);
        walk(c);
        value
    }
}

/// How far a value lies across its cell along one axis, and how many nodes away the cell's far side is.
#[derive(Clone, Copy)]
struct Step {
    fraction: f32,
    stride: usize,
}

impl Step {
    #[inline(always)]
    fn mix(self, corner: usize, at: impl Fn(usize) -> Vec3A) -> Vec3A {
        at(corner).lerp(at(corner + self.stride), self.fraction)
    }
}

/// The interval between two of `points` that holds a value from 0 to 1, and how far along it the value is.
#[inline(always)]
fn cell(value: f32, points: usize) -> (usize, f32) {
    let place = if value > 0.0 { value.min(1.0) * (points as i32 - 1) as f32 } else { 0.0 };
    let index = (place as i32).min(points as i32 - 2);
    (index as usize, place - index as f32)
}

fn fractions(stored: &LutStore) -> Vec<f32> {
    match stored {
        LutStore::Store8(codes) => codes.iter().map(|&code| f32::from(code) / 255.0).collect(),
        LutStore::Store16(codes) => codes.iter().map(|&code| f32::from(code) / 65535.0).collect(),
    }
}

fn matrix(rows: Matrix3d, offset: DVec3) -> Stage {
    Stage::Matrix(DMat3::from_cols_array_2d(&rows.v).transpose().as_mat3().into(), offset.as_vec3().into())
}

/// A formula gets a point for each 16-bit code.
fn sampled(curves: &[ToneReprCurve]) -> Option<Stage> {
    let points = |curve: &ToneReprCurve| match curve {
        ToneReprCurve::Lut(codes) if codes.is_empty() => Some(vec![0.0, 1.0]),
        ToneReprCurve::Lut(codes) if codes.len() > 1 => Some(fractions(&LutStore::Store16(codes.clone()))),
        _ => {
            let formula = curve.make_linear_evaluator().ok()?;
            Some((0..=u16::MAX).map(|code| formula.evaluate_value(f32::from(code) / 65535.0).max(0.0)).collect())
        }
    };
    curves.iter().map(points).collect::<Option<_>>().map(Stage::Curves)
}
