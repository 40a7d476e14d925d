//! A study's conclusions: which method to choose, and where the user's pictures stand.

use super::findings::Findings;
use super::group::grouped;
use super::methods::{Method, one_for_each_filter};
use super::run::{Cost, Run, TIMINGS};
use crate::lab::measure::Part;
use crate::lab::page::{Block, Section};

/// The levels of RMSE that the cheapest method is named for.
const LEVELS: [f64; 6] = [0.1, 0.03, 0.01, 0.003, 0.001, 0.0003];
/// Errors that differ by less are printed alike, and count as equal.
const PRINTED: f64 = 5e-5;
/// The user is told if too few seeds leave the parts less certain than this.
const UNCERTAIN: f64 = 0.002;

fn total(run: &Run) -> f64 {
    run.parts[Part::Total as usize]
}

impl Findings<'_> {
    /// The fastest run for which `good` holds.
    fn fastest(&self, good: impl Fn(&Run) -> bool) -> Option<(&Method, &Run, Cost)> {
        self.rendered().filter(|(_, run, _)| good(run)).min_by(|a, b| a.2.seconds().total_cmp(&b.2.seconds()))
    }

    /// Where one of the user's pictures stands among the methods, and what it has most of.
    fn standing(&self, user: &Run) -> String {
        let better = self.rendered().filter(|(_, run, _)| total(run) < total(user) - PRINTED).count();
        let parts = Part::ALL[..4].iter().zip(user.parts).map(|(part, rms)| format!("{part} {rms:.4}"));
        let mut text = format!(
            "{} has a total error of {:.4}: {}. Runs of unjag's that have less: {better} of {}.",
            user.name,
            total(user),
            parts.collect::<Vec<_>>().join(", "),
            self.methods.len()
        );
        if user.seeds == 1 {
            text += " It has one seed, so any noise in it counts as aliasing; give more under the same name.";
        } else if user.uncertainty > UNCERTAIN {
            let wanted = (f64::from(user.seeds) * (user.uncertainty / UNCERTAIN).powi(2)).ceil();
            text += &format!(
                " With {} seeds, chance moves the parts by up to about {:.3}; {wanted} would bring that to {UNCERTAIN}.",
                user.seeds, user.uncertainty
            );
        }
        text
    }

    /// The total error has one ideal picture for all the runs, so it can rank them across filters.
    fn best_overall(&self) -> Option<String> {
        let least = self.rendered().map(|(_, run, _)| total(run)).fold(f64::INFINITY, f64::min);
        let (method, _, cost) = self.fastest(|run| total(run) <= least * 1.1)?;
        Some(format!(
            "The least total error{} is {least:.4}. The cheapest way to within 10% of that is {} under {} ({:.1} ms).",
            if self.users().is_empty() { "" } else { " of unjag's runs" },
            method.sampling,
            method.plan.filter,
            cost.seconds() * 1e3
        ))
    }

    /// Each filter has its own exact image, so RMSE ranks only the runs that share the filter of `first`.
    fn best_under(&self, first: &Method) -> String {
        let winners = LEVELS.iter().filter_map(|&level| {
            let (method, _, cost) = self.fastest(|run| run.filter == first.filter && run.rmse <= level)?;
            Some((format!("{} ({:.1} ms)", method.sampling, cost.seconds() * 1e3), level))
        });
        let clauses: Vec<_> =
            grouped(winners).iter().map(|(name, levels)| format!("to {}, {name}", levels[levels.len() - 1])).collect();
        let filter = &first.plan.filter;
        match clauses.is_empty() {
            true => format!("Under {filter}, none of these methods brings the RMSE down to {}.", LEVELS[0]),
            false => format!("Under {filter}, the cheapest way to bring the RMSE down is: {}.", clauses.join("; ")),
        }
    }

    pub fn choice(&self) -> Section {
        let by_filter = one_for_each_filter(&self.methods).into_iter().map(|first| self.best_under(first));
        let standings = self.users().iter().map(|user| self.standing(user));
        let mut blocks: Vec<_> = standings.chain(self.best_overall()).chain(by_filter).map(Block::Answer).collect();
        blocks.push(Block::Text(format!("Cheapest means quickest. Each time is the best of {TIMINGS} renders.")));
        let notes = self.warnings();
        blocks.extend((!notes.is_empty()).then_some(Block::List(notes)));
        Section::new("Which to choose", blocks)
    }
}
