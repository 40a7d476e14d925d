//! The pages work in a real browser, from a file, with no error and no network.
#![cfg(all(feature = "cli", unix))]

mod chromium;
mod controls;
mod gallery;
mod screens;

use crate::support::Folder;
use chromium::Chromium;
use serde_json::json;

const MARKUP: &str = "<img src=x onerror=\"document.title=1\"><b>&amp;";
const NO_COMPLAINTS: [&str; 0] = [];

/// What each magnifier of the first sheet shows.
fn magnified(browser: &mut Chromium) -> Vec<String> {
    let shown =
        "[...document.querySelector('.sheet').querySelectorAll('canvas:not([hidden])')].map((c) => c.toDataURL())";
    serde_json::from_value(browser.evaluate(shown)).unwrap()
}

fn text(browser: &mut Chromium, selector: &str) -> String {
    browser.evaluate(&format!("document.querySelector({selector:?}).textContent")).as_str().unwrap().to_owned()
}

fn fits_a_phone(browser: &mut Chromium) -> bool {
    let phone = json!({ "width": 380, "height": 800, "deviceScaleFactor": 1, "mobile": false });
    browser.call("Emulation.setDeviceMetricsOverride", phone);
    browser.evaluate("document.documentElement.scrollWidth <= 380") == true
}

#[test]
fn a_study_magnifies_flips_and_plays_and_markup_in_a_file_name_stays_text() {
    let Some(mut browser) = Chromium::start() else { return };
    let folder = Folder::new();
    let scene = "version = 1\nimage.size = [80, 60]\nsignal = { type = 'formula', value = '0.5 + 0.5 * sin(x * y / 9 + 20 * t)' }";
    folder.write(&format!("{MARKUP}.toml"), scene).write(&format!("{MARKUP}.txt"), "0 1\n1 0\n");
    folder.ok(&format!(
        "study '{MARKUP}.toml' -o out --frames 0-2 --spp 1 --spp 4 --spp 5 '--filter=table:file={MARKUP}.txt'"
    ));
    browser.open(&folder.path("out/index.html"));

    assert_eq!(browser.evaluate("document.title"), format!("Aliasing in {MARKUP}"));
    assert!(text(&mut browser, ".sheet figcaption").contains(MARKUP));
    assert_eq!(browser.evaluate("document.querySelectorAll('b, [onerror]').length"), 0);
    assert_eq!(browser.evaluate("document.querySelector('.frame').offsetWidth"), 80);

    assert!(magnified(&mut browser).is_empty());
    let place = browser.place(".sheet [data-exact]", [60.5 / 80.0, 45.5 / 60.0]);
    browser.hover(place);
    browser.wait_for("document.querySelector('.sheet output').value.startsWith('Pixel 60, 4')");
    let before = magnified(&mut browser);
    assert!(before.len() == 3 && before[0] != before[1] && before[1] != before[2]);
    browser.hover([place[0] - 30.0, place[1]]);
    browser.wait_for("document.querySelector('.sheet output').value.startsWith('Pixel 30')");
    let moved = magnified(&mut browser);
    assert!((0..3).all(|index| moved[index] != before[index]));

    browser.press("f");
    browser.wait_for("new Set([...document.querySelector('.sheet').querySelectorAll('canvas')].map((c) => c.toDataURL())).size === 1");
    assert_eq!(magnified(&mut browser)[2], moved[0]);
    browser.click(".flip", [0.5, 0.5]);
    assert_eq!(
        browser
            .evaluate("new Set([...document.querySelector('.sheet').querySelectorAll('img')].map((i) => i.src)).size"),
        3
    );

    browser.wait_for("document.querySelector('.time').value === '1'");
    browser.click(".time", [0.98, 0.5]);
    let tops = "[...document.querySelectorAll('.sheet:has(.time) img')].map((i) => getComputedStyle(i).objectPosition)";
    // Two frames of 60 rows, in a box that is 20 times the size.
    assert_eq!(browser.evaluate(tops), json!(vec!["0px -2400px"; 3]));
    assert!(fits_a_phone(&mut browser));
    assert_eq!(browser.complaints(), NO_COMPLAINTS);

    // The same check does see a fault.
    browser.evaluate("console.error('fault')");
    assert_eq!(browser.complaints().len(), 1);
}

#[test]
fn the_point_on_the_cubics_map_can_be_dragged() {
    let Some(mut browser) = Chromium::start() else { return };
    let folder = Folder::new();
    folder.ok("study --paper mitchell-netravali -o out");
    browser.open(&folder.path("out/index.html"));
    assert!(text(&mut browser, ".cubics output").starts_with("B = 0.333, C = 0.333: blur 0.1550, ringing 0.0363"));
    let preview = "document.querySelector('.cubics canvas').toDataURL()";
    let before = browser.evaluate(preview);
    let [middle, corner] = [[0.5, 0.5], [0.01, 0.01]].map(|fractions| browser.place(".cubics image", fractions));
    browser.drag(middle, corner);
    assert!(text(&mut browser, ".cubics output").starts_with("B = 0.000, C = 1.000: blur -0.0320, ringing 0.1481"));
    assert_ne!(browser.evaluate(preview), before);
    assert!(fits_a_phone(&mut browser));
    assert_eq!(browser.complaints(), NO_COMPLAINTS);
}

#[test]
fn the_sampling_rate_of_the_sine_can_be_dragged() {
    let Some(mut browser) = Chromium::start() else { return };
    let folder = Folder::new();
    folder.ok("study --paper basics -o out");
    browser.open(&folder.path("out/index.html"));
    assert_eq!(text(&mut browser, ".sine output"), "1.25: too few. They read as 0.25 of the true frequency.");
    let [left, right] = [[0.15, 0.5], [1.0, 0.5]].map(|fractions| browser.place(".sine input", fractions));
    browser.drag(left, right);
    assert!(text(&mut browser, ".sine output").starts_with("6.00: enough"));
    assert_eq!(browser.complaints(), NO_COMPLAINTS);
}
