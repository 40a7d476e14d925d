//! What the codes of a file mean: an ICC profile (ICC.1:2022), or primaries and a curve that stand for one.
//!
//! `moxcms` parses the profiles and evaluates their curves. Its transforms end in clipped codes, so a profile's matrix
//! or table is applied here, which keeps colours outside Rec. 709 as negative light. The intent is perceptual,
//! with the profile's white and its darkest colour taken to 1 and 0, as Little CMS does on the way to sRGB.

use super::table::{D50, Direction, Table};
use crate::image::{Chromaticities, Codes, Curve, linear_to_srgb};
use glam::{Affine3A, DMat3, DVec3, Mat3, Mat3A, Vec3A, Vec4};
use moxcms::{
    Chromaticity, CicpProfile, ColorDateTime, ColorProfile, DataColorSpace, LocalizableString, MatrixCoefficients,
    ParsingOptions, ProfileText, ProfileVersion, ToneCurveEvaluator, ToneReprCurve, TransferCharacteristics, Xyzd,
};
use std::sync::Arc;

const D65: [f32; 2] = [0.3127, 0.329];
pub(super) const REC709: Chromaticities = [[0.64, 0.33], [0.3, 0.6], [0.15, 0.06], D65];
const REC2020: Chromaticities = [[0.708, 0.292], [0.17, 0.797], [0.131, 0.046], D65];
/// Profiles of sRGB from different makers round its primaries differently, and their matrices differ by up to 5e-4.
const SAME_PRIMARIES: f64 = 7e-4;
/// In 8-bit codes. A curve of 26 points, which is common on the web, is this near to the sRGB curve that it stands for.
const SAME_CURVE: f64 = 0.4;
/// The XYZ of black in a perceptual table of version 4.
const REFERENCE_BLACK: Vec3A = Vec3A::new(0.003_36, 0.003_473_1, 0.002_87);
/// Little CMS takes no black to be lighter than L* = 50.
const LIGHTEST_BLACK: f32 = 0.184;

/// The way between a file's codes and light.
pub(super) struct Profile {
    /// It takes the place of the curves and the matrix, which then only say how large a code is.
    pub lookup: Option<Lookup>,
    curves: [Box<dyn ToneCurveEvaluator + Send + Sync>; 3],
    /// The luminance of the darkest colour, before it is taken to 0.
    black: f32,
    /// None for Rec. 709's own primaries.
    pub to_rec709: Option<Mat3>,
    /// The profile as a file holds it. None for inks, which no output has.
    pub icc: Option<Arc<[u8]>>,
}

/// The way of a profile of look-up tables, in one direction.
pub(super) struct Lookup {
    table: Table,
    /// Between the table's XYZ and Rec. 709, in that direction.
    map: Affine3A,
}

impl Lookup {
    fn for_reading(profile: &ColorProfile, colours: usize) -> Option<Self> {
        let table = Table::new(profile.lut_a_to_b_perceptual.as_ref()?, colours, profile.pcs, Direction::ToXyz)?;
        let black = if profile.version() >= ProfileVersion::V4_0 && !profile.is_matrix_shaper() {
            REFERENCE_BLACK
        } else {
            let darkest = table.xyz(if colours == 4 { Vec4::ONE } else { Vec4::ZERO });
            darkest.clamp(Vec3A::ZERO, D50 * LIGHTEST_BLACK)
        };
        let matrix = Mat3A::from(from_xyz().as_mat3());
        let scale = |factors: Vec3A| Mat3A::from_diagonal(factors.into());
        let matrix3 = scale((matrix * D50).recip()) * matrix * scale(D50 / (D50 - black));
        Some(Self { table, map: Affine3A { matrix3, translation: -(matrix3 * black) } })
    }

    fn reversed(&self, profile: &ColorProfile) -> Option<Self> {
        let table = Table::new(profile.lut_b_to_a_perceptual.as_ref()?, 3, profile.pcs, Direction::FromXyz)?;
        Some(Self { table, map: self.map.inverse() })
    }

    /// The light, in Rec. 709, of three or four values from 0 to 1.
    #[inline]
    pub fn light(&self, device: Vec4) -> Vec3A {
        self.map.transform_point3a(self.table.xyz(device))
    }

    /// The reverse, in a profile that was parsed for writing.
    pub fn device(&self, light: Vec3A) -> Vec3A {
        self.table.device(self.map.transform_point3a(light))
    }
}

impl Profile {
    /// None if `icc` is damaged, or is not for `colours` (1, 3 or 4) in a pixel. Viewers ignore such a profile.
    pub fn parse(icc: &[u8], colours: usize) -> Option<Self> {
        let source = parsed(icc)?;
        let has_table = source.lut_a_to_b_perceptual.is_some();
        let mut profile = match (source.color_space, colours) {
            (DataColorSpace::Gray, 1) => Self::of_curves([&source.gray_trc; 3], None)?,
            (DataColorSpace::Rgb, 1 | 3) if source.is_matrix_shaper() && (colours == 1 || !has_table) => {
                let shaper = Self::of_shaper(&source)?;
                // Rounding the primaries can move a dark channel by a code, so it is done only to arrive at sRGB.
                let exact = || shaper.named_curve().is_none().then(|| matrix(&source).as_mat3());
                Self { to_rec709: shaper.to_rec709.or_else(exact), ..shaper }
            }
            (DataColorSpace::Rgb, 3) | (DataColorSpace::Cmyk, 4) => {
                let roomy = Self::of_shaper(&shaper(REC2020, tone_curve(Curve::Srgb)))?;
                Self { lookup: Some(Lookup::for_reading(&source, colours)?), ..roomy }
            }
            _ => return None,
        };
        let darkest = glam::Vec3::from([0, 1, 2].map(|channel| profile.light(channel, 0.0)));
        let darkest = profile.to_rec709.map_or(darkest, |matrix| matrix * darkest);
        let luminance = Some(darkest.dot([0.2126, 0.7152, 0.0722].into())).filter(|luminance| luminance.is_finite())?;
        profile.black = luminance.clamp(0.0, LIGHTEST_BLACK);
        Some(Self { icc: (colours != 4).then(|| icc.into()), ..profile })
    }

    /// As [`Profile::parse`] for RGB, with any `lookup` one that runs towards the profile's codes.
    pub fn parse_for_writing(icc: &[u8]) -> Option<Self> {
        let mut profile = Self::parse(icc, 3)?;
        if let Some(lookup) = &mut profile.lookup {
            *lookup = lookup.reversed(&parsed(icc)?)?;
        }
        Some(profile)
    }

    /// From the numbers of ITU-T H.273, as in `cICP`. None if either is unknown.
    pub fn of_code_points(primaries: u8, transfer: u8) -> Option<Self> {
        let mut profile = ColorProfile::new_srgb();
        // With an unknown number it stays without this curve, and is refused.
        profile.red_trc = None;
        profile.update_rgb_colorimetry_from_cicp(CicpProfile {
            color_primaries: primaries.try_into().ok()?,
            transfer_characteristics: transfer.try_into().ok()?,
            matrix_coefficients: MatrixCoefficients::Identity,
            full_range: true,
        });
        Self::made(profile)
    }

    /// None if the primaries span no gamut.
    pub fn of_chromaticities(chromaticities: Chromaticities, curve: Curve) -> Option<Self> {
        Self::made(shaper(chromaticities, tone_curve(curve)))
    }

    fn made(profile: ColorProfile) -> Option<Self> {
        Some(Self { icc: Some(encoded(profile.clone())?), ..Self::of_shaper(&profile)? })
    }

    fn of_shaper(profile: &ColorProfile) -> Option<Self> {
        let matrix = Some(matrix(profile)).filter(|matrix| matrix.is_finite() && matrix.inverse().is_finite())?;
        let to_rec709 = (!matrix.abs_diff_eq(DMat3::IDENTITY, SAME_PRIMARIES)).then(|| matrix.as_mat3());
        Self::of_curves([&profile.red_trc, &profile.green_trc, &profile.blue_trc], to_rec709)
    }

    fn of_curves(curves: [&Option<ToneReprCurve>; 3], to_rec709: Option<Mat3>) -> Option<Self> {
        let [red, green, blue] = curves.map(|curve| curve.as_ref()?.make_linear_evaluator().ok());
        Some(Self { lookup: None, curves: [red?, green?, blue?], black: 0.0, to_rec709, icc: None })
    }

    /// The light, in the profile's own primaries, of a value from 0 to 1.
    pub fn light(&self, channel: usize, encoded: f32) -> f32 {
        // A power of a base that rounds to just below 0 is NaN, which `max` takes to 0.
        (self.curves[channel].evaluate_value(encoded).max(0.0) - self.black) / (1.0 - self.black)
    }

    /// sRGB's curve or the straight one, if that is what all three are.
    pub fn named_curve(&self) -> Option<Curve> {
        [Curve::Srgb, Curve::Linear].into_iter().find(|&curve| {
            let fits = |channel: usize, code: u8| {
                let (found, named) = (self.light(channel, f32::from(code) / 255.0), Codes { most: 255, curve });
                (linear_to_srgb(found.into()) - linear_to_srgb(named.light(code.into()))).abs() < SAME_CURVE / 255.0
            };
            (0..3).all(|channel| (0..=255).all(|code| fits(channel, code)))
        })
    }

    /// A curve that is near enough to say how large a code is: else the power that agrees with green at 1/2.
    pub fn nearest_curve(&self) -> Curve {
        let power = || Curve::Power(-libm::log2(f64::from(self.light(1, 0.5)).clamp(0.01, 0.9)));
        self.named_curve().unwrap_or_else(power)
    }
}

/// The profile that says that codes are proportional to light, for a format that has no other way to say it.
pub(super) fn linear_icc(grey: bool) -> Option<Arc<[u8]>> {
    encoded(if grey { ColorProfile::new_gray_with_gamma(1.0) } else { shaper(REC709, tone_curve(Curve::Linear)) })
}

fn parsed(icc: &[u8]) -> Option<ColorProfile> {
    // A curve may have a point for each 16-bit code.
    let options = ParsingOptions { max_allowed_trc_size: 1 << 16, ..ParsingOptions::default() };
    ColorProfile::new_from_slice_with_options(icc, options).ok()
}

fn encoded(mut profile: ColorProfile) -> Option<Arc<[u8]>> {
    // The same pixels must give the same bytes on any day.
    profile.creation_date_time =
        ColorDateTime { year: 2000, month: 1, day_of_the_month: 1, hours: 0, minutes: 0, seconds: 0 };
    let name = LocalizableString::new("en".to_owned(), "US".to_owned(), "unjag".to_owned());
    profile.description = Some(ProfileText::Localizable(vec![name]));
    profile.encode().ok().map(Arc::from)
}

fn tone_curve(curve: Curve) -> ToneReprCurve {
    match curve {
        Curve::Srgb => TransferCharacteristics::Srgb.try_into().expect("sRGB has a curve"),
        Curve::Linear => ToneReprCurve::Lut(Vec::new()),
        Curve::Power(exponent) => ToneReprCurve::Parametric(vec![exponent as f32]),
    }
}

/// A profile of one curve and a matrix, whose white is adapted to D50 by Bradford's transform.
fn shaper(chromaticities: Chromaticities, curve: ToneReprCurve) -> ColorProfile {
    let [red, green, blue, _] =
        chromaticities.map(|point| point.map(f64::from)).map(|[x, y]| Xyzd::new(x, y, 1.0 - x - y));
    let [x, y] = chromaticities[3];
    let mut profile = ColorProfile::new_srgb();
    profile.update_rgb_colorimetry_triplet(Chromaticity::new(x, y).to_xyyb(), red, green, blue);
    [profile.red_trc, profile.green_trc, profile.blue_trc] = [(); 3].map(|()| Some(curve.clone()));
    profile
}

fn to_xyz(profile: &ColorProfile) -> DMat3 {
    DMat3::from_cols_array_2d(&profile.colorant_matrix().v).transpose()
}

/// From the connection space to Rec. 709.
fn from_xyz() -> DMat3 {
    to_xyz(&shaper(REC709, tone_curve(Curve::Linear))).inverse()
}

/// From a profile's primaries to Rec. 709's.
fn matrix(profile: &ColorProfile) -> DMat3 {
    let matrix = from_xyz() * to_xyz(profile);
    // A profile's numbers have 16 bits after the point, and its D50 is one of several. Grey must stay grey even so.
    let white = matrix * DVec3::ONE;
    if white.abs_diff_eq(DVec3::ONE, 0.002) { DMat3::from_diagonal(white.recip()) * matrix } else { matrix }
}
