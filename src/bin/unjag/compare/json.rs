//! A comparison as JSON. A figure that is infinite, or was not worked out, is `null`.

use crate::report::merged;
use serde_json::{Value, json};
use unjag::{Cause, ChannelErrors, Comparison, Finding};

/// The score and the diagnosis of a comparison that passed are given only to `explain` it.
pub fn comparison(comparison: &Comparison<'_>, explain: bool) -> Value {
    let explained = explain || !comparison.passed();
    let (flip, diagnosis) = if explained { (comparison.flip_error(), comparison.diagnosis()) } else { (None, &[][..]) };
    json!({
        "pass": comparison.passed(),
        "rmse": comparison.rmse(),
        "psnr": comparison.psnr(),
        "max_error": comparison.max_error(),
        "max_error_at": comparison.max_error_at(),
        "max_bound": comparison.max_bound(),
        "pixels_over": comparison.pixels_over(),
        "passing_allow": comparison.passing_allowance(),
        "channels": comparison.channels().iter().map(channel).collect::<Vec<_>>(),
        "flip_error": flip,
        "flip_kind": flip.map(|_| if comparison.is_hdr() { "hdr" } else { "ldr" }),
        "diagnosis": diagnosis.iter().map(finding).collect::<Vec<_>>(),
        "local_fault": explained.then(|| comparison.local_fault()),
        "warnings": comparison.warnings(),
    })
}

fn channel(ChannelErrors { name, rmse, max_error, max_error_at, pixels_over, .. }: &ChannelErrors) -> Value {
    json!({ "name": name, "rmse": rmse, "max_error": max_error, "max_error_at": max_error_at, "pixels_over": pixels_over })
}

fn finding(finding: &Finding) -> Value {
    let cause = finding.cause();
    let parameters = match *cause {
        Cause::Shift { dx, dy, .. } => json!({ "dx": dx, "dy": dy }),
        Cause::Flip { horizontal, vertical, .. } => json!({ "horizontal": horizontal, "vertical": vertical }),
        Cause::Gamma { exponent, .. } => json!({ "exponent": exponent }),
        Cause::Gain { factor, .. } => json!({ "factor": factor }),
        Cause::ChannelOrder { order, .. } => json!({ "order": order }),
        Cause::Alpha { power, .. } => json!({ "power": power }),
        Cause::Blur { contrast, .. } => json!({ "contrast": contrast }),
        Cause::Noise { rms, .. } | Cause::Aliasing { rms, .. } => json!({ "rms": rms }),
        Cause::Border { width, .. } => json!({ "width": width }),
        Cause::SrgbFiltering { in_reference, .. } => json!({ "in_reference": in_reference }),
        Cause::Scale { sx, sy, dx, dy, .. } => json!({ "sx": sx, "sy": sy, "dx": dx, "dy": dy }),
        Cause::NotFinite { pixels, first, in_reference, .. } => {
            json!({ "pixels": pixels, "first": first, "in_reference": in_reference })
        }
        Cause::Size { image, reference, .. } => json!({ "image": image, "reference": reference }),
        _ => json!({}),
    };
    merged(json!({ "cause": cause.name(), "explains": finding.explains(), "message": cause.to_string() }), parameters)
}
