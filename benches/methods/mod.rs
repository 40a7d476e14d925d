//! What the benchmarks of the named methods share: a render with its cost, and its error.

use std::time::Instant;
use unjag::{Image, Rendered, Settings, Signal};

/// The processor time of this thread in seconds, where Linux tells it: other programs then disturb it little.
fn thread_seconds() -> Option<f64> {
    // The count is brought up to date when the thread gives way.
    std::thread::yield_now();
    let text = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    Some(text.split(' ').next()?.parse::<f64>().ok()? / 1e9)
}

/// Renders on one thread, up to nine times or for a quarter of a second, and gives the least milliseconds that it took.
pub fn timed(signal: &Signal, settings: &Settings) -> (Rendered, f64) {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        let (mut least, mut spent, mut runs) = (f64::INFINITY, 0.0, 0);
        loop {
            let (started, before) = (Instant::now(), thread_seconds());
            let rendered = unjag::render(signal, settings).unwrap();
            let elapsed = started.elapsed().as_secs_f64();
            let seconds = thread_seconds().zip(before).map_or(elapsed, |(after, before)| after - before);
            (least, spent, runs) = (least.min(seconds), spent + seconds, runs + 1);
            if runs == 9 || spent > 0.25 {
                return (rendered, least * 1e3);
            }
        }
    })
}

/// Every evaluation of the signal, border included, for each pixel.
pub fn spp(rendered: &Rendered) -> f64 {
    rendered.summary().samples() as f64 / f64::from(rendered.image().width() * rendered.image().height())
}

pub fn rmse(image: &Image, exact: &Image) -> f64 {
    let squares: f64 = image.values().iter().zip(exact.values()).map(|(a, b)| f64::from(a - b).powi(2)).sum();
    (squares / image.values().len() as f64).sqrt()
}

/// The exact image, within `tolerance` in every pixel. Its RMSE is a small part of that.
pub fn exact(signal: &Signal, tolerance: f64) -> Image {
    unjag::reference(signal, &Settings::new().tolerance(tolerance)).unwrap().image().clone()
}
