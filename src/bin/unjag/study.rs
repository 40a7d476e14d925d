//! `unjag study`.

use crate::flags::{RunFlags, SceneFlags, ViewFlags, whole, with};
use crate::host;
use crate::outcome::{Outcome, Result, Status, refuse};
use crate::output::{Inputs, numbered};
use crate::progress::Progress;
use crate::report;
use clap::Args;
use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use unjag::lab::{Paper, Report, Study};
use unjag::{Adaptive, Frames, Kernel, Pattern, Prefilter, Reconstruct, Scene, Settings};

const EXAMPLES: &str = "\
Examples:
  unjag study checkerboard -o lab             Compare a telling set of methods; then open lab/index.html
  unjag study star -o lab --pattern grid --pattern poisson --spp 4 --spp 16 --filter tent
  unjag study star -o lab --image mine=star.exr    Put your own picture of the scene beside them
  unjag study motion -o lab --frames 0-11     Measure flicker too
  unjag study --paper mitchell-netravali -o lecture --pictures";

/// The folder for `--pictures`, inside the output's.
const PICTURES: &str = "pictures";
/// Inside that folder, a [`receipt`] for each picture of the last run.
const RECEIPTS: &str = ".unjag-pictures";

/// Compare methods on a scene, or remake a paper's experiments, as a web page
///
/// Writes DIR/index.html, which needs no network, and DIR/study.json. Every combination of the repeated method flags is
/// run. With none of them, a telling set is chosen.
#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = "unjag study SCENE -o DIR [OPTIONS]\n       unjag study --paper NAME -o DIR [--pictures]")]
#[command(mut_arg("scene", |scene| scene.required(false).required_unless_present("paper")))]
pub struct Arguments {
    /// The folder to write into; it is made if it is missing
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// In place of a scene: basics, mitchell-netravali, goss-wu or wolberg
    #[arg(long, value_name = "NAME", conflicts_with_all = ["SceneFlags", "ModelFlags", "ViewFlags", "MethodFlags"])]
    paper: Option<Paper>,
    /// Also write each figure as a file, into DIR/pictures
    #[arg(long)]
    pictures: bool,
    #[command(flatten)]
    scene: Option<SceneFlags>,
    #[command(flatten)]
    view: ViewFlags,
    #[command(flatten)]
    methods: MethodFlags,
    #[command(flatten)]
    run: RunFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Methods")]
struct MethodFlags {
    /// A pattern to try; repeat this and the next five flags for more
    #[arg(long, value_name = "P")]
    pattern: Vec<Pattern>,
    /// A number of samples a pixel
    #[arg(long, value_name = "N", value_parser = whole, allow_negative_numbers = true)]
    spp: Vec<u32>,
    /// An adaptive scheme, or none
    #[arg(long, value_name = "A")]
    adaptive: Vec<Adaptive>,
    /// A texture prefilter, or none
    #[arg(long, value_name = "M")]
    prefilter: Vec<Prefilter>,
    /// A reconstruction, or none
    #[arg(long, value_name = "K")]
    reconstruct: Vec<Reconstruct>,
    /// A pixel filter
    #[arg(long, value_name = "F")]
    filter: Vec<Kernel>,
    /// Your own picture of the scene, as a run; repeat a NAME for its seeds, and write #### for a frame's number
    #[arg(long, value_name = "NAME=FILE", value_parser = named_file)]
    image: Vec<(String, PathBuf)>,
    /// The most samples that an adaptive scheme may give a pixel
    #[arg(long, value_name = "N", value_parser = whole, allow_negative_numbers = true)]
    max_spp: Option<u32>,
    /// The kernel that shows each run's pixels as a continuous picture [default: mitchell]
    #[arg(long, value_name = "K")]
    display: Option<Kernel>,
}

impl MethodFlags {
    fn study(self, view: &ViewFlags, scene: &Scene) -> Study {
        let study = Study::new().settings(with(view.settings(scene), self.max_spp, Settings::max_spp));
        // A file that cannot be read is left for the study to report.
        let unnumbered = self.image.iter().find(|(_, file)| numbered(file, 0).is_none());
        let held = unnumbered.map(|(_, file)| Frames::open(file).map_or(1, |frames| frames.len()));
        let held = held.map(|count| 0..=u16::try_from(count - 1).unwrap_or(u16::MAX).into());
        let frames = view.named_frames().or(held).unwrap_or(Study::default_frames(scene));
        let study = self.image.into_iter().fold(study, |study, (name, file)| {
            if let Some(image) = host::image(&file) {
                return study.image(&name, image);
            }
            let files: Option<Vec<_>> = frames.clone().map(|frame| numbered(&file, frame)).collect();
            study.image_files(&name, files.unwrap_or(vec![file]))
        });
        let study = with(study.frames(frames), self.display, Study::display);
        let study = self.pattern.into_iter().fold(study, Study::pattern);
        let study = self.spp.into_iter().fold(study, Study::spp);
        let study = self.adaptive.into_iter().fold(study, Study::adaptive);
        let study = self.prefilter.into_iter().fold(study, Study::prefilter);
        let study = self.reconstruct.into_iter().fold(study, Study::reconstruct);
        self.filter.into_iter().fold(study, Study::filter)
    }
}

fn named_file(text: &str) -> std::result::Result<(String, PathBuf), &'static str> {
    let pair = text.split_once('=').filter(|(name, file)| !name.trim().is_empty() && !file.is_empty());
    pair.map(|(name, file)| (name.trim().to_owned(), file.into())).ok_or("write NAME=FILE, as in mine=render.exr")
}

pub fn run(arguments: Arguments) -> Outcome {
    let Arguments { output, paper, pictures, scene, mut view, methods, run } = arguments;
    run.start_threads()?;
    let scene = scene.map(|scene| scene.open_sequence(&mut view)).transpose()?;
    let study = scene.as_ref().map(|scene| (methods.study(&view, scene), scene));
    let inputs = Inputs::new(
        study.iter().flat_map(|(study, scene)| scene.files().iter().map(PathBuf::as_path).chain(study.files())),
    );
    check_folder(&output, Report::FILES, &inputs)?;
    if pictures {
        check_folder(&output.join(PICTURES), &[RECEIPTS], &inputs)?;
    }

    let progress = Progress::start("studying");
    let report = match (study, paper) {
        (Some((study, scene)), _) => study.run(scene, &progress.control())?,
        (None, Some(paper)) => paper.run(&progress.control())?,
        (None, None) => return refuse("there is nothing to study", "name a scene, or a paper with --paper"),
    };
    if pictures {
        replace_pictures(&report, &output.join(PICTURES), &inputs)?;
    }
    report.save(&output)?;
    drop(progress);

    report::warn(report.warnings());
    host::describe(&report);
    match run.json {
        true => report::print(report.json())?,
        false => report::print(format_args!("{report}\n{}", output.join(Report::FILES[0]).display()))?,
    }
    Ok(Status::Done)
}

/// Refuses, before any work, a folder that could not take the files.
fn check_folder(folder: &Path, files: &[&str], inputs: &Inputs) -> Result<()> {
    if let Some(file) = folder.ancestors().find(|path| path.exists()).filter(|path| !path.is_dir()) {
        return refuse(
            format_args!("{}: this is a file, and a study needs a folder", file.display()),
            "move it, or give -o another folder",
        );
    }
    if let Some(first_to_make) = folder.ancestors().filter(|path| path.file_name().is_some() && !path.exists()).last() {
        return Ok(unjag::check_writable(first_to_make)?);
    }
    for file in files.iter().map(|name| folder.join(name)) {
        inputs.protect(&file)?;
        unjag::check_writable(file)?;
    }
    Ok(())
}

/// Writes the report's pictures, and removes those of the last run that they do not replace.
///
/// A file goes only if it is still just as that run wrote it, and this run has not read it.
fn replace_pictures(report: &Report, folder: &Path, inputs: &Inputs) -> Result<()> {
    let (names, list) = (report.picture_names(), folder.join(RECEIPTS));
    names.iter().try_for_each(|name| inputs.protect(&folder.join(name)))?;
    report.save_pictures(folder)?;

    let failed = |action: &str, path: &Path, cause: std::io::Error| {
        refuse(format_args!("{}: cannot {action} the file: {cause}", path.display()), "give -o another folder")
    };
    for line in fs::read_to_string(&list).unwrap_or_default().lines() {
        // Only the file's own name is taken, so nothing outside the folder is touched.
        let Some(name) = line.split_once(' ').and_then(|(_, name)| Path::new(name).file_name()?.to_str()) else {
            continue;
        };
        let path = folder.join(name);
        let stale = !names.iter().any(|new| new == name) && inputs.protect(&path).is_ok();
        if stale && receipt(folder, name).as_deref() == Some(line) {
            fs::remove_file(&path).or_else(|cause| failed("remove", &path, cause))?;
        }
    }
    let receipts: Vec<_> = names.iter().filter_map(|name| receipt(folder, name)).collect();
    fs::write(&list, receipts.join("\n")).or_else(|cause| failed("write", &list, cause))
}

/// The hash of a file's bytes, and its name. Another release may hash differently, and then only keeps the file.
fn receipt(folder: &Path, name: &str) -> Option<String> {
    let mut hasher = DefaultHasher::new();
    hasher.write(&fs::read(folder.join(name)).ok()?);
    Some(format!("{:016x} {name}", hasher.finish()))
}
