//! What the pages say. `browser` checks how they look and work.

use super::STAR;
use crate::support::Folder;
use serde_json::Value;
use unjag::lab::{Paper, Study};
use unjag::{Control, Image, Scene};

#[test]
fn every_method_is_timed_equally_often_however_many_seeds_it_has() {
    let folder = Folder::new();
    let report = folder.write("star.toml", STAR).json("study star.toml -o out --pattern grid --pattern random --spp 1");
    let runs = report["runs"].as_array().unwrap();
    assert!(runs[0]["seeds"] == 1 && runs[1]["seeds"].as_u64() > Some(100));
    for run in runs {
        let timings: Vec<f64> = serde_json::from_value(run["timings"].clone()).unwrap();
        assert_eq!((timings.len(), timings.into_iter().reduce(f64::min)), (3, run["seconds"].as_f64()));
    }
}

#[test]
fn a_maps_caption_measures_what_the_map_shows() {
    // One wrong square of 12x12 pixels, in a frame four times the size of a map's 72x48. A box shows it as it is.
    let grey = Scene::parse("version = 1\nimage.size = [144, 96]\nsignal = { type = 'formula', value = '0.25' }", ".");
    let wrong = |x, y| (120..132).contains(&x) && (72..84).contains(&y);
    let image = Image::from_fn(144, 96, |x, y| [if wrong(x, y) { 0.75 } else { 0.25 }; 3]).unwrap();
    let study = Study::new().spp(1).display("box".parse().unwrap()).image("mine", image);
    let report = study.run(&grey.unwrap(), &Control::new()).unwrap();
    let in_window = 0.5 * (144.0f64 / (72.0 * 48.0)).sqrt();
    assert!(report.html().contains(&format!("total <small>RMS {in_window:.4} in this window")));
    let total = serde_json::from_str::<Value>(&report.json()).unwrap()["runs"][1]["total"].as_f64().unwrap();
    assert!((total - in_window / 2.0).abs() < 1e-4);
}

/// Asserts that each of `terms` is explained once, and no later than the first section that uses it.
#[track_caller]
fn assert_explained(html: &str, terms: &[(&str, &str)]) {
    let sections: Vec<_> = html.split("<section ").skip(1).collect();
    for (word, term) in terms {
        let heading = format!("<dt>{term}</dt>");
        let first = |text: &str| sections.iter().position(|section| section.contains(text));
        assert_eq!(html.matches(&heading).count(), 1, "{term}");
        assert!(first(&heading) <= first(word), "{term} is explained too late");
    }
}

#[test]
fn the_terms_and_the_names_of_the_runs_are_explained() {
    let scene = Scene::parse(STAR, ".").unwrap();
    let html = Study::new().run(&scene, &Control::new()).unwrap().html();
    let terms = [("base band", "Base band"), ("Nyquist", "Nyquist limit"), ("RMSE ", "RMS and RMSE")];
    assert_explained(&html, &terms);
    assert_explained(&html, &[("pre-aliasing", "Pre-aliasing"), ("exact image", "Exact image")]);
    let has_names = |html: &str, names: &str| names.split(' ').all(|name| html.contains(&format!("<dt>{name}</dt>")));
    assert!(has_names(&html, "grid jitter sobol contrast tolerance box mitchell") && !has_names(&html, "poisson"));

    let study = Study::new().pattern("rooks".parse().unwrap()).prefilter("sat:shape=equal-area".parse().unwrap());
    let study = study.reconstruct("tent".parse().unwrap()).filter("gaussian:sigma=0.6".parse().unwrap());
    assert!(has_names(&study.spp(1).run(&scene, &Control::new()).unwrap().html(), "rooks sat tent gaussian"));

    let html = "basics".parse::<Paper>().unwrap().run(&Control::new()).unwrap().html();
    assert_explained(&html, &terms[..2]);
    assert!(has_names(&html, "box tent mitchell"));
}
