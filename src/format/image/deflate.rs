//! Compression in pieces whose bounds depend only on the image, so that any number of threads gives the same bytes.

use std::io;
use std::ops::Range;
use zlib_rs::{Deflate, DeflateFlush};

/// Deflate looks back 2^15 bytes.
pub(super) const WINDOW_BITS: u8 = 15;

/// Runs of rows that are in memory at once: whole pieces, enough to keep the threads busy.
pub(super) fn bands(height: usize, piece_rows: usize, row_bytes: usize) -> impl Iterator<Item = Range<usize>> {
    const PIECES_PER_THREAD: usize = 8;
    const MOST_BYTES: usize = 1 << 24;
    let pieces = (PIECES_PER_THREAD * rayon::current_num_threads()).min(MOST_BYTES / (piece_rows * row_bytes));
    let rows = pieces.max(1) * piece_rows;
    (0..height).step_by(rows).map(move |top| top..height.min(top + rows))
}

/// All of `bytes` through `deflate`, up to a whole byte.
pub(super) fn compress(mut deflate: Deflate, bytes: &[u8], flush: DeflateFlush) -> io::Result<Vec<u8>> {
    // The bound is for a finished stream. A flush adds an empty block of five bytes.
    let mut compressed = vec![0; zlib_rs::compress_bound(bytes.len()) + 16];
    deflate.compress(bytes, &mut compressed, flush).map_err(|cause| io::Error::other(cause.as_str()))?;
    assert!(deflate.total_out() < compressed.len() as u64, "deflate stays within its bound");
    compressed.truncate(deflate.total_out() as usize);
    Ok(compressed)
}
