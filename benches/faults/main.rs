//! How often the diagnosis is right, over generated faults of every kind. The figures are the same on any machine.
//!
//! `cargo bench --bench faults -- FIRST COUNT` takes other seeds than the 506 from 1000.

mod generator;
mod pictures;
mod resizer;

use generator::{KINDS, Outcome, outcome};
use rayon::prelude::*;

const SIZES: [[u32; 2]; 5] = [[64, 48], [96, 96], [160, 90], [75, 131], [256, 144]];

fn main() {
    let mut numbers = std::env::args().filter_map(|word| word.parse::<u64>().ok());
    let (first, count) = (numbers.next().unwrap_or(1000), numbers.next().unwrap_or(22 * KINDS.len() as u64));
    let outcomes: Vec<Outcome> = (first..first + count).into_par_iter().map(|seed| outcome(seed, &SIZES)).collect();
    outcomes.iter().filter(|outcome| !outcome.is_right).for_each(|outcome| println!("wrong: {}", outcome.story));

    println!("\n{:<20}{:<16}{:>7}{:>7}{:>7}", "fault", "cause", "faults", "right", "passed");
    let row = |name: &str, cause: &str, is_counted: &dyn Fn(usize) -> bool| {
        let counted = || outcomes.iter().filter(|outcome| is_counted(outcome.kind));
        let (right, passed) =
            (counted().filter(|one| one.is_right).count(), counted().filter(|one| one.passed).count());
        println!("{name:<20}{cause:<16}{:>7}{right:>7}{passed:>7}", counted().count());
    };
    for (index, (name, cause, _)) in KINDS.iter().enumerate() {
        row(name, cause.unwrap_or("none"), &|kind| kind == index);
    }
    row("all", "any", &|kind| KINDS[kind].1.is_some());
    row("all", "none", &|kind| KINDS[kind].1.is_none());
}
