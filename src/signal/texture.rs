//! Colours that vary over a surface.
//!
//! A constant and a checker of two constants are inlined into their callers. All else is compiled once, apart.

use super::checker_mean::checker_mean;
use super::procedural::{divided, is_analytic, odd_cells, odd_share, zone_plate};
use super::{Bitmap, Boxes, Filtering, Formula, Grid, Prefilter, Quadratics};
use crate::error::Result;
use crate::math::{Jet, Marks, Mask, Real, V3, apart, four, three};
use fearless_simd::Simd;
use glam::{DAffine2, DVec2, DVec3, DVec4};
use std::sync::Arc;

/// Where sixteen samples meet a texture.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a, R> {
    pub uv: [R; 2],
    /// The second set, where a texture asks for it and there is one.
    pub second_uv: Option<&'a [R; 2]>,
    /// For solid textures: the point in the object's own space, moved just under the surface, so that a face
    /// which lies on a cell's boundary falls on one side of it. Set only if [`Texture::is_solid`].
    pub point: V3<R>,
    /// In seconds.
    pub time: R,
    /// The lanes whose colours are wanted. The others may hold anything, NaN too.
    pub live: u16,
    pub filtering: &'a Filtering,
}

#[derive(Clone, Debug)]
pub(crate) enum Texture {
    Constant(DVec3),
    /// `even` where floor(u) + floor(v) is even, in cells.
    Checker {
        grid: Grid,
        even: Box<Texture>,
        odd: Box<Texture>,
    },
    /// Cubes of side `scale` in the object's own space.
    SolidChecker {
        scale: f64,
        even: Box<Texture>,
        odd: Box<Texture>,
    },
    /// `even` where floor(u) is even, in cells.
    Stripes {
        grid: Grid,
        even: Box<Texture>,
        odd: Box<Texture>,
    },
    /// Grey rings that reach half a cycle per unit at the radius `nyquist`.
    ZonePlate {
        center: DVec2,
        nyquist: f64,
    },
    /// `transform` takes (u, v) to the bitmap's unit square, whose top row is at v = 1. `factor` multiplies the
    /// straight colour and alpha.
    Image {
        bitmap: Arc<Bitmap>,
        transform: DAffine2,
        factor: DVec4,
    },
    /// One formula for grey, or three for red, green and blue.
    Formula(Vec<Formula>),
    /// A texture on the second set of texture coordinates.
    SecondUv(Box<Texture>),
    /// The grey `scale` c + `offset`, for one channel c of another texture.
    Channel {
        of: Arc<Texture>,
        channel: usize,
        scale: f64,
        offset: f64,
    },
}

impl Texture {
    /// Premultiplied red, green, blue and alpha.
    #[inline(always)]
    pub fn colour<R: Real>(&self, site: &Site<R>) -> [R; 4] {
        match self {
            Self::Constant(colour) => opaque(site.time, *colour),
            Self::Checker { grid, even, odd } => checker(grid, even, odd, site),
            _ => self.colour_apart(site),
        }
    }

    /// As [`Texture::colour`], by a call.
    #[inline(always)]
    pub fn colour_apart<R: Real>(&self, site: &Site<R>) -> [R; 4] {
        apart(
            site.time.simd(),
            #[inline(always)]
            || match self {
                Self::Constant(colour) => opaque(site.time, *colour),
                Self::Checker { grid, even, odd } => checker(grid, even, odd, site),
                Self::SolidChecker { scale, even, odd } => {
                    two_tone(&three!(axis => divided(site.point[axis], *scale)), even, odd, site)
                }
                Self::Stripes { grid, even, odd } => two_tone(&grid.cells(site.uv)[..1], even, odd, site),
                Self::ZonePlate { center, nyquist } => grey(zone_plate(site.uv, *center, *nyquist, site.filtering)),
                Self::Image { bitmap, transform, factor } => {
                    let colour = bitmap.colour(among_texels(bitmap, transform, site.uv), site.live, site.filtering);
                    let factor = (factor.truncate() * factor.w).extend(factor.w);
                    four!(c => colour[c] * factor[c])
                }
                Self::SecondUv(inner) => inner.colour_again(&Site { uv: *site.second_uv.unwrap_or(&site.uv), ..*site }),
                Self::Channel { of, channel, scale, offset } => {
                    grey(of.colour_again(site)[*channel] * *scale + *offset)
                }
                Self::Formula(channels) => {
                    let [u, v] = site.uv;
                    Formula::colour(channels, &[u, v, site.time, site.point[0], site.point[1], site.point[2]])
                }
            },
        )
    }

    /// [`Texture::colour_apart`], which cannot be inlined into itself.
    fn colour_again<R: Real>(&self, site: &Site<R>) -> [R; 4] {
        self.colour_apart(site)
    }

    /// The colour in the lanes where it may be `seen`, and anything in the others.
    #[inline(always)]
    pub(super) fn colour_where<R: Real>(&self, seen: R::Mask, site: &Site<R>) -> [R; 4] {
        match site.live & (seen.bits() | seen.doubt()) {
            0 => opaque(site.time, DVec3::ZERO),
            live => self.colour_apart(&Site { live, ..*site }),
        }
    }

    /// Whether it is worth asking for the [quadratics](Texture::quadratics) of these `boxes`, under this `light`.
    pub fn repays(&self, boxes: &Boxes, light: DVec3) -> bool {
        let Self::Image { bitmap, factor, .. } = self else { return false };
        factor.w == 1.0 && bitmap.repays(boxes, (factor.truncate() * light).abs().max_element())
    }

    /// Integrates it times `light` over some `lanes` of boxes, of which u and v are a projective map, and returns those
    /// that it could. Their derivatives are over half a side.
    #[inline(always)]
    pub fn quadratics<S: Simd>(&self, uv: [Jet<S>; 2], lanes: u16, light: DVec3, out: &mut Quadratics) -> u16 {
        let Self::Image { bitmap, transform, factor } = self else { return 0 };
        bitmap.quadratics(among_texels(bitmap, transform, uv), lanes, (light.extend(1.0) * *factor).as_vec4(), out)
    }

    /// The colour, if it is the same everywhere.
    #[inline(always)]
    pub fn constant(&self) -> Option<DVec3> {
        if let Self::Constant(colour) = self { Some(*colour) } else { None }
    }

    /// The textures that this one is made of.
    fn parts(&self) -> impl Iterator<Item = &Self> {
        match self {
            Self::Checker { even, odd, .. }
            | Self::SolidChecker { even, odd, .. }
            | Self::Stripes { even, odd, .. } => [Some(&**even), Some(&**odd)],
            Self::SecondUv(inner) => [Some(&**inner), None],
            Self::Channel { of, .. } => [Some(&**of), None],
            _ => [None; 2],
        }
        .into_iter()
        .flatten()
    }

    /// The largest magnitude of any channel.
    pub fn peak(&self) -> f64 {
        self.peaks().max_element()
    }

    /// The largest magnitude of each channel. For a formula that has none, it is that near the origin.
    pub fn peaks(&self) -> DVec3 {
        match self {
            Self::Constant(colour) => colour.abs(),
            Self::Image { bitmap, factor, .. } => bitmap.peak() * factor.truncate().abs(),
            Self::ZonePlate { .. } => DVec3::ONE,
            Self::Formula(channels) => {
                let mut tries = [f64::INFINITY, 1.0].into_iter().map(|reach| Formula::peaks(channels, reach));
                tries.find(|peaks| peaks.is_finite()).unwrap_or(DVec3::ONE)
            }
            Self::Channel { of, scale, offset, .. } => {
                DVec3::splat((of.peak().max(1.0) * scale + offset).abs().max(offset.abs()))
            }
            _ => self.parts().map(Self::peaks).fold(DVec3::ZERO, DVec3::max),
        }
    }

    /// Whether [`Texture::peaks`] are sure to hold.
    pub fn peak_holds(&self) -> bool {
        match self {
            Self::Image { bitmap, .. } => bitmap.peak_holds(),
            Self::Formula(channels) => Formula::peaks(channels, f64::INFINITY).is_finite(),
            _ => self.parts().all(Self::peak_holds),
        }
    }

    /// Whether it reads [`Site::second_uv`].
    pub fn reads_second_uv(&self) -> bool {
        matches!(self, Self::SecondUv(_)) || self.parts().any(Self::reads_second_uv)
    }

    /// Whether it reads [`Site::point`].
    pub fn is_solid(&self) -> bool {
        match self {
            Self::SolidChecker { .. } => true,
            Self::Formula(channels) => channels.iter().any(Formula::is_solid),
            _ => self.parts().any(Self::is_solid),
        }
    }

    /// Whether it reads [`Site::time`].
    pub fn is_animated(&self) -> bool {
        match self {
            Self::Formula(channels) => channels.iter().any(Formula::is_animated),
            _ => self.parts().any(Self::is_animated),
        }
    }

    /// Whether its alpha can differ from 1.
    pub fn has_alpha(&self) -> bool {
        match self {
            Self::Image { bitmap, factor, .. } => bitmap.image.has_alpha() || factor.w != 1.0,
            Self::Channel { .. } => false,
            _ => self.parts().any(Self::has_alpha),
        }
    }

    /// A warning for each part that `prefilter` cannot filter.
    pub fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        let own = match self {
            Self::Constant(_) | Self::SecondUv(_) | Self::Channel { .. } => Vec::new(),
            Self::Checker { .. } | Self::SolidChecker { .. } => prefilter.spares_procedural("a checker"),
            Self::Stripes { .. } => prefilter.spares_procedural("a stripes texture"),
            Self::ZonePlate { .. } => prefilter.spares_procedural("a zone plate"),
            Self::Image { .. } => prefilter.spares_bitmap(),
            Self::Formula(_) => prefilter.spares("a formula"),
        };
        distinct(own.into_iter().chain(self.parts().flat_map(|part| part.unfiltered(prefilter))))
    }

    /// Builds the tables that a render is about to need.
    pub fn prepare(&self, prefilter: Prefilter) -> Result<()> {
        match self {
            Self::Image { bitmap, .. } => bitmap.prepare(prefilter),
            _ => self.parts().try_for_each(|part| part.prepare(prefilter)),
        }
    }

    /// Turns bitmaps over, for use where the second coordinate runs down.
    pub(super) fn flip_images(&mut self) {
        match self {
            Self::Image { transform, .. } => {
                *transform = DAffine2::from_cols(DVec2::X, DVec2::NEG_Y, DVec2::Y) * *transform;
            }
            Self::Checker { even, odd, .. }
            | Self::SolidChecker { even, odd, .. }
            | Self::Stripes { even, odd, .. } => {
                even.flip_images();
                odd.flip_images();
            }
            _ => {}
        }
    }
}

#[inline(always)]
fn among_texels<R: Real>(bitmap: &Bitmap, transform: &DAffine2, [u, v]: [R; 2]) -> [R; 2] {
    let DAffine2 { matrix2, translation } = bitmap.unit_square_to_texels() * *transform;
    let [across, down] = [matrix2.row(0), matrix2.row(1)];
    [u * across.x + v * across.y + translation.x, u * down.x + v * down.y + translation.y]
}

/// Each warning once.
pub(crate) fn distinct(warnings: impl Iterator<Item = String>) -> Vec<String> {
    warnings.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

#[inline(always)]
pub(super) fn opaque<R: Real>(like: R, colour: DVec3) -> [R; 4] {
    four!(c => like.constant(colour.extend(1.0)[c]))
}

#[inline(always)]
pub(super) fn grey<R: Real>(value: R) -> [R; 4] {
    [value, value, value, value.constant(1.0)]
}

#[inline(always)]
pub(super) fn checker<R: Real>(grid: &Grid, even: &Texture, odd: &Texture, site: &Site<R>) -> [R; 4] {
    let cells = grid.cells(site.uv);
    match (even.constant(), odd.constant()) {
        (Some(even), Some(odd)) if !is_analytic::<R>(site.filtering) => two_colours(cells, even, odd, site),
        _ => two_tone(&cells, even, odd, site),
    }
}

#[inline(always)]
fn two_colours<R: Real>(cells: [R; 2], even: DVec3, odd: DVec3, site: &Site<R>) -> [R; 4] {
    if R::BOUNDED && site.filtering.average {
        return mixed(checker_mean(cells, site.live, site.filtering), even, odd);
    }
    let ((is_odd, marks), like) = (odd_cells(cells), site.time);
    if R::BOUNDED {
        return mixed(marked(like.constant(1.0).only(is_odd), marks), even, odd);
    }
    let [r, g, b] = three!(c => R::select(is_odd, like.constant(odd[c]), like.constant(even[c])));
    [r, g, b, like.constant(1.0)]
}

#[inline(always)]
fn mixed<R: Real>(share: R, even: DVec3, odd: DVec3) -> [R; 4] {
    let [r, g, b] = three!(c => share * (odd[c] - even[c]) + even[c]);
    [r, g, b, share.constant(1.0)]
}

/// Alternates between two textures along one, two or three coordinates.
#[inline(always)]
fn two_tone<R: Real>(cells: &[R], even: &Texture, odd: &Texture, site: &Site<R>) -> [R; 4] {
    apart(
        site.time.simd(),
        #[inline(always)]
        || {
            if is_analytic::<R>(site.filtering) {
                let share = odd_share(cells, site.filtering);
                let (even, odd) = (even.colour_apart(site), odd.colour_apart(site));
                return four!(c => even[c] + (odd[c] - even[c]) * share);
            }
            let middle = site.time.constant(0.5);
            let (is_odd, marks) = odd_cells(three!(axis => cells.get(axis).copied().unwrap_or(middle)));
            if let (true, Some(even), Some(odd)) = (R::BOUNDED, even.constant(), odd.constant()) {
                let share = match cells {
                    &[u] if site.filtering.average => checker_mean([u, middle], site.live, site.filtering),
                    _ => marked(middle.constant(1.0).only(is_odd), marks),
                };
                return mixed(share, even, odd);
            }
            // A mean over the whole box says nothing of the part of it that one cell covers.
            let filtering = Filtering { average: false, ..*site.filtering };
            let site = Site { filtering: &filtering, ..*site };
            let (even, odd) = (even.colour_where(!is_odd, &site), odd.colour_where(is_odd, &site));
            four!(c => marked(R::select(is_odd, odd[c], even[c]), marks))
        },
    )
}

#[inline(always)]
pub(super) fn marked<R: Real>(number: R, marks: Marks) -> R {
    number.loosen(number.value().constant(0.0), marks)
}
