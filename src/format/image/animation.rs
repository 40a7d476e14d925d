//! Animated PNG, written a frame at a time so that memory does not grow with the frames.

use super::encoding::{Container, Encoding};
use super::write_png::{self, Coder, Coding};
use crate::error::{Error, Result};
use crate::format::atomic_write::{Draft, write_error};
use crate::image::Image;
use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

/// Writes an animated PNG that loops for ever. The file appears only when [`Animation::finish`] succeeds.
///
/// ```
/// use unjag::{Animation, Encoding, Image};
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("fade.png");
/// let mut animation = Animation::create(&path, 3, 24.0, &Encoding::new())?;
/// for grey in [1.0, 0.5, 0.0] {
///     animation.add(&Image::from_fn(16, 16, |_, _| [grey; 3])?)?;
/// }
/// animation.finish()?;
/// assert_eq!(Image::open(&path)?.pixel(0, 0), [1.0; 4]);
/// # Ok::<(), unjag::Error>(())
/// ```
pub struct Animation {
    path: PathBuf,
    coding: Coding,
    frames: u32,
    added: u32,
    delay: [u16; 2],
    /// Begun by the first frame, which gives the size.
    stream: Option<Stream>,
}

struct Stream {
    writer: png::Writer<BufWriter<File>>,
    coder: Coder,
    shape: (u32, u32, usize),
    draft: Draft,
}

impl Animation {
    /// Prepares for exactly `frames` frames of one size, shown at `fps` frames a second.
    pub fn create(path: impl AsRef<Path>, frames: u32, fps: f64, encoding: &Encoding) -> Result<Self> {
        let path = path.as_ref();
        let Container::Png(coding) = encoding.container(path)? else {
            let error = Error::invalid("only a PNG file can hold an animation");
            return Err(error.help("end the name in .png, or write a file for each frame").in_file(path));
        };
        if frames == 0 {
            return Err(Error::invalid("an animation needs at least one frame").in_file(path));
        }
        let delay = delay(fps).ok_or_else(|| {
            Error::invalid(format!("an animated PNG cannot show {fps} frames a second")).in_file(path)
        })?;
        crate::format::check_writable(path)?;
        Ok(Self { path: path.to_owned(), coding, frames, added: 0, delay, stream: None })
    }

    /// Writes the next frame.
    pub fn add(&mut self, frame: &Image) -> Result<()> {
        if self.added == self.frames {
            return Err(Error::invalid(format!("all {} frames are written", self.frames)).in_file(&self.path));
        }
        let mut stream = match self.stream.take() {
            Some(stream) => stream,
            None if self.added == 0 => self.begin(frame)?,
            None => return Err(Error::invalid("an earlier frame could not be written").in_file(&self.path)),
        };
        if stream.shape != (frame.width(), frame.height(), frame.channels()) {
            self.stream = Some(stream);
            let message = format!("frame {} is {frame:?}, which is unlike the first", self.added);
            return Err(Error::invalid(message).in_file(&self.path));
        }
        let codes = stream.coder.image(frame)?;
        stream.writer.write_image_data(&codes).map_err(|cause| self.failed(cause))?;
        (self.stream, self.added) = (Some(stream), self.added + 1);
        Ok(())
    }

    /// Puts the file in its place.
    pub fn finish(mut self) -> Result<()> {
        let Some(stream) = self.stream.take().filter(|_| self.added == self.frames) else {
            let message = format!("only {} of {} frames were written", self.added, self.frames);
            return Err(Error::invalid(message).in_file(&self.path));
        };
        stream.writer.finish().map_err(|cause| self.failed(cause))?;
        stream.draft.publish()
    }

    fn begin(&self, first: &Image) -> Result<Stream> {
        let (draft, file) = Draft::create(&self.path)?;
        let mut encoder = write_png::encoder(file, first.size(), first.channels(), self.coding);
        let writer = (encoder.set_animated(self.frames, 0))
            .and_then(|()| encoder.set_frame_delay(self.delay[0], self.delay[1]))
            .and_then(|()| encoder.write_header())
            .map_err(|cause| self.failed(cause))?;
        let shape = (first.width(), first.height(), first.channels());
        Ok(Stream { writer, coder: Coder::new(self.coding, first.channels()), shape, draft })
    }

    fn failed(&self, cause: png::EncodingError) -> Error {
        write_error(&self.path, &io::Error::from(cause))
    }
}

impl std::fmt::Debug for Animation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Animation({:?}, {} of {} frames)", self.path, self.added, self.frames)
    }
}

/// The fraction of 16-bit integers that is nearest to 1 / `fps` seconds.
fn delay(fps: f64) -> Option<[u16; 2]> {
    let fractions = (1..=u16::MAX).map(|seconds| (seconds, (f64::from(seconds) * fps).round()));
    let miss = |&(seconds, frames): &(u16, f64)| (frames / f64::from(seconds) - fps).abs();
    let nearest =
        fractions.filter(|(_, frames)| (1.0..=65535.0).contains(frames)).min_by(|a, b| miss(a).total_cmp(&miss(b)));
    nearest.map(|(seconds, frames)| [seconds, frames as u16])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_frame_rates_are_stored_exactly() {
        let delays = [24.0, 30000.0 / 1001.0, 0.5, 0.0, f64::NAN].map(delay);
        assert_eq!(delays, [Some([1, 24]), Some([1001, 30000]), Some([2, 1]), None, None]);
    }
}
