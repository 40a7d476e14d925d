//! The pages on phones and desks, light and dark, at whole and at fractional device pixel ratios.

use super::chromium::Chromium;
use crate::support::Folder;
use serde_json::{Value, json};
use unjag::Image;

/// A study of frames, with a picture whose red changes with each column and whose green with each row and frame.
fn striped_study([width, height]: [u32; 2]) -> Folder {
    let folder = Folder::new();
    for frame in 0..2 {
        let stripes = Image::from_fn(width, height, |x, y| [(x % 2) as f32, ((y + frame) % 2) as f32, 0.0]).unwrap();
        stripes.save(folder.path(&format!("{frame}.png"))).unwrap();
    }
    folder.write(
        "grey.toml",
        format!("image.size = [{width}, {height}]\nsignal = {{ type = 'checker', even = 0.5, odd = 0.5 }}"),
    );
    folder.ok("study grey.toml -o out --frames 0-1 --pattern grid --spp 1 --image 'a picture with a long name=#.png'");
    folder
}

fn prefer(browser: &mut Chromium, scheme: &str) {
    let features = [("prefers-color-scheme", scheme), ("prefers-reduced-motion", "reduce")];
    let features = features.map(|(name, value)| json!({ "name": name, "value": value }));
    browser.call("Emulation.setEmulatedMedia", json!({ "features": features }));
}

/// The lengths of the runs of equal values, but for the first two and the last two, which a picture's border may cut.
fn stripes(values: impl Iterator<Item = f32>) -> Vec<usize> {
    let values: Vec<f32> = values.collect();
    let lengths: Vec<_> = values.chunk_by(|a, b| a == b).map(<[f32]>::len).collect();
    lengths[2..lengths.len() - 2].to_vec()
}

#[test]
fn a_pictures_pixels_are_all_one_size_on_any_screen() {
    let Some(mut browser) = Chromium::start() else { return };
    let folder = striped_study([203, 61]);
    prefer(&mut browser, "light");
    browser.open(&folder.path("out/index.html"));
    browser.click(".time", [0.98, 0.5]);
    browser.hover([0.0; 2]);
    // The width changes each time, as it does on zooming: a ratio that is only emulated tells a page of no change.
    for (width, ratio, dots) in [(1440, 1.0, 1), (390, 1.25, 1), (1440, 1.5, 1), (390, 2.0, 2), (1440, 1.25, 1)] {
        browser.screen(width, ratio);
        for (sheet, size) in [(".sheet", [203, 61]), (".sheet:has(.time)", [128, 61])] {
            let frame = format!("{sheet} .frame:has([alt^='a picture'])");
            let corners = [[0.0; 2], [1.0; 2]].map(|fractions| browser.place(&frame, fractions));
            let [[left, top], [right, bottom]] = corners.map(|corner| corner.map(|at| (at * ratio).round() as u32));
            let shot = folder.write("shot.png", browser.screenshot()).image("shot.png");
            let across = stripes((left..right).map(|x| shot.pixel(x, top + 9)[0]));
            let down = stripes((top..bottom).map(|y| shot.pixel(left + 9, y)[1]));
            for (stripes, count) in [across, down].iter().zip(size) {
                let even = stripes.iter().all(|length| *length == dots);
                assert!(even && (stripes.len() + 4).abs_diff(count) <= 1, "{sheet} at {ratio}: {stripes:?}");
            }
        }
    }
    assert!(browser.complaints().is_empty());
}

/// An expression on each element that `selector` finds, which is called `e`.
fn each(browser: &mut Chromium, selector: &str, expression: &str) -> Vec<Value> {
    let found = browser.evaluate(&format!("[...document.querySelectorAll({selector:?})].map((e) => {expression})"));
    let found: Vec<Value> = serde_json::from_value(found).unwrap();
    assert!(!found.is_empty(), "there is no {selector}");
    found
}

#[test]
fn on_a_phone_charts_fit_and_what_is_cut_says_so_and_keeps_its_names() {
    let Some(mut browser) = Chromium::start() else { return };
    let folder = striped_study([440, 16]);
    folder.ok("study --paper basics -o basics");
    for page in ["basics", "out"] {
        browser.open(&folder.path(&format!("{page}/index.html")));
        browser.screen(390, 1.0);
        assert_eq!(browser.evaluate("document.documentElement.scrollWidth <= innerWidth"), true);
        let whole =
            "e.getBoundingClientRect().right <= 390 && e.parentElement.scrollWidth <= e.parentElement.clientWidth";
        assert!(each(&mut browser, "figure > svg, .bars", whole).iter().all(|whole| whole == true));
        // Text of 13 pixels keeps 9.
        let scales = each(&mut browser, "figure > svg", "e.clientWidth / e.viewBox.baseVal.width || 1");
        assert!(scales.iter().all(|scale| scale.as_f64() > Some(0.7)), "{scales:?}");
    }
    assert!(
        each(&mut browser, ".bars td, .bars th", "e.scrollWidth <= e.clientWidth").iter().all(|whole| whole == true)
    );

    let cut_and_cued = "[e.scrollWidth > e.clientWidth, e.previousElementSibling.checkVisibility()]";
    for (width, cut) in [(1440, false), (390, true)] {
        browser.screen(width, 1.0);
        let found = each(&mut browser, ".scroll:has(table), .sheet:not(:has(.time)) .scroll", cut_and_cued);
        assert!(found.iter().all(|pair| *pair == json!([cut, cut])), "{width}: {found:?}");
    }
    browser.evaluate("document.querySelector('.scroll:has(table)').scrollLeft = 999");
    let lefts = each(&mut browser, ".scroll th:first-child", "e.getBoundingClientRect().left");
    assert!(lefts.iter().all(|left| left.as_f64() >= Some(0.0)), "{lefts:?}");
    assert!(browser.complaints().is_empty());
}

#[test]
fn text_stands_out_from_its_ground_in_the_light_and_in_the_dark() {
    let Some(mut browser) = Chromium::start() else { return };
    let folder = striped_study([16, 16]);
    browser.open(&folder.path("out/index.html"));
    for scheme in ["light", "dark"] {
        prefer(&mut browser, scheme);
        // The green of a nearly grey colour stands for its luminance.
        let mut light = |selector: &str, property: &str| {
            let code = each(&mut browser, selector, &format!("+getComputedStyle(e).{property}.split(',')[1]"));
            (code[0].as_f64().unwrap() / 255.0).powf(2.2) + 0.05
        };
        assert_eq!(light("body", "backgroundColor") > 0.5, scheme == "light");
        for [ink, ground] in [
            [light("h2", "color"), light("body", "backgroundColor")],
            [light("figcaption small", "color"), light("body", "backgroundColor")],
            [light(".answer", "color"), light(".answer", "backgroundColor")],
            [light(".terms h3", "color"), light(".terms", "backgroundColor")],
            [light(".flip", "color"), light(".flip", "backgroundColor")],
            [light("svg text", "fill"), light("svg .paper", "fill")],
        ] {
            // The least contrast that WCAG 2 allows for text.
            assert!(ink.max(ground) / ink.min(ground) > 4.5, "{scheme}: {ink} on {ground}");
        }
    }
}
