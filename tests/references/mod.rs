//! A reference's true error is within its bound, its file lasts, and its assertion says what is wrong.

mod brute_force;
#[cfg(feature = "cli")]
mod command;
mod proved;
mod statistical;

use crate::support::signal;
use std::path::Path;
use unjag::{BoundKind, Control, Criteria, ErrorKind, Image, Kernel, Reference, Scene, Settings, Signal};

/// A flat signal with these keys, in a frame of `size`.
fn flat(size: [u32; 2], keys: &str) -> Signal {
    signal(&format!("[image]\nsize = {size:?}\n[signal]\n{keys}"))
}

fn under(filter: &str) -> Settings {
    Settings::new().filter(filter.parse().unwrap())
}

fn race_scene(name: &str) -> Signal {
    Scene::open(format!("benches/race/{name}.toml")).and_then(|scene| scene.signal()).unwrap()
}

/// Each pixel's largest error in any channel, and its bound. `exact` takes the pixel's place.
fn errors(reference: &Reference, exact: impl Fn(u32, u32) -> [f64; 4]) -> Vec<(f64, f64)> {
    let image = reference.image();
    let error = |(index, &bound): (u32, &f32)| {
        let (x, y) = (index % image.width(), index / image.width());
        let gaps =
            image.pixel(x, y).into_iter().zip(exact(x, y)).map(|(found, exact)| (f64::from(found) - exact).abs());
        (gaps.fold(0.0, f64::max), f64::from(bound))
    };
    (0..).zip(reference.bound()).map(error).collect()
}

fn grey(value: f64) -> [f64; 4] {
    [value, value, value, 1.0]
}

#[test]
fn a_crop_has_the_bits_of_the_whole_on_any_number_of_threads() {
    let on_threads = |threads, signal: &Signal, settings: &Settings| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| unjag::reference(signal, settings)).unwrap()
    };
    let bright = flat([70, 40], "type = 'formula'\nvalue = '300 * floor((x + 0.3 * y) / 50)'");
    let photo = Signal::from_image(Image::from_fn(9, 5, |x, y| [(x * y % 7) as f32; 3]).unwrap());
    let built_in = ["checkerboard", "zone-plate", "star", "lines", "spheres", "lens"];
    let built_in = built_in.map(|name| Scene::open(name).unwrap().signal().unwrap());
    for signal in built_in.iter().chain([&bright, &photo]) {
        let settings = Settings::new().size([70, 40]).tolerance(0.05);
        let (whole, part) = (on_threads(3, signal, &settings), on_threads(1, signal, &settings.crop([29, 5, 17, 30])));
        for (index, bound) in (0..).zip(part.bound()) {
            let (x, y) = (index % 17, index / 17);
            assert_eq!(part.image().pixel(x, y), whole.image().pixel(x + 29, y + 5), "{whole:?} at {x}, {y}");
            assert_eq!(*bound, whole.bound()[((y + 5) * 70 + x + 29) as usize]);
        }
    }
}

#[test]
fn what_cannot_be_proved_is_called_statistical() {
    let wave = flat([4, 4], "type = 'sinusoid'\nfrequency = [0.1, 0.2]");
    let kind = |signal: &Signal, settings: Settings| unjag::reference(signal, &settings).unwrap().bound_kind();
    assert_eq!(kind(&wave, Settings::new().clamp(1.0)), BoundKind::Proved);
    assert_eq!(kind(&wave, Settings::new().clamp(0.9)), BoundKind::Statistical);
    assert_eq!(kind(&wave, Settings::new().filter(Kernel::from_fn(1.0, |x| 1.0 - x).unwrap())), BoundKind::Statistical);
    let textured = flat([4, 4], "type = 'checker'\nscale = 2\neven = { type = 'checker', scale = 0.7 }");
    assert_eq!(kind(&textured, Settings::new()), BoundKind::Statistical);
    assert_eq!(kind(&race_scene("spheres"), Settings::new().crop([0, 0, 2, 2])), BoundKind::Statistical);
}

#[test]
fn a_polygon_with_many_crossings_has_its_area() {
    // The star polygon {n/k} has n (k - 1) crossings. Its outline has n tips at R and n notches at r, pi / n apart.
    let (corners, step, radius) = (401, 150, 30.0);
    let angle = |halves: u32| std::f64::consts::PI * f64::from(halves) / f64::from(corners);
    let corner = |number: u32| angle(2 * (number * step % corners)).sin_cos();
    let points: Vec<_> = (0..corners).map(corner).map(|(y, x)| [40.0 + radius * x, 33.0 + radius * y]).collect();
    let star = flat([80, 70], &format!("type = 'polygons'\npolygons = [{{ points = {points:?}, color = 1.0 }}]"));
    let exact = unjag::reference(&star, &under("mitchell")).unwrap();
    let notch = radius * angle(step).cos() / angle(step - 1).cos();
    let area: f64 = exact.image().values().iter().step_by(3).map(|&value| f64::from(value)).sum();
    let error = (area - f64::from(corners) * radius * notch * angle(1).sin()).abs();
    assert!(exact.bound_kind() == BoundKind::Proved && exact.max_bound() < 1e-6, "{exact:?}");
    assert!(error <= exact.bound().iter().map(|&bound| f64::from(bound)).sum(), "{error}");
}

#[test]
fn a_radial_filter_is_refused() {
    let error = unjag::reference(&race_scene("checker"), &under("tent:radial=true")).unwrap_err();
    assert!(error.to_string().contains("needs a separable filter"), "{error}");
}

#[test]
fn stopping_ends_either_kind() {
    for name in ["checker", "spheres"] {
        let stopper = Control::new();
        let control = stopper.clone().on_progress(move |_| stopper.stop());
        let error = unjag::reference_with(&race_scene(name), &Settings::new(), &control).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Interrupted);
    }
}

#[test]
fn a_resize_has_the_values_worked_out_by_hand() {
    let resized = |row: &[f32], width, filter: &str| {
        let image = Image::from_fn(row.len() as u32, 1, |x, _| [row[x as usize]; 3]).unwrap();
        let exact = Reference::of_resize(&image, [width, 1], &filter.parse().unwrap()).unwrap();
        assert!(exact.max_bound() < 1e-6 && exact.bound_kind() == BoundKind::Proved);
        (0..width).map(|x| exact.image().pixel(x, 0)[0]).collect::<Vec<_>>()
    };
    assert_eq!(resized(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], 4, "tent"), [0.625, 2.5, 4.5, 6.375]);
    let step = [0.0, -3.0, -9.0, 26.0, 102.0, 137.0, 131.0, 128.0].map(|parts| parts / 128.0);
    assert_eq!(resized(&[0.0, 0.0, 1.0, 1.0], 8, "catmull-rom"), step);
    // The middle input is on the border between the two boxes, and belongs to the second.
    assert_eq!(resized(&[1.0, 2.0, 4.0], 2, "box"), [1.0, 3.0]);
    assert_eq!(resized(&[1.0, 2.0, 4.0], 2, "point"), [1.0, 4.0]);
}

#[test]
fn a_resize_agrees_with_the_resizer_under_every_kind_of_filter() {
    let image =
        Image::from_fn(23, 17, |x, y| [x * y % 5, (x + y) % 3, x % 4, 4].map(|code| code as f32 / 4.0)).unwrap();
    for filter in ["box", "point", "mitchell", "lanczos", "gaussian", "tent:widen=false", "tent:normalize=false"] {
        for size in [[9, 40], [50, 6]] {
            let filter: Kernel = filter.parse().unwrap();
            let exact = Reference::of_resize(&image, size, &filter).unwrap();
            unjag::assert_matches(
                &unjag::resize(&image, size, &filter).unwrap(),
                &exact,
                &Criteria::new().tolerance(1e-5),
            );
        }
    }
}

#[test]
fn a_saved_reference_reads_back_whole() {
    let folder = tempfile::tempdir().unwrap();
    let disc = Signal::from_fn([5, 3], |x, y| [f32::from(x.hypot(y) < 2.5); 4]);
    let made = unjag::reference(&disc, &under("tent").seed(7).tolerance(0.01)).unwrap().with_source("abc", 3);
    made.save(folder.path().join("disc.exr")).unwrap();
    let read = Reference::open(folder.path().join("disc.exr")).unwrap();
    assert_eq!((read.image(), read.bound(), read.settings()), (made.image(), made.bound(), made.settings()));
    assert_eq!((read.bound_kind(), read.miss_rate(), read.tolerance()), (BoundKind::Statistical, 0.01, 0.01));
    assert_eq!(read.source_hash(), Some("abc"));

    assert!(made.save(folder.path().join("disc.png")).unwrap_err().to_string().contains("end the name with .exr"));
    made.image().save(folder.path().join("plain.exr")).unwrap();
    assert!(Reference::open(folder.path().join("plain.exr")).unwrap_err().to_string().contains("bound"));
}

#[test]
fn a_saved_reference_records_its_kind_of_source_and_its_filter_table() {
    let folder = tempfile::tempdir().unwrap();
    let [table, path] = ["tent.txt", "exact.exr"].map(|name| folder.path().join(name));
    std::fs::write(&table, "# a tent\n0 1.0\n1 0\n").unwrap();
    let filter: Kernel = format!("table:file={}", table.display()).parse().unwrap();
    let attribute = |reference: &Reference, name: &str| {
        reference.save(&path).unwrap();
        Reference::open(&path).unwrap().save(&path).unwrap();
        let meta = exr::meta::MetaData::read_from_file(&path, false).unwrap();
        let value = meta.headers[0].own_attributes.other.get(&exr::prelude::Text::from(name));
        value.map(|value| value.to_text().unwrap().to_string())
    };
    let wave = flat([4, 4], "type = 'sinusoid'\nfrequency = [0.1, 0.2]");
    let plain = unjag::reference(&wave, &under("tent")).unwrap();
    let resize = Reference::of_resize(plain.image(), [2, 2], &filter).unwrap();
    let signal = unjag::reference(&wave, &Settings::new().filter(filter)).unwrap();
    // Python's hashlib.sha256(struct.pack("<4d", 0, 1, 1, 0)).
    let hash = "c9a2fb79c96caefae3797082eb0820d925a5170c74bcba2446db9484124acb82";
    for (reference, kind, hash) in
        [(plain, "signal", None), (signal, "signal", Some(hash)), (resize, "resize", Some(hash))]
    {
        assert_eq!(attribute(&reference, "unjag:source-kind").as_deref(), Some(kind));
        assert_eq!(attribute(&reference, "unjag:filter-table-hash").as_deref(), hash);
    }
}

#[test]
fn an_unknown_kind_of_bound_is_put_down_to_a_newer_release() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut bytes) = (folder.path().join("newer.exr"), std::fs::read("tests/fixtures/reference-1.exr").unwrap());
    let kind = bytes.windows(6).position(|word| word == b"proved").unwrap();
    bytes[kind..kind + 6].copy_from_slice(b"future");
    std::fs::write(&path, bytes).unwrap();
    for error in [Reference::open(&path).unwrap_err(), unjag::Baseline::open(&path).unwrap_err()] {
        assert_eq!(error.kind(), ErrorKind::Unsupported);
        assert!(error.to_string().contains("made by a newer unjag") && error.to_string().contains("future"), "{error}");
    }
}

/// The file shows a checker of scale 1.5 and colours 1 and 0, at 4x2 under `box`.
#[test]
fn a_reference_of_format_1_still_reads() {
    let read = Reference::open("tests/fixtures/reference-1.exr").unwrap();
    assert_eq!((read.bound_kind(), read.miss_rate(), read.tolerance()), (BoundKind::Proved, 0.0, 1e-4));
    assert!(read.settings().contains(&("filter".into(), "box".into())) && read.source_hash().unwrap().len() == 64);
    let exact = |x: u32, y: u32| grey([[1.0, 0.5, 0.0, 1.0], [0.5; 4]][y as usize][x as usize]);
    assert!(errors(&read, exact).iter().all(|(error, bound)| error <= bound && *bound < 1e-7));
}

#[test]
fn a_failed_assertion_names_the_cause_and_leaves_a_picture() {
    let wave = flat([48, 48], "type = 'zone-plate'\ncenter = [20, 20]\nnyquist = 150");
    let exact = unjag::reference(&wave, &Settings::new()).unwrap();
    unjag::assert_matches(exact.image(), &exact, &Criteria::new().tolerance(0.0));

    let bright = Image::from_fn(48, 48, |x, y| [exact.image().pixel(x, y)[0] * std::f32::consts::PI; 3]).unwrap();
    let failing = std::panic::AssertUnwindSafe(|| unjag::assert_matches(&bright, &exact, &Criteria::new()));
    let message = *std::panic::catch_unwind(failing).unwrap_err().downcast::<String>().unwrap();
    assert!(message.contains("gain"), "{message}");
    let picture = Path::new(message.rsplit_once("the difference is in ").unwrap().1);
    assert!(Image::open(picture).unwrap().height() > 48);
    std::fs::remove_file(picture).unwrap();
}
