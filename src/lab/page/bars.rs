//! Horizontal bars in several columns that share one scale.

use super::palette::SERIES;
use super::svg::{CHARACTER, FAINT, Svg, shortened};
use super::{Figure, number};

const ROW: f64 = 20.0;
const LONGEST_BAR: f64 = 130.0;
/// Room for the number after the longest bar.
const COLUMN: f64 = LONGEST_BAR + 62.0;

/// Each of `rows` has a name, and a value for each of `columns`.
pub(in crate::lab) fn bars(caption: &str, columns: &[&str], rows: &[(String, Vec<f64>)]) -> Figure {
    let names: Vec<String> = rows.iter().map(|(name, _)| shortened(name, 56)).collect();
    let left = names.iter().map(|name| name.chars().count()).max().unwrap_or(0) as f64 * CHARACTER + 20.0;
    let largest = rows.iter().flat_map(|(_, values)| values).copied().fold(f64::MIN_POSITIVE, f64::max);
    let size = [left + COLUMN * columns.len() as f64, ROW * (rows.len() as f64 + 1.7)];
    let mut svg = Svg::default();
    for (column, name) in columns.iter().enumerate() {
        let x = left + COLUMN * column as f64;
        svg.text([x, ROW * 0.9], "start", name);
        svg.path([[[x, ROW * 1.2], [x, size[1] - 6.0]]], &format!(r#"stroke="{FAINT}""#));
    }
    for (row, (name, (_, values))) in names.iter().zip(rows).enumerate() {
        let top = ROW * (row as f64 + 1.4);
        svg.text([left - 10.0, top + 13.0], "end", name);
        for (column, value) in values.iter().enumerate() {
            let (x, length) = (left + COLUMN * column as f64, (value / largest).max(0.0) * LONGEST_BAR);
            svg.rect([x, top + 2.0], [length, ROW - 6.0], &format!(r#"fill="{}""#, SERIES[column % SERIES.len()]));
            svg.text([x + length + 5.0, top + 13.0], "start", &number(*value));
        }
    }
    Figure::drawing(caption, svg.finish(size, caption))
}
