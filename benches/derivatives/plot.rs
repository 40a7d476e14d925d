//! Draws error against cost on logarithmic axes, as SVG: a row for each scene, and a column for each kind of cost.

use super::Curve;
use std::fmt::{Result, Write};

const PANEL: [f64; 2] = [360.0, 230.0];
const PITCH: [f64; 2] = [430.0, 305.0];
/// Okabe and Ito's, which stay apart under colour blindness.
const COLOURS: [&str; 4] = ["#555555", "#d55e00", "#0072b2", "#009e73"];

pub fn svg(scenes: &[(&str, Vec<Curve>)]) -> String {
    let mut svg = String::new();
    draw(&mut svg, scenes).expect("a string takes any text");
    svg
}

fn draw(svg: &mut String, scenes: &[(&str, Vec<Curve>)]) -> Result {
    let [width, height] = [2.0 * PITCH[0] + 20.0, scenes.len() as f64 * PITCH[1] + 40.0];
    write!(svg, r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" "#)?;
    writeln!(svg, r#"font-family="sans-serif" font-size="12"><title>Error against samples and time</title>"#)?;
    writeln!(svg, r#"<rect width="{width}" height="{height}" fill="white"/>"#)?;
    for (index, (curve, colour)) in scenes[0].1.iter().zip(COLOURS).enumerate() {
        let x = 70 + 200 * index;
        writeln!(svg, r#"<path d="M{x} 20h24" stroke="{colour}" stroke-width="3"/>"#)?;
        writeln!(svg, r#"<text x="{}" y="24">{}</text>"#, x + 30, curve.name)?;
    }
    for (row, (scene, curves)) in scenes.iter().enumerate() {
        for (cost, unit) in ["samples a pixel", "milliseconds"].into_iter().enumerate() {
            let [left, top] = [70.0 + cost as f64 * PITCH[0], 65.0 + row as f64 * PITCH[1]];
            writeln!(svg, r#"<g transform="translate({left} {top})">"#)?;
            writeln!(svg, r#"<text y="-8" font-weight="bold">{scene}: RMSE against {unit}</text>"#)?;
            panel(svg, curves, cost)?;
            writeln!(svg, "</g>")?;
        }
    }
    writeln!(svg, "</svg>")
}

fn panel(svg: &mut String, curves: &[Curve], cost: usize) -> Result {
    let logs = |curve: &Curve| curve.runs.iter().map(|run| [run.costs[cost].log10(), run.rmse.log10()]).collect();
    let lines: Vec<Vec<[f64; 2]>> = curves.iter().map(logs).collect();
    let [(left, right), (low, high)] = [0, 1].map(|axis| {
        let values = || lines.iter().flatten().map(move |point| point[axis]);
        (values().fold(f64::INFINITY, f64::min).floor(), values().fold(f64::NEG_INFINITY, f64::max).ceil())
    });
    let ([width, height], grid) = (PANEL, r##"stroke="#dddddd""##);
    let place = |[x, y]: [f64; 2]| [(x - left) / (right - left) * width, (high - y) / (high - low) * height];
    for power in left as i32..=right as i32 {
        let [x, _] = place([power.into(), low]);
        writeln!(svg, r#"<path d="M{x:.1} 0v{height}" {grid}/>"#)?;
        writeln!(svg, r#"<text x="{x:.1}" y="{}" text-anchor="middle">{}</text>"#, height + 16.0, 10_f32.powi(power))?;
    }
    for power in low as i32..=high as i32 {
        let [_, y] = place([left, power.into()]);
        writeln!(svg, r#"<path d="M0 {y:.1}h{width}" {grid}/>"#)?;
        writeln!(svg, r#"<text x="-6" y="{:.1}" text-anchor="end">1e{power}</text>"#, y + 4.0)?;
    }
    for (line, colour) in lines.iter().zip(COLOURS) {
        let points: Vec<_> = line.iter().copied().map(place).collect();
        let list: Vec<_> = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        writeln!(svg, r#"<polyline points="{}" fill="none" stroke="{colour}" stroke-width="2"/>"#, list.join(" "))?;
        for [x, y] in points {
            writeln!(svg, r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{colour}"/>"#)?;
        }
    }
    Ok(())
}
