//! What the codes of a file mean: an ICC profile (ICC.1:2022), or primaries and a curve that stand for one.
//!
//! `moxcms` parses the profiles and runs their look-up tables. Its transforms end in clipped codes, so a profile's
//! curves and matrix are applied here, which keeps colours outside Rec. 709 as negative light. The intent is perceptual,
//! with the profile's white and its darkest colour taken to 1 and 0, as Little CMS does on the way to sRGB.

use crate::image::{Chromaticities, Codes, Curve, linear_to_srgb};
use glam::{DMat3, DVec3, Mat3};
use moxcms::{
    Chromaticity, CicpProfile, ColorDateTime, ColorProfile, DataColorSpace, Layout, LocalizableString,
    MatrixCoefficients, ParsingOptions, ProfileText, ToneCurveEvaluator, ToneReprCurve, TransferCharacteristics,
    Transform16BitExecutor, TransformOptions, Xyzd,
};
use std::sync::Arc;

const D65: [f32; 2] = [0.3127, 0.329];
pub(super) const REC709: Chromaticities = [[0.64, 0.33], [0.3, 0.6], [0.15, 0.06], D65];
const REC2020: Chromaticities = [[0.708, 0.292], [0.17, 0.797], [0.131, 0.046], D65];
/// Profiles of sRGB from different makers round its primaries differently, and their matrices differ by up to 5e-4.
const SAME_PRIMARIES: f64 = 7e-4;
/// In 8-bit codes. A curve of 26 points, which is common on the web, is this near to the sRGB curve that it stands for.
const SAME_CURVE: f64 = 0.4;

/// The way between a file's codes and light.
pub(super) struct Profile {
    /// For a profile of look-up tables: from its 16-bit codes to those of the curves and the matrix, and back.
    pub table: Option<Arc<Transform16BitExecutor>>,
    curves: [Box<dyn ToneCurveEvaluator + Send + Sync>; 3],
    /// The luminance of the darkest colour, before it is taken to 0.
    black: f32,
    /// None for Rec. 709's own primaries.
    pub to_rec709: Option<Mat3>,
    /// The profile as a file holds it. None for inks, which no output has.
    pub icc: Option<Arc<[u8]>>,
}

impl Profile {
    /// None if `icc` is damaged, or is not for `colours` (1, 3 or 4) in a pixel. Viewers ignore such a profile.
    pub fn parse(icc: &[u8], colours: usize) -> Option<Self> {
        let source = parsed(icc)?;
        let has_table = source.lut_a_to_b_perceptual.is_some();
        let mut profile = match (source.color_space, colours) {
            (DataColorSpace::Gray, 1) => Self::of_curves([&source.gray_trc; 3], None)?,
            (DataColorSpace::Rgb, 1 | 3) if source.is_matrix_shaper() && (colours == 1 || !has_table) => {
                Self::of_shaper(&source)?
            }
            (DataColorSpace::Rgb, 3) | (DataColorSpace::Cmyk, 4) => {
                let (layout, between) = (if colours == 3 { Layout::Rgb } else { Layout::Rgba }, connection());
                let table = source.create_transform_16bit(layout, &between, Layout::Rgb, options()).ok()?;
                Self { table: Some(table), ..Self::of_shaper(&between)? }
            }
            _ => return None,
        };
        let mut darkest = [0; 3];
        if let Some(table) = &profile.table {
            table.transform(&[if colours == 4 { u16::MAX } else { 0 }; 4][..colours], &mut darkest).ok()?;
        }
        let light = glam::Vec3::from([0, 1, 2].map(|index| profile.light(index, f32::from(darkest[index]) / 65535.0)));
        let luminance = profile.to_rec709.map_or(light, |matrix| matrix * light).dot([0.2126, 0.7152, 0.0722].into());
        // Little CMS takes no black to be lighter than L* = 50.
        profile.black = if luminance.is_finite() { luminance.clamp(0.0, 0.184) } else { return None };
        Some(Self { icc: (colours != 4).then(|| icc.into()), ..profile })
    }

    /// As [`Profile::parse`] for RGB, with a `table` that runs towards the profile's codes.
    pub fn parse_for_writing(icc: &[u8]) -> Option<Self> {
        let mut profile = Self::parse(icc, 3)?;
        if profile.table.is_some() {
            let table = connection().create_transform_16bit(Layout::Rgb, &parsed(icc)?, Layout::Rgb, options());
            profile.table = Some(table.ok()?);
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
        Some(Self { table: None, curves: [red?, green?, blue?], black: 0.0, to_rec709, icc: None })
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

fn options() -> TransformOptions {
    TransformOptions { prefer_fixed_point: false, allow_use_cicp_transfer: false, ..TransformOptions::default() }
}

/// Where a look-up table leads. Its primaries hold nearly every colour of a surface.
fn connection() -> ColorProfile {
    shaper(REC2020, tone_curve(Curve::Srgb))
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

/// From a profile's primaries to Rec. 709's.
fn matrix(profile: &ColorProfile) -> DMat3 {
    let to_xyz = |profile: &ColorProfile| DMat3::from_cols_array_2d(&profile.colorant_matrix().v).transpose();
    let matrix = to_xyz(&shaper(REC709, tone_curve(Curve::Linear))).inverse() * to_xyz(profile);
    // A profile's numbers have 16 bits after the point, and its D50 is one of several. Grey must stay grey even so.
    let white = matrix * DVec3::ONE;
    if white.abs_diff_eq(DVec3::ONE, 0.002) { DMat3::from_diagonal(white.recip()) * matrix } else { matrix }
}
