//! A study's findings as a page and as JSON.

use super::group::grouped;
use super::methods::{Impossible, Method, one_for_each_filter};
use super::run::{Cost, Results, Run, TIMINGS, ZOOM};
use super::subject::Subject;
use crate::error::Result;
use crate::image::Rect;
use crate::kernel::Kernel;
use crate::lab::measure::{Part, cropped};
use crate::lab::page::{Block, Figure, Group, Page, Section, Sheet};
use crate::lab::{Report, figures};
use serde_json::{Value, json};
use std::mem::take;
use std::ops::RangeInclusive;
use std::time::Instant;

/// The levels of RMSE that the cheapest method is named for.
const LEVELS: [f64; 6] = [0.1, 0.03, 0.01, 0.003, 0.001, 0.0003];
/// The count that a pattern is shown at, or else the nearest that was run.
const SHOWN_COUNT: u32 = 16;
/// Errors that differ by less are printed alike, and count as equal.
const PRINTED: f64 = 5e-5;
/// The user is told if too few seeds leave the parts less certain than this.
const UNCERTAIN: f64 = 0.002;

pub(super) struct Findings<'a> {
    pub subject: Subject<'a>,
    pub display: &'a Kernel,
    pub frames: RangeInclusive<u32>,
    /// In the order of the runs, of which they are the first.
    pub methods: Vec<Method>,
    pub impossible: Vec<Impossible>,
    pub results: Results,
    pub start: Instant,
}

pub(super) fn report(mut findings: Findings<'_>) -> Result<Report> {
    let mut sections = vec![findings.choice(), findings.names(), findings.contact_sheet()?];
    sections.extend(findings.animations());
    sections.extend([findings.parts()?, findings.costs(), findings.filters()]);
    sections.extend(findings.patterns()?);
    sections.push(findings.table());

    let Rect { width, height, .. } = findings.methods[0].plan.crop;
    let lead = format!(
        "This page measures {} ways to turn the scene into {width} × {height} pixels. Each is a run. In every error, \
         less is better. A display spreads each pixel over the screen, and here it does so by the filter {}.",
        findings.results.runs.len(),
        findings.display
    );
    let page = Page::new(format!("Aliasing in {}", findings.subject.name()), lead, sections);
    let warnings = findings.left_out().chain(findings.results.log.warnings.iter().cloned()).collect();
    Ok(Report::new(page, findings.json(), warnings))
}

fn total(run: &Run) -> f64 {
    run.parts[Part::Total as usize]
}

impl Findings<'_> {
    /// The runs that unjag rendered.
    fn rendered(&self) -> impl Iterator<Item = (&Method, &Run, Cost)> {
        self.methods.iter().zip(&self.results.runs).filter_map(|(method, run)| Some((method, run, run.cost?)))
    }

    /// The runs that are the user's own pictures.
    fn users(&self) -> &[Run] {
        &self.results.runs[self.methods.len()..]
    }

    /// Every run, the user's first.
    fn runs(&self) -> impl Iterator<Item = &Run> {
        self.users().iter().chain(&self.results.runs[..self.methods.len()])
    }

    /// As [`Findings::runs`], each with its method if it has one.
    fn runs_mut(&mut self) -> impl Iterator<Item = (Option<&Method>, &mut Run)> {
        let (rendered, users) = self.results.runs.split_at_mut(self.methods.len());
        users.iter_mut().map(|run| (None, run)).chain(self.methods.iter().map(Some).zip(rendered))
    }

    fn filter_of(&self, run: &Run) -> &Kernel {
        &one_for_each_filter(&self.methods)[run.filter].plan.filter
    }

    fn left_out(&self) -> impl Iterator<Item = String> {
        self.impossible.iter().map(|Impossible { name, reason, .. }| format!("left out {name}: {reason}"))
    }

    fn samples_a_pixel(&self, cost: Cost) -> f64 {
        cost.samples as f64 / self.methods[0].plan.crop.pixels() as f64
    }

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

    fn choice(&self) -> Section {
        let by_filter = one_for_each_filter(&self.methods).into_iter().map(|first| self.best_under(first));
        let standings = self.users().iter().map(|user| self.standing(user));
        let mut blocks: Vec<_> = standings.chain(self.best_overall()).chain(by_filter).map(Block::Answer).collect();
        blocks.push(Block::Text(format!("Cheapest means quickest. Each time is the best of {TIMINGS} renders.")));
        let notes: Vec<_> = self.left_out().chain(self.results.log.warnings.iter().cloned()).collect();
        blocks.extend((!notes.is_empty()).then_some(Block::List(notes)));
        Section::new("Which to choose", blocks)
    }

    fn names(&self) -> Section {
        let text = "A name such as “jitter 16, box” gives the pattern that places the samples, how many a pixel has, \
            and the filter. After a + comes what else is done. A filter there reconstructs the samples first. After a \
            colon come settings that differ from the usual ones.";
        let names: Vec<_> = self.methods.iter().map(|method| method.family.clone()).collect();
        let filters: Vec<_> = self.methods.iter().map(|method| &method.plan.filter).chain([self.display]).collect();
        let filters: Vec<_> = filters.into_iter().map(Kernel::to_string).collect();
        let parts = names.iter().flat_map(|name| name.split(" + ")).chain(filters.iter().map(String::as_str));
        Section::of_names(text, parts.filter_map(|part| part.split(':').next()))
    }

    /// The runs' pictures, gathered by filter and count.
    fn sheet(&mut self, exact: Vec<Figure>, pick: impl Fn(&mut Run) -> Option<Figure>) -> Block {
        let title = |method: &Method| {
            let count = method.count().map_or("adaptive".to_owned(), |count| format!("{count} a pixel"));
            format!("{}, {count}", method.plan.filter)
        };
        let figures =
            self.runs_mut().filter_map(|(method, run)| Some((method.map_or("Yours".to_owned(), title), pick(run)?)));
        let groups = grouped(figures).into_iter().map(|(title, figures)| Group { title, figures }).collect();
        Block::Sheet(Sheet { exact, groups, zoom: 1 })
    }

    fn contact_sheet(&mut self) -> Result<Section> {
        let shown = self.results.shown;
        let exact = one_for_each_filter(&self.methods).into_iter().zip(&self.results.exact);
        let exact =
            exact.map(|(method, image)| Figure::image(&method.plan.filter.to_string(), &cropped(image, shown)?));
        let exact: Vec<_> = exact.collect::<Result<_>>()?;
        let filters: Vec<_> = exact.iter().map(|figure| figure.caption.clone()).collect();
        let sheet = self.sheet(exact, |run| {
            let rest = match run.cost {
                Some(cost) => format!(", {:.1} ms", cost.seconds() * 1e3),
                None => format!(" against {}", filters[run.filter]),
            };
            Some(run.picture.take()?.note(format!("RMSE {:.4}{rest}", run.rmse)))
        });
        let mut text =
            "Each of unjag's pictures has the pixels that unjag render gives with these settings.".to_owned();
        if !self.users().is_empty() {
            text += " Each of yours is compared with the exact image that it is nearest to.";
        }
        if shown.pixels() < self.methods[0].plan.crop.pixels() {
            let Rect { x, y, width, height } = shown;
            text += &format!(
                " The pictures show the {width} × {height} from ({x}, {y}), and the numbers cover the whole frame."
            );
        }
        Ok(Section::new("Contact sheet", [Block::Text(text), sheet]))
    }

    fn animations(&mut self) -> Option<Section> {
        let rows = self.runs().map(|run| Some((run.name.clone(), vec![run.flicker?, run.rmse])));
        let chart = Figure::bars(
            "Flicker beside the first frame's error",
            &["flicker", "RMSE"],
            &rows.collect::<Option<Vec<_>>>()?,
        );
        let text = format!(
            "Frames {} to {}. Flicker is the RMS change of a pixel's error from one frame to the next, so true motion \
             does not count, and neither does an error that stands still.",
            self.frames.start(),
            self.frames.end()
        );
        let exact = take(&mut self.results.exact_animations);
        let sheet = self.sheet(exact, |run| run.animation.take());
        Some(Section::new("Flicker", [Block::Text(text), sheet, Block::Figures(vec![chart])]))
    }

    fn parts(&mut self) -> Result<Section> {
        let meaning = "The total error has four parts. Blur falls with a sharper filter or display. Pre-aliasing falls \
            with more samples, a random pattern or a softer filter. Post-aliasing falls with a smoother display, and \
            noise with more samples or a more even pattern. Their squares add up to about that of the total.";
        let rows: Vec<_> = self.runs().map(|run| (run.name.clone(), run.parts.to_vec())).collect();
        let names = Part::ALL.map(|part| part.to_string());
        let chart =
            Figure::bars("The RMS of each part, over the whole frame", &names.each_ref().map(String::as_str), &rows);
        let reading = format!(
            "The maps show the outlined window {ZOOM} times as large: orange is too bright and blue too dark. The four \
             add up to the total at every point. A random method's mean is over few seeds, so some grain stays in its \
             maps of aliasing, though not in the bars above. The spectra are in decibels, with coarse detail in the \
             middle and the base band outlined."
        );
        let Results { shown, detail, .. } = self.results;
        let outline = Rect { x: detail.x - shown.x, y: detail.y - shown.y, ..detail };
        let place =
            Figure::image("The window of the maps", &cropped(&self.results.exact[0], shown)?)?.outlined(outline);
        let overview = [place].into_iter().chain(self.results.signal_spectrum.take()).collect();
        let folds =
            self.runs_mut().map(|(_, run)| Group { title: run.name.clone(), figures: take(&mut run.maps) }).collect();
        let blocks = [
            Block::text(meaning),
            Block::Figures(vec![chart]),
            Block::Text(reading),
            Block::Figures(overview),
            Block::Folds(folds),
        ];
        Ok(Section::new("The four parts of the error", blocks))
    }

    fn costs(&self) -> Section {
        let text = "Lower and further left is better. A slope is the power of the cost that the error follows. Theory \
            gives −1/2 for random samples, and −3/4 for stratified ones on edges. \
            Counts include the samples beyond the border.";
        let mut figures = Vec::new();
        for (_, runs) in grouped(self.rendered().map(|rendered| (rendered.0.filter, rendered))) {
            let plot = |axis: &str, what: &str, spent: &dyn Fn(Cost) -> f64| {
                let series =
                    grouped(runs.iter().map(|(method, run, cost)| (method.family.clone(), [spent(*cost), run.rmse])));
                figures::slopes(axis, "RMSE", series)
                    .figure(&format!("Error against {what}, under {}", runs[0].0.plan.filter))
            };
            figures.push(Block::Figures(vec![
                plot("samples a pixel", "samples", &|cost| self.samples_a_pixel(cost)),
                plot("milliseconds", "time", &|cost| cost.seconds() * 1e3),
            ]));
        }
        Section::new("Error against cost", [Block::text(text)].into_iter().chain(figures).collect::<Vec<_>>())
    }

    fn filters(&self) -> Section {
        let filters = one_for_each_filter(&self.methods).into_iter().map(|method| &method.plan.filter);
        let mut kernels: Vec<_> = filters.map(|filter| (filter.to_string(), filter.clone())).collect();
        if kernels.iter().all(|(name, _)| *name != self.display.to_string()) {
            kernels.push((format!("{} (display)", self.display), self.display.clone()));
        }
        let text = "A good filter keeps most of the base band, or it blurs, and little past it, or it aliases. A sudden \
            cut between the two brings ringing.";
        // More curves than this in one plot hide each other.
        let plots = kernels.chunks(4).map(|some| Block::Figures(figures::kernels(some)));
        Section::new("Filters", [Block::text(text)].into_iter().chain(plots).collect::<Vec<_>>())
    }

    fn patterns(&self) -> Result<Option<Section>> {
        let used = self.methods.iter().filter_map(|method| {
            let settings = method.plan.describe();
            let count: u32 = settings.iter().find(|(key, _)| *key == "spp")?.1.parse().ok()?;
            Some((method.plan.pattern()?, count)).filter(|_| count <= figures::MOST_SHOWN_POINTS)
        });
        let mut blocks = vec![Block::text(
            "A sample pattern moves each frequency of the signal by every frequency at which the pattern has power. \
             Sharp peaks give moiré, spread power gives noise, and a dark centre keeps both away from coarse detail.",
        )];
        for (pattern, counts) in grouped(used) {
            let count = counts.into_iter().min_by_key(|count| count.abs_diff(SHOWN_COUNT)).unwrap_or(SHOWN_COUNT);
            blocks.push(Block::Figures(figures::pattern(pattern, count)?));
        }
        Ok((blocks.len() > 1).then(|| Section::new("Patterns", blocks)))
    }

    fn table(&self) -> Section {
        let names = Part::ALL.map(|part| part.to_string());
        let header =
            [&["method", "samples a pixel", "milliseconds", "RMSE"], &names.each_ref().map(String::as_str)[..]]
                .concat();
        let rows = self.runs().map(|run| {
            let cost = run.cost.map_or([f64::NAN; 2], |cost| [self.samples_a_pixel(cost), cost.seconds() * 1e3]);
            (&run.name, [&cost[..], &[run.rmse], &run.parts].concat())
        });
        Section::new("Every run", [Block::table(&header, rows)])
    }

    fn json(&self) -> Value {
        let settings = |settings: &[(&str, String)]| -> Value {
            let typed = |text: &str| text.parse().map_or_else(|_| text.into(), Value::Number);
            settings.iter().map(|(key, value)| (*key, typed(value))).collect()
        };
        let run = |(index, run): (usize, &Run)| {
            let [blur, prealiasing, postaliasing, noise, total] = run.parts;
            let mut object = json!({
                "name": run.name, "settings": self.methods.get(index).map(|method| settings(&method.plan.describe())),
                "samples": run.cost.map(|cost| cost.samples), "seconds": run.cost.map(|cost| cost.seconds()),
                "timings": run.cost.map_or(Vec::new(), |cost| cost.timings.into()), "seeds": run.seeds,
                "uncertainty": run.uncertainty,
                "filter": self.filter_of(run).to_string(), "rmse": run.rmse,
                "total": total, "prealiasing": prealiasing, "postaliasing": postaliasing, "blur": blur, "noise": noise,
            });
            if let Some(flicker) = run.flicker {
                object["flicker"] = flicker.into();
            }
            object
        };
        let impossible =
            self.impossible.iter().map(|run| json!({ "settings": settings(&run.flags), "reason": run.reason }));
        let (log, seconds) = (&self.results.log, self.start.elapsed().as_secs_f64());
        json!({
            "scene": self.subject.name(),
            "display": self.display.to_string(),
            "frame_range": [self.frames.start(), self.frames.end()],
            "seconds": { "renders": log.render_seconds, "references": log.reference_seconds, "total": seconds },
            "runs": self.results.runs.iter().enumerate().map(run).collect::<Value>(),
            "impossible": impossible.collect::<Value>(),
        })
    }
}
