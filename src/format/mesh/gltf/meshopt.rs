//! Buffer views that are compressed by EXT_meshopt_compression, or by its successor KHR_meshopt_compression.

use super::json::Json;
use crate::error::{Error, Result};
use meshoptimizer_rs::{Limits, Workspace, codec};

/// The best that the format can do: one byte that says that four bytes are the same in 256 elements.
const BEST_RATIO: u64 = 1024;

/// The extension of a buffer view or a buffer, if it has it.
pub(super) fn stream(view: Json<'_>) -> Option<Json<'_>> {
    view.extension("KHR_meshopt_compression").or_else(|| view.extension("EXT_meshopt_compression"))
}

/// Whether a buffer is there only for readers without the extension.
pub(super) fn is_fallback(buffer: Json<'_>) -> bool {
    stream(buffer).is_some_and(|extension| extension.get("fallback").flag_or(false).unwrap_or(false))
}

/// The bytes that a stream claims to hold. A broken one claims none, and is refused by [`expand`].
pub(super) fn expanded_size(stream: Json<'_>) -> u64 {
    let [count, stride] = ["count", "byteStride"].map(|name| stream.get(name).whole().unwrap_or(0) as u64);
    count.saturating_mul(stride)
}

pub(super) fn expand(stream: Json<'_>, bytes: &[u8]) -> Result<Vec<u8>> {
    let (count, stride) = (stream.get("count").whole()?, stream.get("byteStride").whole()?);
    if expanded_size(stream) > BEST_RATIO * bytes.len() as u64 {
        return Err(Error::invalid(format!("{} bytes of meshopt data cannot hold {count} elements", bytes.len())));
    }
    let damaged = |cause| Error::invalid(format!("its meshopt data is damaged: {cause}"));
    let (mode, filter) = (stream.get("mode"), stream.get("filter"));
    let decode = match mode.text()? {
        "ATTRIBUTES" => codec::decode_vertex_buffer,
        "TRIANGLES" => codec::decode_index_buffer,
        "INDICES" => codec::decode_index_sequence,
        _ => return Err(mode.undefined()),
    };
    let mut workspace = Workspace::new(Limits { max_bytes: usize::MAX, max_work: u64::MAX });
    let mut expanded = decode(count, stride, bytes, &mut workspace).map_err(damaged)?;
    let unfilter = match filter.text_or("NONE")? {
        "NONE" => return Ok(expanded),
        "OCTAHEDRAL" => codec::decode_filter_oct,
        "QUATERNION" => codec::decode_filter_quat,
        "EXPONENTIAL" => codec::decode_filter_exp,
        "COLOR" => codec::decode_filter_color,
        _ => return Err(filter.undefined()),
    };
    unfilter(&mut expanded, count, stride, &mut workspace).map_err(damaged)?;
    Ok(expanded)
}
