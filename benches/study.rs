//! What a default study of each built-in scene costs, beside the renders and references in it, and what it writes.
//!
//! Names of scenes or papers on the command line choose among them.

use std::time::Instant;
use unjag::lab::{Paper, Report, Study};
use unjag::{Control, Scene};

/// The seconds and the megabytes of making a report and saving it, and its numbers.
fn measure(make: impl FnOnce() -> Report) -> (f64, f64, serde_json::Value) {
    let folder = tempfile::tempdir().unwrap();
    let start = Instant::now();
    make().save(folder.path()).unwrap();
    let seconds = start.elapsed().as_secs_f64();
    let [page, numbers] =
        [Report::FILES[0], Report::FILES[1]].map(|name| std::fs::read(folder.path().join(name)).unwrap());
    (seconds, (page.len() + numbers.len()) as f64 / 1e6, serde_json::from_slice(&numbers).unwrap())
}

fn main() {
    let chosen: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let wanted = |(name, _): &(&str, &str)| chosen.is_empty() || chosen.iter().any(|word| word == name);
    println!("{:20} {:>8} {:>8} {:>10} {:>6} {:>6}", "", "seconds", "renders", "references", "ratio", "MB");
    for (name, _) in Scene::built_in().into_iter().filter(wanted) {
        let (seconds, megabytes, numbers) =
            measure(|| Study::new().run(&Scene::open(name).unwrap(), &Control::new()).unwrap());
        let [renders, references] = ["renders", "references"].map(|key| numbers["seconds"][key].as_f64().unwrap());
        let ratio = seconds / (renders + references);
        println!("{name:20} {seconds:8.2} {renders:8.2} {references:10.2} {ratio:6.2} {megabytes:6.1}");
    }
    for (name, _) in Paper::catalogue().into_iter().filter(wanted) {
        let (seconds, megabytes, _) = measure(|| name.parse::<Paper>().unwrap().run(&Control::new()).unwrap());
        println!("{name:20} {seconds:8.2} {:26} {megabytes:6.1}", "");
    }
}
