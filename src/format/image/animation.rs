//! Animated PNG, written a frame at a time so that memory does not grow with the frames.

use super::coder::fraction;
use super::encoding::{Container, Encoding, is_grey};
use super::layout::Whole;
use super::write_png::Writer;
use crate::error::{Error, Result};
use crate::format::atomic_write::{Draft, check_writable, write_error};
use crate::image::Image;
use std::fs::File;
use std::io::BufWriter;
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
    encoding: Encoding,
    frames: u32,
    added: u32,
    delay: [u16; 2],
    /// Begun by the first frame, which gives the size.
    stream: Option<Stream>,
}

struct Stream {
    writer: Writer<BufWriter<File>>,
    shape: (u32, u32, usize),
    is_grey: bool,
    draft: Draft,
}

impl Animation {
    /// Prepares for exactly `frames` frames of one size, shown at `fps` frames a second.
    pub fn create(path: impl AsRef<Path>, frames: u32, fps: f64, encoding: &Encoding) -> Result<Self> {
        let path = path.as_ref();
        let Container::Png(_) = encoding.container(path, None)? else {
            let error = Error::invalid("only a PNG file can hold an animation");
            return Err(error.help("end the name in .png, or write a file for each frame").in_file(path));
        };
        if frames == 0 {
            return Err(Error::invalid("an animation needs at least one frame").in_file(path));
        }
        let delay = fraction(fps.recip()).ok_or_else(|| {
            Error::invalid(format!("an animated PNG cannot show {fps} frames a second")).in_file(path)
        })?;
        check_writable(path)?;
        Ok(Self { path: path.to_owned(), encoding: encoding.clone(), frames, added: 0, delay, stream: None })
    }

    /// Writes the next frame.
    pub fn add(&mut self, frame: &Image) -> Result<()> {
        self.add_with_delay(frame, self.delay)
    }

    /// Writes the next frame, to be shown for its own number of `seconds`. At 0, a viewer goes on as soon as it can.
    pub fn add_for(&mut self, frame: &Image, seconds: f64) -> Result<()> {
        let delay = if seconds == 0.0 { Some([0, 1]) } else { fraction(seconds) };
        let refused = || Error::invalid(format!("an animated PNG cannot show a frame for {seconds} seconds"));
        self.add_with_delay(frame, delay.ok_or_else(|| refused().in_file(&self.path))?)
    }

    fn add_with_delay(&mut self, frame: &Image, delay: [u16; 2]) -> Result<()> {
        if self.added == self.frames {
            return Err(Error::invalid(format!("all {} frames are written", self.frames)).in_file(&self.path));
        }
        let mut stream = match self.stream.take() {
            Some(stream) => stream,
            None if self.added == 0 => self.begin(frame)?,
            None => return Err(Error::invalid("an earlier frame could not be written").in_file(&self.path)),
        };
        if stream.shape != (frame.width(), frame.height(), frame.channels()) || (stream.is_grey && !is_grey(frame)) {
            self.stream = Some(stream);
            let message = format!("frame {} is {frame:?}, which is unlike the first", self.added);
            return Err(Error::invalid(message).in_file(&self.path));
        }
        let written = stream.writer.frame(&mut Whole { image: frame, bound: None }, delay);
        written.map_err(|cause| write_error(&self.path, &cause))?;
        (self.stream, self.added) = (Some(stream), self.added + 1);
        Ok(())
    }

    /// Puts the file in its place.
    pub fn finish(mut self) -> Result<()> {
        let Some(stream) = self.stream.take().filter(|_| self.added == self.frames) else {
            let message = format!("only {} of {} frames were written", self.added, self.frames);
            return Err(Error::invalid(message).in_file(&self.path));
        };
        stream.draft.publish(stream.writer.finish().map_err(|cause| write_error(&self.path, &cause))?)
    }

    fn begin(&self, first: &Image) -> Result<Stream> {
        let Container::Png(coding) = self.encoding.container(&self.path, Some(first))? else {
            unreachable!("the path was that of a PNG file when the animation was created")
        };
        let (draft, file) = Draft::create(&self.path)?;
        let writer = Writer::begin(file, first.size(), first.channels(), &coding)
            .and_then(|mut writer| writer.animate(self.frames).map(|()| writer))
            .map_err(|cause| write_error(&self.path, &cause))?;
        Ok(Stream { writer, shape: (first.width(), first.height(), first.channels()), is_grey: coding.grey, draft })
    }
}

impl std::fmt::Debug for Animation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Animation({:?}, {} of {} frames)", self.path, self.added, self.frames)
    }
}
