//! Horizontal bars in several columns that share one scale. On a page they are a table, which can fit a phone.

use super::number::number;
use super::palette::SERIES;
use super::svg::{CHARACTER, FAINT, Svg, shortened};

const ROW: f64 = 20.0;
const LONGEST_BAR: f64 = 130.0;
/// Room for the number after the longest bar.
const COLUMN: f64 = LONGEST_BAR + 62.0;

pub(in crate::lab) struct Bars {
    pub columns: Vec<String>,
    /// Each has a name, and a value for each column.
    pub rows: Vec<(String, Vec<f64>)>,
    largest: f64,
}

impl Bars {
    pub fn new(columns: &[&str], rows: &[(String, Vec<f64>)]) -> Self {
        let largest = rows.iter().flat_map(|(_, values)| values).copied().fold(f64::MIN_POSITIVE, f64::max);
        Self { columns: columns.iter().map(|name| (*name).to_owned()).collect(), rows: rows.into(), largest }
    }

    /// A bar's length, as a share of the longest.
    pub fn share(&self, value: f64) -> f64 {
        (value / self.largest).max(0.0)
    }

    pub fn colour(&self, column: usize) -> &'static str {
        SERIES[column % SERIES.len()]
    }

    /// The bars as a file of their own.
    pub fn svg(&self, caption: &str) -> String {
        let names: Vec<String> = self.rows.iter().map(|(name, _)| shortened(name, 56)).collect();
        let left = names.iter().map(|name| name.chars().count()).max().unwrap_or(0) as f64 * CHARACTER + 20.0;
        let size = [left + COLUMN * self.columns.len() as f64, ROW * (self.rows.len() as f64 + 1.7)];
        let mut svg = Svg::default();
        for (column, name) in self.columns.iter().enumerate() {
            let x = left + COLUMN * column as f64;
            svg.text([x, ROW * 0.9], "start", name);
            svg.path([[[x, ROW * 1.2], [x, size[1] - 6.0]]], &format!(r#"stroke="{FAINT}""#));
        }
        for (row, (name, (_, values))) in names.iter().zip(&self.rows).enumerate() {
            let top = ROW * (row as f64 + 1.4);
            svg.text([left - 10.0, top + 13.0], "end", name);
            for (column, &value) in values.iter().enumerate() {
                let (x, length) = (left + COLUMN * column as f64, self.share(value) * LONGEST_BAR);
                svg.rect([x, top + 2.0], [length, ROW - 6.0], &format!(r#"fill="{}""#, self.colour(column)));
                svg.text([x + length + 5.0, top + 13.0], "start", &number(value));
            }
        }
        svg.finish(size, caption)
    }
}
