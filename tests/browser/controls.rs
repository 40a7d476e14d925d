//! The magnifier, the sliders and the maps, under a mouse, a keyboard and a finger.

use super::chromium::Chromium;
use super::{magnified, text};
use crate::support::Folder;
use serde_json::json;

fn moving_study(browser: &mut Chromium) -> Folder {
    let folder = Folder::new();
    let scene = "image.size = [80, 60]\nsignal = { type = 'formula', value = '0.5 + 0.5 * sin(x * y / 90 + 20 * t)' }";
    folder.write("wave.toml", scene).ok("study wave.toml -o out --frames 0-2 --pattern grid --spp 1 --filter point");
    let still = json!({ "features": [{ "name": "prefers-reduced-motion", "value": "reduce" }] });
    browser.call("Emulation.setEmulatedMedia", still);
    browser.open(&folder.path("out/index.html"));
    folder
}

/// The pixel that the first sheet's magnifier is on, and whether it is pinned.
fn magnifier(browser: &mut Chromium) -> Option<([i32; 2], bool)> {
    browser.settle();
    let readout = text(browser, ".sheet output");
    let words: Vec<_> = readout.strip_prefix("Pixel ")?.split(", ").collect();
    Some(([0, 1].map(|axis| words[axis].parse().unwrap()), words.last() == Some(&"pinned")))
}

#[test]
fn the_magnifier_can_be_pinned_and_its_arrow_keys_work_wherever_the_focus_is() {
    let Some(mut browser) = Chromium::start() else { return };
    let _folder = moving_study(&mut browser);
    let hint = text(&mut browser, ".sheet .hint");
    assert!(["pins", "arrow keys", "Escape"].iter().all(|word| hint.contains(word)));

    // Without a click, after a button, and after the list, which has arrow keys of its own.
    for focus in ["body", ".flip", ".zoom"] {
        browser.evaluate(&format!("document.querySelector('{focus}').focus()"));
        let place = browser.place(".sheet [data-exact]", [0.5, 0.5]);
        browser.hover([place[0] + 3.0, place[1]]);
        browser.hover(place);
        let Some(([x, y], false)) = magnifier(&mut browser) else { panic!("it does not follow the pointer") };
        ["ArrowRight", "ArrowDown", "ArrowDown"].into_iter().for_each(|key| browser.press(key));
        browser.hover([place[0] - 1.0, place[1]]);
        assert_eq!(magnifier(&mut browser), Some(([x + 1, y + 2], true)), "with the focus on {focus}");
        browser.press("Escape");
        assert_eq!(magnifier(&mut browser), None);
    }

    browser.click(".sheet [data-exact]", [0.25, 0.5]);
    let (Some(([x, y], true)), shown) = (magnifier(&mut browser), magnified(&mut browser)) else {
        panic!("a click does not pin it")
    };
    for elsewhere in [browser.place(".sheet [data-exact]", [0.9, 0.9]), [1.0, 1.0]] {
        browser.hover(elsewhere);
        assert_eq!((magnifier(&mut browser), &magnified(&mut browser)), (Some(([x, y], true)), &shown));
    }
    browser.press("ArrowLeft");
    assert_eq!(magnifier(&mut browser), Some(([x - 1, y], true)));
    browser.click(".unpin", [0.5, 0.5]);
    assert!(magnifier(&mut browser).is_none() && magnified(&mut browser).is_empty());

    let place = browser.place(".sheet [data-exact]", [0.25, 0.5]);
    browser.touch(place, place);
    browser.wait_for("document.querySelector('.sheet output').value.endsWith('pinned')");
    assert!(browser.complaints().is_empty());
}

#[test]
fn sliders_agree_with_their_figures_after_back() {
    let Some(mut browser) = Chromium::start() else { return };
    let folder = moving_study(&mut browser);
    browser.click(".time", [0.98, 0.5]);
    browser.evaluate("document.querySelector('.zoom').focus()");
    browser.press("ArrowDown");
    let state = "{ const sheet = document.querySelector('.sheet:has(.time)');
        const frame = getComputedStyle(sheet).getPropertyValue('--frame');
        const zoom = document.querySelector('.frame').offsetWidth / 80;
        [+sheet.querySelector('.time').value, +frame, +document.querySelector('.zoom').value, zoom] }";
    assert_eq!(browser.evaluate(state), json!([2, 2, 2, 2]));
    browser.leave_and_come_back();
    let state = browser.evaluate(state);
    assert!(state[0] == state[1] && state[2] == state[3], "{state}");

    folder.ok("study --paper basics -o basics");
    browser.open(&folder.path("basics/index.html"));
    browser.click(".sine input", [0.9, 0.5]);
    browser.leave_and_come_back();
    let rate = browser.evaluate("document.querySelector('.sine input').valueAsNumber.toFixed(2)");
    assert!(text(&mut browser, ".sine output").starts_with(rate.as_str().unwrap()));
}

#[test]
fn on_a_phone_the_maps_of_the_cubics_let_the_page_scroll_and_keep_their_picture_in_view() {
    let Some(mut browser) = Chromium::start() else { return };
    let folder = Folder::new();
    folder.ok("study --paper mitchell-netravali -o out");
    browser.open(&folder.path("out/index.html"));
    browser.screen(390, 2.0);
    let in_view = "{ const box = document.querySelector('.cubics canvas').getBoundingClientRect();
        box.top >= 0 && box.bottom < innerHeight / 3 && box.width > 100 }";
    for (map, fractions, chosen) in
        [(2, [0.01, 0.01], "B = 0.000, C = 1.000"), (4, [0.99, 0.99], "B = 1.500, C = -0.250")]
    {
        let place = browser.place(&format!(".cubics figure:nth-child({map}) image"), fractions);
        browser.touch(place, place);
        assert!(text(&mut browser, ".cubics output").starts_with(chosen));
        assert_eq!(browser.evaluate(in_view), true);
    }

    let [x, y] = browser.place(".cubics figure:nth-child(2) image", [0.5, 0.5]);
    let (chosen, top) = (text(&mut browser, ".cubics output"), browser.evaluate("scrollY"));
    browser.touch([x, y], [x + 3.0, y - 120.0]);
    browser.wait_for(&format!("scrollY > {top} + 60"));
    assert_eq!(text(&mut browser, ".cubics output"), chosen);

    browser.leave_and_come_back();
    let b = browser.evaluate("(document.querySelector('.cubics .b').value / 24).toFixed(3)");
    assert!(text(&mut browser, ".cubics output").starts_with(&format!("B = {}", b.as_str().unwrap())));
    assert!(browser.complaints().is_empty());
}
