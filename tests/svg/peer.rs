//! resvg's pictures are within its own sampling error of the exact ones.

use super::{blobs::blobs, document, drawing, encoded, exact, largest};
use resvg::{tiny_skia, usvg};

const SIDE: u32 = 64;

/// How far resvg is from the reference in each pixel, in premultiplied sRGB values, when it draws at `zoom` times the
/// size and that is averaged down.
fn errors(body: &str, zoom: u32) -> Vec<f64> {
    let tree = usvg::Tree::from_str(&document([SIDE; 2], body), &usvg::Options::default(), &usvg::Resolvers::default());
    let mut theirs = tiny_skia::Pixmap::new(SIDE * zoom, SIDE * zoom).unwrap();
    resvg::render(&tree.unwrap(), tiny_skia::Transform::from_scale(zoom as f32, zoom as f32), &mut theirs.as_mut());
    let ours = exact(&drawing([SIDE; 2], body, "blend = 'srgb'"), "box");
    let error = |x: u32, y: u32, c: usize| {
        let places = (0..zoom * zoom).map(|at| (y * zoom + at / zoom) * SIDE * zoom + x * zoom + at % zoom);
        let sum: f64 = places.map(|place| f64::from(theirs.data()[4 * place as usize + c])).sum();
        let pixel = ours.image().pixel(x, y).map(f64::from);
        let value = if c == 3 || pixel[3] < 1e-6 { pixel[c] } else { encoded(pixel[c] / pixel[3]) * pixel[3] };
        (sum / f64::from(255 * zoom * zoom) - value).abs()
    };
    (0..SIDE * SIDE).map(|at| largest(&[0, 1, 2, 3].map(|c| error(at % SIDE, at / SIDE, c)))).collect()
}

#[test]
fn plain_shapes_are_within_a_quarter_of_a_pixel() {
    let shapes = [
        "<path d='M4.25 55.5 Q30.5 -30 60.25 50' fill='teal'/>",
        "<polyline points='8,40.5 32,10.5 53,48.5' fill='none' stroke='red' stroke-width='6'/>",
        "<polygon points='32.25,3.5 50.5,59.75 2.75,25.25 61.5,23.5 14.25,60.5' fill-rule='evenodd'/>",
    ];
    for shape in shapes {
        // It samples each pixel 4 by 4, so an edge is up to a quarter of a pixel from its place.
        let errors = errors(&format!("<rect width='64' height='64' fill='white'/>{shape}"), 1);
        assert!((0.01..0.3).contains(&largest(&errors)), "{} for {shape}", largest(&errors));
    }
}

#[test]
fn every_feature_agrees_once_its_sampling_is_fine() {
    let stops = "<stop stop-color='gold'/><stop offset='0.4' stop-color='blue' stop-opacity='0.3'/><stop offset='1' stop-color='red'/>";
    let bodies = [
        blobs(12, 24.0, 64.0, "fill-opacity='0.7' stroke='black' stroke-opacity='0.5' stroke-width='2' paint-order='stroke'"),
        "<marker id='m' overflow='visible' orient='auto'><path d='M0 -2 4 0 0 2'/></marker>
         <path id='p' d='M4 9 C30 -9 9 40 34 20' fill='none' stroke='green' stroke-width='2' stroke-dasharray='6 2 1 2' marker-end='url(#m)'/>
         <use href='#p' transform='translate(60 20) rotate(80) skewX(20) scale(0.8 1.4)'/>
         <svg x='2' y='40' width='20' height='20' viewBox='0 0 4 4'><circle cx='3' cy='3' r='2.5' fill='purple'/></svg>"
            .to_owned(),
        "<clipPath id='a' clipPathUnits='objectBoundingBox'><circle cx='0.5' cy='0.5' r='0.45'/></clipPath>
         <clipPath id='b' transform='rotate(10)'><path d='M5 5 H60 V50 H5 M20 20 H40 V30 H20' clip-rule='evenodd' clip-path='url(#a)'/>
         <rect x='40' y='30' width='20' height='20'/></clipPath>
         <g opacity='0.8' clip-path='url(#b)'><rect width='64' height='64' fill='orange'/><ellipse cx='30' cy='20' rx='30' ry='8' fill='navy'/></g>"
            .to_owned(),
        format!(
            "<linearGradient id='l' x2='0.4' gradientTransform='rotate(30)' spreadMethod='reflect'>{stops}</linearGradient>
             <radialGradient id='r' fx='0.3' fy='0.35' fr='0.1' color-interpolation='linearRGB'>{stops}</radialGradient>
             <rect x='4' y='4' width='22' height='18' rx='5' fill='url(#l)'/>
             <circle cx='30' cy='26' r='12' fill='url(#r)' stroke='url(#l)' stroke-width='3'/>"
        ),
    ];
    for body in bodies {
        // Its edges are then 1/32 of a pixel off, twice over where two meet, and its bytes round at each layer.
        let errors = errors(&body, 8);
        let mean = errors.iter().sum::<f64>() / errors.len() as f64;
        assert!(largest(&errors) < 0.08 && mean < 0.004, "{} and {mean} for {body}", largest(&errors));
    }
}
