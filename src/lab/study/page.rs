//! A study's findings as a page.

use super::findings::Findings;
use super::group::grouped;
use super::methods::{Method, one_for_each_filter};
use super::run::{Cost, Results, Run, ZOOM};
use crate::error::Result;
use crate::image::Rect;
use crate::kernel::Kernel;
use crate::lab::measure::{Part, cropped};
use crate::lab::page::{Block, Figure, Group, Page, Section, Sheet};
use crate::lab::{Report, figures};
use std::mem::take;

/// The count that a pattern is shown at, or else the nearest that was run.
const SHOWN_COUNT: u32 = 16;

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
    Ok(Report::new(page, findings.json(), findings.warnings()))
}

impl Findings<'_> {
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
}
