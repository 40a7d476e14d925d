//! Renders of drawings meet their tolerance, and named methods converge to the reference.

use super::{blobs::blobs, differences, drawing, exact, largest, under};
use unjag::{BoundKind, Criteria, Image, Signal};

fn crowd(keys: &str) -> Signal {
    let hair = "<path d='M1 3 C40 0 0 40 39 37' fill='none' stroke='white' stroke-width='0.03'/>";
    drawing([40; 2], &(blobs(9, 20.0, 40.0, "opacity='0.9' stroke='black' stroke-width='0.6'") + hair), keys)
}

fn shaded() -> Signal {
    let body = "<radialGradient id='g' r='0.3' fx='0.4' spreadMethod='repeat'><stop stop-color='red'/>
        <stop offset='0.6' stop-color='white' stop-opacity='0.4'/><stop offset='1' stop-color='blue'/></radialGradient>
        <circle cx='10' cy='10' r='9' fill='url(#g)'/>";
    drawing([20; 2], body, "")
}

#[test]
fn a_tolerance_is_met() {
    for (keys, filter, tolerance) in
        [("", "mitchell", 0.004), ("", "box", 0.0005), ("", "lanczos", 0.001), ("blend = 'srgb'", "mitchell", 0.002)]
    {
        let signal = crowd(keys);
        let rendered = unjag::render(&signal, &under(filter).tolerance(tolerance)).unwrap();
        let errors = differences(rendered.image(), exact(&signal, filter).image());
        let over = errors.iter().filter(|&&error| error > tolerance).count();
        assert!(
            over <= errors.len() / 100 && largest(&errors) <= 5.0 * tolerance,
            "{over} over, under {filter} {keys}"
        );
        assert_eq!(rendered.summary().pixels_over(), Some(0));
    }
}

#[test]
fn point_samples_converge_to_the_reference() {
    for keys in ["", "blend = 'srgb'"] {
        let signal = crowd(keys);
        let sampled = unjag::render(&signal, &under("tent").pattern("sobol".parse().unwrap()).spp(256)).unwrap();
        // 256 stratified samples leave about 0.3 / 256^(3/4), or 0.005, at a full edge.
        unjag::assert_matches(sampled.image(), &exact(&signal, "tent"), &Criteria::new().tolerance(0.04).rmse(0.004));
    }
}

#[test]
fn a_gradient_has_statistical_bounds_that_a_render_meets() {
    let (signal, settings) = (shaded(), under("tent"));
    let exact = unjag::reference(&signal, &settings).unwrap();
    assert_eq!((exact.bound_kind(), exact.pixels_over()), (BoundKind::Statistical, 0));
    let rendered = unjag::render(&signal, &settings.tolerance(0.002)).unwrap();
    unjag::assert_matches(rendered.image(), &exact, &Criteria::new().tolerance(0.002));
}

#[test]
fn derivative_samples_follow_a_gradient() {
    let body =
        "<linearGradient id='g' y2='1'><stop stop-color='#444'/><stop offset='1' stop-color='white'/></linearGradient>
        <rect x='-4' y='-4' width='16' height='16' fill='url(#g)'/>";
    let signal = drawing([8; 2], body, "");
    let enlarged = unjag::render(&signal, &unjag::Settings::new().reconstruct("hermite".parse().unwrap()).upscale(4));
    let sampled = unjag::render(&signal, &under("point").size([32; 2]).pattern("grid".parse().unwrap()).spp(1));
    assert!(largest(&differences(enlarged.unwrap().image(), sampled.unwrap().image())) < 1e-5);
}

#[test]
fn a_crop_has_the_bits_of_the_whole() {
    let (signal, window) = (crowd("blend = 'srgb'"), [5, 21, 19, 14]);
    let cut = |whole: &Image| Image::from_fn(19, 14, |x, y| whole.pixel(x + 5, y + 21)).unwrap();
    for settings in [under("mitchell").tolerance(0.02), under("box").pattern("grid".parse().unwrap()).spp(4)] {
        let [whole, part] = [settings.clone(), settings.crop(window)].map(|it| unjag::render(&signal, &it).unwrap());
        assert_eq!(&cut(whole.image()), part.image());
    }
    assert_eq!(
        &cut(exact(&signal, "tent").image()),
        unjag::reference(&signal, &under("tent").crop(window)).unwrap().image()
    );
}
