//! Compares two folders file by file. An image without a partner fails, on either side.

use super::judge::Judge;
use crate::outcome::{Outcome, Result, Status, refuse};
use crate::output::{Inputs, has_extension, is_image};
use crate::{progress, report};
use serde_json::json;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fs, io};
use unjag::Gallery;

/// Paths are relative to their folders.
enum Match {
    Both { image: PathBuf, reference: PathBuf },
    NoReference(PathBuf),
    NoImage(PathBuf),
}

/// The `folders` are the images' and the references'. The failures go on a `page`, if one is named.
pub fn run(folders: [&Path; 2], judge: &Judge, page: Option<&Path>, as_json: bool) -> Outcome {
    let (images, references) = (images_in(folders[0], folders[1])?, images_in(folders[1], folders[0])?);
    if images.is_empty() && references.is_empty() {
        let problem = format_args!("neither {} nor {} holds an image", folders[0].display(), folders[1].display());
        return refuse(problem, "only .png, .jpg, .jpeg, .webp, .exr and .hdr files are compared");
    }
    if let Some(page) = page {
        if !has_extension(page, &["html", "htm"]) {
            let problem = format_args!("{}: the difference of two folders is a page", page.display());
            return refuse(problem, "write --diff failures.html");
        }
        unjag::check_writable(page)?;
        let inside = |side: usize| move |name: &PathBuf| folders[side].join(name);
        Inputs::new(images.iter().map(inside(0)).chain(references.iter().map(inside(1)))).protect(page)?;
    }

    let mut gallery = page.is_some().then(Gallery::new);
    let (mut files, mut unreadable) = (Vec::new(), 0);
    for found in matched(images, references) {
        let (Match::Both { image: name, .. } | Match::NoReference(name) | Match::NoImage(name)) = &found;
        let name = name.to_string_lossy();
        let (text, entry) = match &found {
            Match::Both { image, reference } => {
                let judged = judge.files(&folders[0].join(image), &folders[1].join(reference), |judgement| {
                    gallery.iter_mut().try_for_each(|gallery| judgement.add_to(gallery, &name))?;
                    Ok(((judge.explain || !judgement.passed()).then(|| judgement.text()), judgement.json()))
                });
                // The other files are still worth a verdict, so the run goes on and fails at its end.
                let Ok(judged) = judged.inspect_err(|error| report::note(format_args!("error: {error}"))) else {
                    unreadable += 1;
                    continue;
                };
                judged
            }
            Match::NoImage(_) | Match::NoReference(_) => {
                let side = usize::from(matches!(found, Match::NoReference(_)));
                let reason = format!("missing from {}", folders[side].display());
                gallery.iter_mut().for_each(|gallery| gallery.add_failure(&name, &reason));
                let missing = ["image", "reference"][side];
                (Some(reason), json!({ "pass": false, "missing": missing }))
            }
        };
        if let Some(text) = text.filter(|_| !as_json) {
            report::print(format_args!("{name}: {text}\n"))?;
        }
        files.push(report::merged(json!({ "name": name }), entry));
    }

    let failed = files.iter().filter(|file| file["pass"] == false).count();
    if unreadable > 0 {
        let problem =
            format_args!("{unreadable} could not be read or compared; of the other {}, {failed} failed", files.len());
        return refuse(problem, "repair or remove the files named above");
    }
    if let Some((gallery, page)) = gallery.zip(page) {
        progress::defer_interrupts();
        gallery.save(page)?;
    }
    if as_json {
        report::print_json(json!({ "pass": failed == 0, "failed": failed, "files": files }))?;
    } else {
        report::print(format_args!("{} of {} match", files.len() - failed, files.len()))?;
        if failed > 0 && page.is_none() {
            report::note("add --diff failures.html to see the failures on a page");
        }
    }
    Ok(Status::missed_if(failed > 0))
}

/// The images in `root` and below it, but for hidden ones and those in the `other` folder, which may lie inside it.
fn images_in(root: &Path, other: &Path) -> Result<BTreeSet<PathBuf>> {
    let mut images = BTreeSet::new();
    let other = other.canonicalize().ok();
    // Each folder comes with the real paths of those above it, so that a link back up is not followed for ever.
    let mut waiting = vec![(PathBuf::new(), Vec::new())];
    while let Some((folder, mut above)) = waiting.pop() {
        let path = root.join(&folder);
        let unreadable = |cause: io::Error| format!("{}: cannot read the folder: {cause}", path.display());
        let real = path.canonicalize().map_err(unreadable)?;
        if above.contains(&real) || !above.is_empty() && other.as_ref() == Some(&real) {
            continue;
        }
        above.push(real);
        for entry in fs::read_dir(&path).map_err(unreadable)? {
            let name = entry.map_err(unreadable)?.file_name();
            // Among them are the ._name.png files that macOS leaves beside pictures, which are not pictures.
            if name.as_encoded_bytes().starts_with(b".") {
                continue;
            }
            if path.join(&name).is_dir() {
                waiting.push((folder.join(name), above.clone()));
            } else if is_image(name.as_ref()) {
                images.insert(folder.join(name));
            }
        }
    }
    Ok(images)
}

/// Pairs files of the same name. Of the rest, it pairs those that differ only in extension, where there is no choice.
fn matched(images: BTreeSet<PathBuf>, references: BTreeSet<PathBuf>) -> Vec<Match> {
    let mut by_stem: BTreeMap<PathBuf, [Vec<PathBuf>; 2]> = BTreeMap::new();
    for (side, names) in [images, references].into_iter().enumerate() {
        names.into_iter().for_each(|name| by_stem.entry(name.with_extension("")).or_default()[side].push(name));
    }
    let mut matches = Vec::new();
    for [mut images, mut references] in by_stem.into_values() {
        for image in images.extract_if(.., |image| references.contains(image)).collect::<Vec<_>>() {
            references.retain(|reference| *reference != image);
            matches.push(Match::Both { reference: image.clone(), image });
        }
        if images.len() == 1 && references.len() == 1 {
            matches.push(Match::Both { image: images.remove(0), reference: references.remove(0) });
        }
        matches.extend(images.into_iter().map(Match::NoReference).chain(references.into_iter().map(Match::NoImage)));
    }
    matches
}
