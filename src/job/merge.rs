//! Checks that shards are sound and belong together.

use super::assembly::{Assembly, Source};
use super::header::{self, Header};
use super::ledger::{Frame, Ledger};
use super::record::{Magic, Reader};
use crate::error::{Error, Result};
use crate::parallel;
use crate::text;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

/// One shard of one frame.
type Part = (Arc<Source>, Frame);

/// Reads the files of [`Checkpoint::save_shard`](super::Checkpoint::save_shard), in any order, and gives each frame
/// that they hold, in order. A shard that is damaged, missing, repeated or from another render is refused by name.
pub fn merge(shards: &[impl AsRef<Path>]) -> Result<Vec<Assembly>> {
    let paths: Vec<&Path> = shards.iter().map(AsRef::as_ref).collect();
    let mut frames: BTreeMap<u32, Vec<Part>> = BTreeMap::new();
    for (path, ledger) in paths.iter().zip(parallel::map(paths.iter(), |path| read(path))) {
        let source = Arc::new(Source { path: path.to_path_buf(), open: None });
        for (number, frame) in ledger?.frames {
            frames.entry(number).or_default().push((source.clone(), frame));
        }
    }
    if frames.is_empty() {
        return Err(Error::invalid("there are no shards to merge"));
    }
    let several = frames.len() > 1;
    let assemble = |(number, parts): (u32, Vec<Part>)| {
        let header =
            check(&parts).map_err(|error| if several { error.context(format!("frame {number}")) } else { error })?;
        Assembly::new(header, parts.into_iter().map(|(source, frame)| (source, frame.blocks)).collect())
    };
    frames.into_iter().map(assemble).collect()
}

fn read(path: &Path) -> Result<Ledger> {
    let failed = |cause| Error::io("read the shard", path, &cause);
    let (file, length) = text::open(path, "read the shard")?;
    let ledger = Ledger::read(Reader::new(&file, path, Magic::Shard)?).map_err(failed)?;
    if !ledger.ended || ledger.length != length {
        let error = Error::invalid(format!("the shard is cut short or damaged from byte {} on", ledger.length));
        return Err(error.help("copy it again, or render it again").in_file(path));
    }
    Ok(ledger)
}

/// The header that the `parts` of one frame share.
fn check(parts: &[Part]) -> Result<Header> {
    // The odd one out is blamed, even if it is named first. Boyer and Moore's vote finds any majority.
    let (mut leader, mut lead) = (&parts[0], 0);
    for part in parts {
        leader = if lead == 0 { part } else { leader };
        lead += if difference(part, leader).is_none() { 1 } else { -1 };
    }
    let count = leader.1.header.shard.count;
    let mut owners: BTreeMap<u32, &Path> = BTreeMap::new();
    for part @ (source, Frame { header, .. }) in parts {
        if let Some(difference) = difference(part, leader) {
            let error = Error::invalid(format!("this shard is from another render: {difference}"));
            return Err(error.help("render every shard with the same command and files").in_file(&source.path));
        }
        if let Some(other) = owners.insert(header.shard.index, &source.path) {
            let error =
                Error::invalid(format!("shard {} is given twice, here and as {}", header.shard, other.display()));
            return Err(error.help("name each shard once").in_file(&source.path));
        }
    }
    let missing: Vec<u32> = (1..=count).filter(|index| !owners.contains_key(index)).collect();
    let listed = missing.iter().take(10).map(|index| format!("{index}/{count}")).collect::<Vec<_>>().join(", ");
    let problem = match missing.len() {
        0 => return Ok(leader.1.header.clone()),
        1 => format!("shard {listed} is missing"),
        2..=10 => format!("shards {listed} are missing"),
        all => format!("shards {listed} and {} more are missing", all - 10),
    };
    Err(Error::invalid(format!("{problem} from the set of {}", leader.0.path.display()))
        .help("render each shard, and name them all"))
}

fn difference((_, ours): &Part, (source, theirs): &Part) -> Option<String> {
    let names = ["here", &format!("in {}", source.path.display())];
    let releases = [ours, theirs].map(|frame| header::facts([("the release of unjag", &*frame.header.release)]));
    ours.header.difference(&theirs.header, names).or_else(|| header::difference(&releases[0], &releases[1], names))
}
