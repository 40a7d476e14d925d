//! A study's findings as a page and as JSON.

use super::grouped;
use super::methods::{Impossible, Method};
use super::run::{Results, Run, ZOOM, one_for_each_filter};
use crate::error::Result;
use crate::image::Rect;
use crate::kernel::Kernel;
use crate::lab::measure::{Part, cropped};
use crate::lab::page::{Block, Figure, Group, Page, Section, Sheet, bars};
use crate::lab::{Report, figures};
use crate::scene::Scene;
use serde_json::{Value, json};
use std::mem::take;
use std::ops::RangeInclusive;
use std::time::Instant;

/// The levels of RMSE that the cheapest method is named for.
const LEVELS: [f64; 6] = [0.1, 0.03, 0.01, 0.003, 0.001, 0.0003];
/// The count that a pattern is shown at, or else the nearest that was run.
const SHOWN_COUNT: u32 = 16;

pub(super) struct Findings<'a> {
    pub scene: &'a Scene,
    pub display: &'a Kernel,
    pub frames: RangeInclusive<u32>,
    /// In the order of the runs.
    pub methods: Vec<Method>,
    pub impossible: Vec<Impossible>,
    pub results: Results,
    pub start: Instant,
}

pub(super) fn report(mut findings: Findings<'_>) -> Result<Report> {
    let mut sections = vec![findings.choice(), findings.contact_sheet()?];
    sections.extend(findings.animations());
    sections.extend([findings.parts()?, findings.costs(), findings.filters()]);
    sections.extend(findings.patterns()?);
    sections.push(findings.table());

    let Rect { width, height, .. } = findings.methods[0].plan.crop;
    let lead = format!(
        "{} ways to sample {width} × {height} pixels. RMSE compares the pixels with the exact image under the same \
         filter, so it cannot rank filters. The total error can: it compares the pixels, shown through {}, with the \
         best picture that so many pixels can hold.",
        findings.methods.len(),
        findings.display
    );
    let page = Page { title: format!("Aliasing in {}", findings.scene.name()), lead, sections };
    let warnings = findings.left_out().chain(findings.results.log.warnings.iter().cloned()).collect();
    Ok(Report::new(page, findings.json(), warnings))
}

impl Findings<'_> {
    fn runs(&self) -> impl Iterator<Item = (&Method, &Run)> {
        self.methods.iter().zip(&self.results.runs)
    }

    fn left_out(&self) -> impl Iterator<Item = String> {
        self.impossible.iter().map(|Impossible { name, reason, .. }| format!("left out {name}: {reason}"))
    }

    fn samples_a_pixel(&self, run: &Run) -> f64 {
        run.summary.samples() as f64 / self.methods[0].plan.crop.pixels() as f64
    }

    /// The fastest run for which `good` holds.
    fn fastest(&self, good: impl Fn(&Method, &Run) -> bool) -> Option<(&Method, &Run)> {
        self.runs().filter(|(method, run)| good(method, run)).min_by(|a, b| a.1.seconds.total_cmp(&b.1.seconds))
    }

    /// The total error has one ideal picture for all the runs, so it can rank them across filters.
    fn best_overall(&self) -> Option<String> {
        let total = |run: &Run| run.parts[Part::Total as usize];
        let least = self.results.runs.iter().map(total).fold(f64::INFINITY, f64::min);
        let (method, run) = self.fastest(|_, run| total(run) <= least * 1.1)?;
        Some(format!(
            "The least total error is {least:.4}. The cheapest way to within 10% of that is {} under {} ({:.1} ms).",
            method.sampling,
            method.plan.filter,
            run.seconds * 1e3
        ))
    }

    /// Each filter has its own exact image, so RMSE ranks only the runs that share the filter of `first`.
    fn best_under(&self, first: &Method) -> String {
        let winners = LEVELS.iter().filter_map(|&level| {
            let (method, run) = self.fastest(|method, run| method.filter == first.filter && run.rmse <= level)?;
            Some((format!("{} ({:.1} ms)", method.sampling, run.seconds * 1e3), level))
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
        let mut blocks: Vec<_> = self.best_overall().into_iter().chain(by_filter).map(Block::Answer).collect();
        let notes: Vec<_> = self.left_out().chain(self.results.log.warnings.iter().cloned()).collect();
        blocks.extend((!notes.is_empty()).then_some(Block::List(notes)));
        Section::new("Which to choose", blocks)
    }

    /// The runs' pictures, gathered by filter and count.
    fn sheet(&mut self, exact: Vec<Figure>, pick: impl Fn(&mut Run) -> Option<Figure>) -> Block {
        let figures = self.methods.iter().zip(&mut self.results.runs).filter_map(|(method, run)| {
            let count = method.count().map_or("adaptive".to_owned(), |count| format!("{count} a pixel"));
            Some((format!("{}, {count}", method.plan.filter), pick(run)?))
        });
        let groups = grouped(figures).into_iter().map(|(title, figures)| Group { title, figures }).collect();
        Block::Sheet(Sheet { exact, groups, zoom: 1 })
    }

    fn contact_sheet(&mut self) -> Result<Section> {
        let shown = self.results.shown;
        let exact = one_for_each_filter(&self.methods).into_iter().zip(&self.results.exact);
        let exact =
            exact.map(|(method, image)| Figure::image(&method.plan.filter.to_string(), &cropped(image, shown)?));
        let sheet = self.sheet(exact.collect::<Result<_>>()?, |run| {
            Some(run.picture.take()?.note(format!("RMSE {:.4}, {:.1} ms", run.rmse, run.seconds * 1e3)))
        });
        let mut text = "Each picture has the pixels that unjag render gives with these settings.".to_owned();
        if shown.pixels() < self.methods[0].plan.crop.pixels() {
            let Rect { x, y, width, height } = shown;
            text +=
                &format!(" They show the {width} × {height} from ({x}, {y}), and the numbers cover the whole frame.");
        }
        Ok(Section::new("Contact sheet", [Block::Text(text), sheet]))
    }

    fn animations(&mut self) -> Option<Section> {
        let rows = self.runs().map(|(method, run)| Some((method.name(), vec![run.flicker?, run.rmse])));
        let chart =
            bars("Flicker beside the first frame's error", &["flicker", "RMSE"], &rows.collect::<Option<Vec<_>>>()?);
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
        let meaning = "Blur is detail that the pixels could hold, but that the filter and the display weaken. \
            Pre-aliasing is false content that the samples fold into the base band, where no display can remove it. \
            Post-aliasing is what the display adds above that band. Noise is what changes with the seed.";
        let rows: Vec<_> = self.runs().map(|(method, run)| (method.name(), run.parts.to_vec())).collect();
        let names = Part::ALL.map(|part| part.to_string());
        let chart = bars("The RMS of each part", &names.each_ref().map(String::as_str), &rows);
        let reading = format!(
            "The maps show the outlined window {ZOOM} times as large: orange is too bright and blue too dark. The four \
             add up to the total at every point. A random method's mean is over few seeds, so some grain stays in its \
             maps of aliasing, though not in its numbers. The spectra are in decibels, with the base band outlined."
        );
        let Results { shown, detail, .. } = self.results;
        let outline = Rect { x: detail.x - shown.x, y: detail.y - shown.y, ..detail };
        let place =
            Figure::image("The window of the maps", &cropped(&self.results.exact[0], shown)?)?.outlined(outline);
        let overview = [place].into_iter().chain(self.results.signal_spectrum.take()).collect();
        let runs = self.methods.iter().zip(&mut self.results.runs);
        let folds = runs.map(|(method, run)| Group { title: method.name(), figures: take(&mut run.maps) }).collect();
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
        let text = "A slope is the power of the cost that the error follows. Theory gives −1/2 for random samples, and \
            −3/4 for stratified ones on edges. Counts include the samples beyond the border.";
        let mut figures = Vec::new();
        for (_, runs) in grouped(self.runs().map(|(method, run)| (method.filter, (method, run)))) {
            let plot = |axis: &str, what: &str, cost: &dyn Fn(&Run) -> f64| {
                let series = grouped(runs.iter().map(|(method, run)| (method.family.clone(), [cost(run), run.rmse])));
                figures::slopes(axis, "RMSE", series)
                    .figure(&format!("Error against {what}, under {}", runs[0].0.plan.filter))
            };
            figures.push(Block::Figures(vec![
                plot("samples a pixel", "samples", &|run| self.samples_a_pixel(run)),
                plot("milliseconds", "time", &|run| run.seconds * 1e3),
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
        // More curves than this in one plot hide each other.
        Section::new(
            "Filters",
            kernels.chunks(4).map(|some| Block::Figures(figures::kernels(some))).collect::<Vec<_>>(),
        )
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
        let rows = self.runs().map(|(method, run)| {
            (method.name(), [&[self.samples_a_pixel(run), run.seconds * 1e3, run.rmse], &run.parts[..]].concat())
        });
        Section::new("Every run", [Block::table(&header, rows)])
    }

    fn json(&self) -> Value {
        let settings = |settings: &[(&str, String)]| -> Value {
            let typed = |text: &str| text.parse().map_or_else(|_| text.into(), Value::Number);
            settings.iter().map(|(key, value)| (*key, typed(value))).collect()
        };
        let run = |(method, run): (&Method, &Run)| {
            let [blur, prealiasing, postaliasing, noise, total] = run.parts;
            let mut object = json!({
                "name": method.name(), "settings": settings(&method.plan.describe()),
                "samples": run.summary.samples(), "seconds": run.seconds, "seeds": run.seeds, "rmse": run.rmse,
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
            "scene": self.scene.name(),
            "display": self.display.to_string(),
            "frame_range": [self.frames.start(), self.frames.end()],
            "seconds": { "renders": log.render_seconds, "references": log.reference_seconds, "total": seconds },
            "runs": self.runs().map(run).collect::<Value>(),
            "impossible": impossible.collect::<Value>(),
        })
    }
}
