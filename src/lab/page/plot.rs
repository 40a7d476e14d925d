//! Plots with linear or logarithmic axes: lines, points, stems, and maps with a colour scale.

use super::figure::Figure;
use super::palette::{Palette, SERIES};
use super::svg::{CHARACTER, FAINT, INK, Svg, data_url, escape, shortened};
use crate::lab::measure::{Plane, steps};

/// Room round the plotted area for the ticks and the axes' names.
const LEFT: f64 = 60.0;
const TOP: f64 = 12.0;
const RIGHT: f64 = 18.0;
const BELOW: f64 = 44.0;
const LEGEND_ROW: f64 = 19.0;

pub(in crate::lab) struct Axis {
    name: String,
    logarithmic: bool,
    /// Without one, the axis fits the data. It may run backwards.
    range: Option<[f64; 2]>,
}

impl Axis {
    pub fn linear(name: &str) -> Self {
        Self { name: name.to_owned(), logarithmic: false, range: None }
    }

    pub fn log(name: &str) -> Self {
        Self { logarithmic: true, ..Self::linear(name) }
    }

    pub fn between(name: &str, start: f64, end: f64) -> Self {
        Self { range: Some([start, end]), ..Self::linear(name) }
    }

    fn warp(&self, value: f64) -> f64 {
        if self.logarithmic { value.log10() } else { value }
    }

    /// The warped values at the two ends.
    fn ends(&self, data: impl Iterator<Item = f64>) -> [f64; 2] {
        self.range.unwrap_or_else(|| {
            let warped = data.map(|value| self.warp(value)).filter(|value| value.is_finite());
            let [low, high] = warped.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)]);
            let [low, high] = if low > high { [0.0, 0.0] } else { [low, high] };
            let spare = if high - low > 1e-9 { (high - low) * 0.06 } else { 0.5 };
            [low - spare, high + spare]
        })
    }

    /// Round values between the ends, about one for each 70 units of `length`.
    fn ticks(&self, ends: [f64; 2], length: f64) -> Vec<f64> {
        let [low, high] = [ends[0].min(ends[1]), ends[0].max(ends[1])];
        let least = (high - low) / (length / 70.0).max(4.0);
        if self.logarithmic {
            let leads: &[f64] = if least < 0.12 {
                &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0]
            } else if least < 0.55 {
                &[1.0, 2.0, 5.0]
            } else {
                &[1.0]
            };
            let decades = (low.floor() as i32..=high.ceil() as i32).step_by(least.round().max(1.0) as usize);
            let ticks = decades.flat_map(|decade| leads.iter().map(move |lead| lead * 10f64.powi(decade)));
            return ticks.filter(|tick| (low..=high).contains(&tick.log10())).collect();
        }
        let unit = 10f64.powf(least.log10().floor());
        let step = [1.0, 2.0, 2.5, 5.0].into_iter().find(|lead| lead * unit >= least * 0.8).unwrap_or(10.0) * unit;
        ((low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64)
            .map(|index| index as f64 * step)
            .collect()
    }
}

/// How a series is drawn.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::lab) enum Mark {
    Line,
    /// Points joined by a line.
    Joined,
    Dots,
    /// Points on lines that rise from zero.
    Stems,
    /// A grey dashed line, for what the others are held against.
    Guide,
    /// A white line, over a map.
    Overlay,
}

struct Series {
    name: String,
    mark: Mark,
    points: Vec<[f64; 2]>,
}

pub(in crate::lab) struct Plot {
    axes: [Axis; 2],
    /// Of the plotted area.
    size: [f64; 2],
    series: Vec<Series>,
    band: Option<[f64; 2]>,
    /// A PNG that fills the area, and the values at the ends of its scale.
    map: Option<(Vec<u8>, [f64; 2])>,
    labels: Vec<([f64; 2], String)>,
}

impl Plot {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { axes: [x, y], size: [380.0, 230.0], series: Vec::new(), band: None, map: None, labels: Vec::new() }
    }

    /// A width of more than 400 would shrink, on a phone, until its text could not be read.
    pub fn sized(self, width: f64, height: f64) -> Self {
        Self { size: [width, height], ..self }
    }

    /// A series with an empty name is left out of the legend.
    pub fn series(mut self, name: &str, mark: Mark, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        self.series.push(Series { name: shortened(name, 64), mark, points: points.into_iter().collect() });
        self
    }

    pub fn line(self, name: &str, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        self.series(name, Mark::Line, points)
    }

    /// A function, over the stated range of the x axis.
    pub fn curve(self, name: &str, mark: Mark, function: impl Fn(f64) -> f64) -> Self {
        let [start, end] = self.axes[0].range.expect("a curve needs a range");
        let count = (self.size[0] * 1.25) as u32;
        self.series(name, mark, steps(start, end, count).map(|x| [x, function(x)]))
    }

    /// Shades the base band, from `-half` to `half`.
    pub fn band(self, half: f64) -> Self {
        Self { band: Some([-half, half]), ..self }
    }

    /// Fills the area with `plane`, whose values from `scale[0]` to `scale[1]` go from dark to light.
    pub fn map(self, plane: &Plane, scale: [f64; 2]) -> Self {
        Self { map: Some((Palette::Amount.png(plane, scale), scale)), ..self }
    }

    /// Names a point on a map.
    pub fn label(mut self, at: [f64; 2], text: &str) -> Self {
        self.labels.push((at, text.to_owned()));
        self
    }

    pub fn figure(self, caption: &str) -> Figure {
        let data =
            |axis: usize| self.series.iter().flat_map(move |series| series.points.iter().map(move |point| point[axis]));
        let frame = Frame { plot: &self, ends: [0, 1].map(|axis| self.axes[axis].ends(data(axis))) };
        let mut svg = Svg::default();
        frame.draw_axes(&mut svg);
        frame.draw_area(&mut svg);
        let height = frame.draw_legend(&mut svg);
        Figure::drawing(caption, svg.finish([LEFT + self.size[0] + RIGHT, height], caption))
    }

    /// Each series with the style of its stroke.
    fn styled(&self) -> impl Iterator<Item = (&Series, String)> {
        let mut colours = 0;
        self.series.iter().map(move |series| {
            let (colour, dashes) = match series.mark {
                Mark::Guide => ("#7a8591", "5 4"),
                Mark::Overlay => ("#fff", "none"),
                _ => {
                    colours += 1;
                    (SERIES[(colours - 1) % SERIES.len()], ["none", "7 4", "2 4"][(colours - 1) / SERIES.len() % 3])
                }
            };
            (series, format!(r#"stroke="{colour}" stroke-dasharray="{dashes}""#))
        })
    }
}

/// A plot whose axes have their ends.
struct Frame<'a> {
    plot: &'a Plot,
    ends: [[f64; 2]; 2],
}

impl Frame<'_> {
    /// Where a value lies along an axis, from the top left corner of the area.
    fn along(&self, axis: usize, value: f64) -> f64 {
        let [start, end] = self.ends[axis];
        // Far outside, only the side matters.
        let fraction = ((self.plot.axes[axis].warp(value) - start) / (end - start)).clamp(-8.0, 8.0);
        self.plot.size[axis] * if axis == 0 { fraction } else { 1.0 - fraction }
    }

    fn place(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.along(0, x), self.along(1, y)]
    }

    fn draw_axes(&self, svg: &mut Svg) {
        let Plot { axes: [x_axis, y_axis], size: [width, height], .. } = self.plot;
        let (bottom, grid) = (TOP + height, format!(r#"class="grid" stroke="{FAINT}""#));
        if let Some(band) = self.plot.band {
            let [left, right] = band.map(|x| self.along(0, x).clamp(0.0, *width));
            svg.rect([LEFT + left, TOP], [right - left, *height], r##"class="band" fill="#fdf4dc""##);
        }
        for tick in x_axis.ticks(self.ends[0], *width) {
            let x = LEFT + self.along(0, tick);
            svg.path([[[x, TOP], [x, bottom + 4.0]]], &grid);
            svg.text([x, bottom + 18.0], "middle", &tick_text(tick));
        }
        for tick in y_axis.ticks(self.ends[1], *height * 1.4) {
            let y = TOP + self.along(1, tick);
            svg.path([[[LEFT - 4.0, y], [LEFT + width, y]]], &grid);
            svg.text([LEFT - 6.0, y + 4.5], "end", &tick_text(tick));
        }
        svg.text([LEFT + width / 2.0, bottom + 36.0], "middle", &x_axis.name);
        svg.raw(format_args!(r#"<g transform="rotate(-90)">"#));
        svg.text([-TOP - height / 2.0, 13.0], "middle", &y_axis.name);
        svg.raw(format_args!("</g>"));
    }

    /// The area is an `svg` of its own, which clips it. Scripts find it by its class, and draw in it.
    fn draw_area(&self, svg: &mut Svg) {
        let ([width, height], [[x0, x1], [y0, y1]]) = (self.plot.size, self.ends);
        let size = format!(r#"width="{width}" height="{height}""#);
        svg.raw(format_args!(r#"<svg class="area" x="{LEFT}" y="{TOP}" {size} data-ends="{x0} {x1} {y0} {y1}">"#));
        if let Some((png, _)) = &self.plot.map {
            let style = r#"preserveAspectRatio="none" style="image-rendering:pixelated""#;
            svg.raw(format_args!(r#"<image {size} {style} href="{}"/>"#, data_url(png)));
        }
        for (series, style) in self.plot.styled() {
            let plotted =
                |point: &&[f64; 2]| [0, 1].iter().all(|&axis| self.plot.axes[axis].warp(point[axis]).is_finite());
            let points: Vec<_> = series.points.iter().filter(plotted).map(|&point| self.place(point)).collect();
            draw_marks(svg, series.mark, &points, self.along(1, 0.0), &style);
        }
        svg.raw(format_args!("</svg>"));
        svg.rect([LEFT, TOP], [width, height], r##"fill="none" stroke="#7a8591""##);
        for (at, text) in &self.plot.labels {
            let [x, y] = self.place(*at);
            let (anchor, shift) = if x > width * 0.62 { ("end", -7.0) } else { ("start", 7.0) };
            let (x, line, y) = (LEFT + x, TOP + (y - 6.0).max(14.0), TOP + y);
            let halo = format!(
                r##"fill="#fff" stroke="{INK}" stroke-width="2.5" stroke-linejoin="round" paint-order="stroke""##
            );
            svg.raw(format_args!(r#"<g {halo} font-size="12"><circle cx="{x:.1}" cy="{y:.1}" r="2.5"/>"#));
            svg.raw(format_args!(
                r#"<text x="{:.1}" y="{line:.1}" text-anchor="{anchor}">{}</text></g>"#,
                x + shift,
                escape(text)
            ));
        }
    }

    /// Returns the height of the whole figure.
    fn draw_legend(&self, svg: &mut Svg) -> f64 {
        let width = self.plot.size[0];
        let mut top = TOP + self.plot.size[1] + BELOW;
        if let Some((_, [low, high])) = self.plot.map {
            let cell = (width - 88.0) / 32.0;
            for index in 0..32 {
                let [red, green, blue] = Palette::Amount.colour((index as f32 + 0.5) / 32.0);
                let corner = [LEFT + 44.0 + cell * f64::from(index), top + 3.0];
                svg.rect(corner, [cell + 0.6, 10.0], &format!(r#"fill="rgb({red},{green},{blue})""#));
            }
            svg.text([LEFT + 39.0, top + 13.0], "end", &tick_text(low));
            svg.text([LEFT + width - 39.0, top + 13.0], "start", &tick_text(high));
            top += LEGEND_ROW;
        }
        let named: Vec<_> = self.plot.styled().filter(|(series, _)| !series.name.is_empty()).collect();
        let longest = named.iter().map(|(series, _)| series.name.chars().count()).max().unwrap_or(0);
        let column = longest as f64 * CHARACTER + 40.0;
        let columns = (((width + LEFT) / column) as usize).clamp(1, named.len().max(1));
        let left = (LEFT + width + RIGHT - column * columns as f64).clamp(4.0, LEFT);
        for (index, (series, style)) in named.iter().enumerate() {
            let [x, y] = [left + column * (index % columns) as f64, top + LEGEND_ROW * (index / columns) as f64 + 9.0];
            match series.mark {
                Mark::Dots | Mark::Stems => draw_marks(svg, Mark::Dots, &[[x + 11.0, y]], y, style),
                _ => draw_marks(svg, Mark::Line, &[[x, y], [x + 22.0, y]], y, style),
            }
            svg.text([x + 28.0, y + 4.5], "start", &series.name);
        }
        top + LEGEND_ROW * named.len().div_ceil(columns) as f64 + 2.0
    }
}

fn draw_marks(svg: &mut Svg, mark: Mark, points: &[[f64; 2]], zero: f64, style: &str) {
    match mark {
        Mark::Line | Mark::Joined => {
            svg.path([points], &format!(r#"{style} stroke-width="2" stroke-linejoin="round""#))
        }
        Mark::Guide | Mark::Overlay => svg.path([points], &format!(r#"{style} stroke-width="1.4""#)),
        Mark::Stems => {
            svg.path(points.iter().map(|&[x, y]| [[x, zero], [x, y]]), &format!(r#"{style} stroke-width="1.2""#))
        }
        Mark::Dots => {}
    }
    if matches!(mark, Mark::Joined | Mark::Dots | Mark::Stems) {
        let diameter = if points.len() > 40 { 4.5 } else { 7.0 };
        // A stroke of no length with round ends is a dot.
        let style = format!(r#"{style} stroke-width="{diameter}" stroke-linecap="round""#);
        svg.path(points.iter().map(|&point| [point, point]), &style);
    }
}

fn tick_text(value: f64) -> String {
    let text = match value.abs() {
        size if size != 0.0 && !(1e-3..1e6).contains(&size) => format!("{value:.0e}"),
        _ => format!("{:.4}", value + 0.0).trim_end_matches('0').trim_end_matches('.').to_owned(),
    };
    text.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lab::page::Content;

    #[test]
    fn ticks_are_round_numbers_inside_the_axis() {
        let texts = |axis: Axis, ends| axis.ticks(ends, 350.0).into_iter().map(tick_text).collect::<Vec<_>>();
        assert_eq!(texts(Axis::linear(""), [-0.1, 1.1]), ["0", "0.2", "0.4", "0.6", "0.8", "1"]);
        assert_eq!(texts(Axis::log(""), [-4.2, -0.5]), ["1e−4", "0.001", "0.01", "0.1"]);
    }

    #[test]
    fn an_error_of_zero_is_left_off_a_logarithmic_plot() {
        let plot = Plot::new(Axis::log(""), Axis::log("")).series("flat", Mark::Joined, [[1.0, 0.0], [4.0, f64::NAN]]);
        let Content::Drawing(svg) = plot.figure("").content else { panic!("a plot is a drawing") };
        assert!(!svg.contains("NaN") && !svg.contains("inf"));
    }
}
