//! The page of failures shows where the error is, on any screen.

use super::chromium::Chromium;
use crate::support::Folder;
use serde_json::json;
use unjag::Image;

/// The colour of the first picture, the map, at the middle of its mark, and then each picture's own and shown width.
const MEASURE: &str = "{
    const [map, mark] = ['img', '.mark'].map((selector) => document.querySelector(selector));
    const canvas = new OffscreenCanvas(map.naturalWidth, map.naturalHeight).getContext('2d');
    canvas.drawImage(map, 0, 0);
    const box = mark.getBBox();
    const within = (inner, outer) =>
        inner.left > outer.left && inner.right < outer.right && inner.top > outer.top && inner.bottom < outer.bottom;
    ({
        marked: [...canvas.getImageData(box.x + box.width / 2, box.y + box.height / 2, 1, 1).data],
        pictures: [...document.querySelectorAll('.picture')].map((picture) => {
            const [image, shown] = [picture.firstElementChild, picture.getBoundingClientRect()];
            return {
                zoom: (shown.width * devicePixelRatio) / image.naturalWidth,
                right: shown.right,
                holdsMark: within(picture.querySelector('.mark').getBoundingClientRect(), shown),
            };
        }),
    })
}";

#[test]
fn a_local_fault_is_marked_whole_in_every_picture_and_no_picture_is_cut_or_resampled() {
    let Some(mut browser) = Chromium::start() else { return };
    let folder = Folder::new();
    for (name, step) in [("new/a.exr", 0.3), ("old/a.exr", 0.0)] {
        // The errors are all alike, so the largest is in a corner, and a window around that would cut the block.
        let is_inside = |x, y| (600..840).contains(&x) && (100..300).contains(&y);
        let pixel = |x: u32, y: u32| [(x / 8 + y / 8) as f32 % 2.0 / 2.0 + if is_inside(x, y) { step } else { 0.0 }; 3];
        Image::from_fn(1000, 400, pixel).unwrap().save(folder.write(name, "").path(name)).unwrap();
    }
    assert_eq!(folder.run("compare new old --diff page.html").code, Some(1));
    for (width, ratio) in [390, 1440].into_iter().flat_map(|width| [1.0, 1.25, 2.0].map(|ratio| (width, ratio))) {
        let screen = json!({ "width": width, "height": 800, "deviceScaleFactor": ratio, "mobile": false });
        browser.call("Emulation.setDeviceMetricsOverride", screen);
        browser.open(&folder.path("page.html"));
        let found = browser.evaluate(MEASURE);
        assert_eq!(found["marked"], json!([255, 0, 255, 255]));
        let pictures = found["pictures"].as_array().unwrap();
        assert_eq!(pictures.len(), 4);
        for picture in pictures {
            let [zoom, right] = ["zoom", "right"].map(|key| picture[key].as_f64().unwrap());
            let is_whole = zoom > 0.5 && (zoom - zoom.round()).abs() < 1e-3;
            assert!(is_whole && right < f64::from(width) && picture["holdsMark"] == true, "{width}, {ratio}: {found}");
        }
    }
    assert_eq!(browser.complaints(), [""; 0]);
}
