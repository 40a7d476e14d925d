//! The file in which a job keeps its finished pixels, appended to as they come.

use super::assembly::{Assembly, Source, lock};
use super::header::{self, Header};
use super::ledger::{Frame, Ledger};
use super::record::{self, Kind, Magic, Reader, Record, START_BYTES};
use crate::error::{Error, Result};
use crate::format;
use crate::settings::Purpose;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// A written record outlives the process. To outlive the machine too it must be flushed, which is slow, and is done
/// this often at most and for a hundredth of the time at most.
const FLUSH_INTERVAL: Duration = Duration::from_secs(10);

const NAMES: [&str; 2] = ["now", "in the checkpoint"];
const CURE: &str = "run it as before, or delete the checkpoint to start again";

/// A file that keeps the finished pixels of one or more [`Job`](super::Job)s, one for each frame.
///
/// The process may be killed, or the disk may fill, at any moment: what was saved before stays usable. Only one
/// process at a time can have the file open.
#[derive(Debug)]
pub struct Checkpoint {
    /// For a temporary one, its folder.
    path: PathBuf,
    file: Arc<Mutex<File>>,
    ledger: Ledger,
    /// Nothing for a temporary one.
    next_flush: Option<Instant>,
    warnings: Vec<String>,
}

impl Checkpoint {
    /// Opens the checkpoint at `path`, or starts one if there is no file or it is empty.
    ///
    /// `run` is anything, as names and values, that must be the same to resume, beyond what each job checks: the range
    /// of frames, say. From a damaged place on, the file is dropped with a warning and that work is done again.
    pub fn open(path: impl AsRef<Path>, run: &[(&str, &str)]) -> Result<Self> {
        let (path, run) = (path.as_ref(), header::facts(run.iter().copied()));
        let failed = |cause| Error::io("open the checkpoint", path, &cause);
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return Err(failed(io::Error::other("it is a folder or a device")).help("give the name of a file"));
        }
        let file = File::options().read(true).write(true).create(true).truncate(false).open(path).map_err(failed)?;
        // Some file systems have no locks, which is no reason to refuse the work.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            let error = Error::invalid("another process is using this checkpoint");
            return Err(error.help("give each shard and each run a checkpoint of its own").in_file(path));
        }
        let length = file.metadata().map_err(failed)?.len();
        let ledger = match length {
            0 => Ledger::default(),
            _ => Ledger::read(Reader::new(&file, path, Magic::Checkpoint)?).map_err(failed)?,
        };
        // A run that saved nothing, perhaps for a mistyped flag, binds nobody.
        let has_work = ledger.frames.values().any(Frame::has_work);
        let kept = ledger.run.as_ref().filter(|_| has_work);
        if let Some(difference) = kept.and_then(|kept| header::difference(&run, kept, NAMES)) {
            return Err(Error::invalid(format!("cannot resume: {difference}")).help(CURE).in_file(path));
        }

        let lost = length - ledger.length;
        let warning =
            format!("{}: its last {lost} bytes are cut short or damaged, so that work is done again", path.display());
        let (resumes, warnings) = (kept.is_some(), (lost > 0).then_some(warning).into_iter().collect());
        let next_flush = Some(Instant::now() + FLUSH_INTERVAL);
        let mut checkpoint = Self { path: path.to_owned(), file: Arc::new(file.into()), ledger, next_flush, warnings };
        if !resumes {
            checkpoint.ledger = Ledger { length: START_BYTES, ..Ledger::default() };
            checkpoint.write_at(0, &Magic::Checkpoint.start())?;
            checkpoint.cut()?;
            checkpoint.append(&record::plain(Kind::Run, serde_json::json!(run).to_string().as_bytes()))?;
        }
        Ok(checkpoint)
    }

    /// A checkpoint in `folder` that has no name and vanishes with the process. It lets a shard grow outside memory.
    pub fn temporary(folder: impl AsRef<Path>) -> Result<Self> {
        let path = folder.as_ref().to_owned();
        let file = tempfile::tempfile_in(&path).map_err(|cause| Error::io("make a temporary file", &path, &cause))?;
        Ok(Self {
            path,
            file: Arc::new(file.into()),
            ledger: Ledger::default(),
            next_flush: None,
            warnings: Vec::new(),
        })
    }

    /// What the work that it holds was for, if it holds any that aimed at a tolerance or at codes. A run that takes this
    /// as its default resumes as it began, whatever the default is now.
    pub fn purpose(&self) -> Option<Purpose> {
        let goal = self.begun().find_map(|header| header.summary.goal)?;
        Some(if goal.in_codes { Purpose::Screen } else { Purpose::Light })
    }

    /// The headers of the frames that have finished pixels.
    pub(super) fn begun(&self) -> impl Iterator<Item = &Header> {
        self.ledger.frames.values().filter(|frame| frame.has_work()).map(|frame| &frame.header)
    }

    /// What was dropped or is in doubt, since the last call.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    /// The image of a `frame` whose job has run to its end, and was not one shard of several.
    pub fn assemble(&self, frame: u32) -> Result<Assembly> {
        let source = Source { path: self.path.clone(), open: Some(self.file.clone()) };
        let Frame { header, blocks, .. } = self.finished(frame)?;
        Assembly::new(header.clone(), vec![(Arc::new(source), blocks.clone())])
    }

    /// Writes the finished `frames` as a file for [`merge`](super::merge()). It appears whole or not at all.
    pub fn save_shard(&self, path: impl AsRef<Path>, frames: RangeInclusive<u32>) -> Result<()> {
        let frames: Vec<&Frame> = frames.map(|frame| self.finished(frame)).collect::<Result<_>>()?;
        let mut file = lock(&self.file);
        format::write_whole(path.as_ref(), |out| {
            out.write_all(&Magic::Shard.start())?;
            for frame in frames {
                out.write_all(&record::plain(Kind::Frame, &frame.header.to_bytes()).bytes)?;
                for block in &frame.blocks {
                    file.seek(SeekFrom::Start(block.offset))?;
                    io::copy(&mut Read::take(&mut *file, block.record_bytes()), out)?;
                }
            }
            out.write_all(&record::plain(Kind::End, &[]).bytes)
        })
    }

    /// Frees the room of a finished `frame` once it has been written out, and remembers that it was.
    ///
    /// Drop every [`Assembly`] of this checkpoint first: while one lives, the file keeps the pixels for it.
    pub fn release(&mut self, frame: u32) -> Result<()> {
        let finished = self.finished(frame)?;
        let (header, tally) = (finished.header.clone(), finished.tally());
        let header_end = self.select(&header)?;
        // An assembly shares the file, and would take whatever is written over its blocks for its own pixels.
        if Arc::strong_count(&self.file) == 1 {
            self.ledger.frames.entry(frame).and_modify(|frame| frame.blocks.clear());
            self.ledger.length = header_end;
        }
        self.cut()?;
        self.append(&record::plain(Kind::Released, &record::tally_bytes(tally)))
    }

    /// Deletes the file, when everything has been written out.
    pub fn remove(self) -> Result<()> {
        match self.next_flush.map(|_| fs::remove_file(&self.path)) {
            Some(Err(cause)) if cause.kind() != io::ErrorKind::NotFound => {
                Err(Error::io("remove the checkpoint", &self.path, &cause))
            }
            _ => Ok(()),
        }
    }

    /// What is kept of the frame of `header`. Refuses work that was done for other pixels.
    pub(super) fn find(&self, header: &Header) -> Result<Option<&Frame>> {
        let Some(frame) = self.frame(header.frame).filter(|frame| frame.has_work()) else { return Ok(None) };
        let [ours, theirs] =
            [header, &frame.header].map(|header| header::facts([("the shard", header.shard.to_string())]));
        match header::difference(&ours, &theirs, NAMES).or_else(|| header.difference(&frame.header, NAMES)) {
            Some(difference) => {
                let old = &frame.header.release;
                let cure = if *old == header.release { CURE.to_owned() } else { format!("with unjag {old}, {CURE}") };
                Err(Error::invalid(format!("cannot resume: {difference}")).help(cure).in_file(&self.path))
            }
            None => Ok(Some(frame)),
        }
    }

    /// Refuses the work on the frame of `header`, if release 0.1.0 did it and took its errors to be smaller than they are.
    pub(super) fn refuse_old_estimates(&self, header: &Header) -> Result<()> {
        if self.find(header)?.is_none_or(|frame| frame.header.release != "0.1.0") {
            return Ok(());
        }
        let problem = "cannot resume: unjag 0.1.0 could miss its tolerance unawares in a scene like this, which has \
                       a dark object among bright ones or a formula far above 1";
        Err(Error::invalid(problem).help("delete the checkpoint to start again").in_file(&self.path))
    }

    /// Makes the frame of `header` the one that blocks are added to.
    pub(super) fn begin(&mut self, header: &Header) -> Result<()> {
        let release = self.find(header)?.map(|frame| &frame.header.release);
        if let Some(old) = release.filter(|old| **old != header.release) {
            let path = self.path.display();
            self.warnings
                .push(format!("{path}: unjag {old} began this work, so its bits may differ from a fresh render's"));
        }
        self.cut()?;
        self.append(&record::plain(Kind::Frame, &header.to_bytes()))
    }

    /// Returns where the latest header ends, once it is that of this frame.
    fn select(&mut self, header: &Header) -> Result<u64> {
        match self.ledger.current {
            Some((frame, header_end)) if frame == header.frame => Ok(header_end),
            _ => self.begin(header).map(|()| self.ledger.length),
        }
    }

    pub(super) fn frame(&self, frame: u32) -> Option<&Frame> {
        self.ledger.frames.get(&frame)
    }

    pub(super) fn finished(&self, frame: u32) -> Result<&Frame> {
        let finished = self.frame(frame).filter(|frame| frame.gaps().is_empty());
        finished.ok_or_else(|| {
            Error::invalid(format!("frame {frame} is not finished")).help("run its job first").in_file(&self.path)
        })
    }

    /// A write that fails is not entered, so the next one goes over it.
    pub(super) fn append(&mut self, record: &Record) -> Result<()> {
        record.check_length()?;
        self.write_at(self.ledger.length, &record.bytes)?;
        let end = self.ledger.length + record.bytes.len() as u64;
        self.ledger.enter(record.kind, record.payload(), end).expect("a record that we wrote makes sense");
        if self.next_flush.is_some_and(|next| next <= Instant::now()) { self.flush() } else { Ok(()) }
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        if self.next_flush.is_some() {
            let started = Instant::now();
            lock(&self.file).sync_data().map_err(|cause| self.write_error(&cause))?;
            self.next_flush = Some(Instant::now() + FLUSH_INTERVAL.max(started.elapsed() * 100));
        }
        Ok(())
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        let mut file = lock(&self.file);
        file.seek(SeekFrom::Start(offset)).and_then(|_| file.write_all(bytes)).map_err(|cause| {
            // If this fails too, the torn record is found by its checksum.
            let _ = file.set_len(offset);
            self.write_error(&cause)
        })
    }

    /// Drops whatever follows the sound part of the file.
    fn cut(&self) -> Result<()> {
        lock(&self.file).set_len(self.ledger.length).map_err(|cause| self.write_error(&cause))
    }

    fn write_error(&self, cause: &io::Error) -> Error {
        match self.next_flush {
            Some(_) => Error::io("save the checkpoint", &self.path, cause)
                .help("what was saved before is safe: make room, and run the same command again"),
            None => Error::io("write a temporary file", &self.path, cause),
        }
    }
}
