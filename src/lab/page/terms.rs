//! What the pages' words mean, for a reader who has not met them.

use crate::kernel::Kernel;
use crate::pattern::Pattern;

/// A word, and what it means.
pub(in crate::lab) type Term = (String, String);

/// Each term's heading, its spellings in lower case, and its meaning. A spelling also stands for its plural in s.
const GLOSSARY: &[(&str, &[&str], &str)] = &[
    ("Signal", &["signal"], "The scene as a continuous picture, with a colour at every point."),
    ("Sample", &["sample", "sampling"], "The signal's colour at one point. Each pixel is a weighted mean of samples."),
    (
        "Filter, or kernel",
        &["filter", "kernel"],
        "The weight that a sample gets in a pixel, by its distance from the centre.",
    ),
    ("Exact image", &["exact image"], "What endless samples would give. Each filter has its own."),
    (
        "RMS and RMSE",
        &["rms", "rmse"],
        "The root mean square, a typical size, where black is 0 and white is 1. RMSE is that of the error: of the \
         difference from the exact image. At about 0.004 it is hard to see.",
    ),
    (
        "Total error",
        &["total error"],
        "The RMS difference between what a display makes of the pixels and the ideal picture. It can rank filters, \
         which RMSE cannot.",
    ),
    (
        "Ideal picture",
        &["ideal picture"],
        "The best that so many pixels can hold: the signal's base band, and no more.",
    ),
    (
        "Nyquist limit",
        &["nyquist"],
        "The finest stripes that samples can hold, with two samples to each light and dark pair. For pixels, it is \
         half a cycle per pixel.",
    ),
    ("Base band", &["base band"], "All the detail that is coarser than the Nyquist limit."),
    (
        "Frequency",
        &["frequency", "frequencies", "cycle per pixel", "cycles per pixel"],
        "How fine a wave of light and dark is, in cycles per pixel. At 0.25 it repeats every four pixels.",
    ),
    ("Aliasing", &["aliasing", "alias"], "Detail past the Nyquist limit that comes back as false, coarser detail."),
    ("Blur", &["blur"], "True detail of the base band that is weakened or moved."),
    (
        "Pre-aliasing",
        &["pre-aliasing"],
        "False detail in the base band, such as jagged edges and moiré. It is in the pixels, so no display removes it.",
    ),
    (
        "Post-aliasing",
        &["post-aliasing"],
        "What a display adds past the Nyquist limit, such as the squares of its pixels.",
    ),
    ("Noise", &["noise"], "Grain that changes with the seed."),
    ("Seed", &["seed"], "The number that picks a method's random numbers."),
    ("Moiré", &["moiré"], "False bands or rings, which a fine, regular pattern makes when it aliases."),
    ("Spectrum", &["spectrum", "spectra"], "How much of each frequency something holds. Power is that amount squared."),
    ("Response", &["response"], "The share of each frequency that a filter keeps."),
    ("Decibels", &["decibel"], "A scale of ratios, written dB. Each 20 less is a tenth as strong."),
    ("Replica", &["replica"], "A copy of a spectrum, which sampling puts at each multiple of its rate."),
    ("Reconstruction", &["reconstruction", "reconstructed"], "Making samples into a continuous picture again."),
    (
        "Ringing",
        &["ringing", "overshoot"],
        "Light and dark echoes beside an edge. Overshoot is the height of the first.",
    ),
    ("Ripple", &["ripple"], "A small, fine wave, such as a poor filter leaves on what should be flat."),
    ("Anisotropy", &["anisotropy"], "Treating directions unequally, so that a diagonal edge shows steps."),
    ("Cubic", &["cubic"], "A filter four pixels wide, made of curves of degree 3. Two numbers, B and C, pick one."),
    ("Sinc", &["sinc"], "The filter sin(πx) / πx, which keeps just the base band. A window fades it to an end."),
    ("Side lobe", &["side lobe"], "A bump in a filter's response, past the Nyquist limit."),
    ("Zone plate", &["zone plate"], "A test picture of rings that grow steadily finer from the centre."),
    ("Supersampling", &["supersampling"], "Taking several samples for each pixel."),
    ("Stratified", &["stratified"], "Spread evenly, with one sample in each cell of a grid."),
    ("Texel", &["texel"], "A pixel of a texture."),
];

/// The methods that are in no catalogue, and the common ones whose lines there are written for experts.
const METHODS: &[(&str, &str)] = &[
    ("grid", "A pattern of samples: even rows and columns."),
    ("jitter", "A pattern of samples: one at random in each cell of a grid."),
    ("sobol", "A pattern of samples: random, but spread very evenly."),
    ("tent", "A filter: a triangle, two pixels wide."),
    ("gaussian", "A filter: a bell curve."),
    ("mitchell", "A filter: the cubic that balances blur against ringing."),
    (
        "tolerance",
        "What unjag does by default: it adds samples until nearly every pixel is that near to the exact image.",
    ),
    ("contrast", "An adaptive scheme: more samples where neighbouring pixels differ much."),
    ("variance", "An adaptive scheme: more samples while those of a pixel disagree."),
    ("whitted", "An adaptive scheme: it quarters a pixel again and again while the corners differ."),
    ("edges", "An adaptive scheme: more samples where those that carry their slopes meet an edge."),
    ("auto", "A prefilter: each sample averages the texture round it, in the way that suits the texture."),
    ("analytic", "A prefilter: each sample averages the texture round it, by a formula."),
    ("trilinear", "A prefilter: each sample reads a pyramid of ever smaller copies of the texture."),
    ("ewa", "A prefilter: each sample averages an ellipse of the texture."),
    ("sat", "A prefilter: each sample averages an upright rectangle of the texture, from a summed-area table."),
    ("glassner", "A prefilter: each sample averages several rectangles of the texture, which follow a slant."),
    ("repeated", "A prefilter: each sample averages a rectangle of the texture with smooth weights."),
    ("hermite", "A reconstruction from samples that also carry their slopes, by cubic curves."),
    ("sinc-squared", "A reconstruction from samples that also carry their slopes, by the square of a sinc."),
];

/// What a name such as "grid" or "box" stands for. A pattern and a filter may share one.
pub(in crate::lab) fn named(name: &str) -> Option<Term> {
    if let Some((_, meaning)) = METHODS.iter().find(|(known, _)| *known == name) {
        return Some((name.to_owned(), (*meaning).to_owned()));
    }
    let catalogues = [("A pattern of samples", Pattern::catalogue()), ("A filter", Kernel::catalogue())];
    let listed = catalogues.into_iter().filter_map(|(kind, catalogue)| {
        let (_, about) = catalogue.iter().find(|(entry, _)| entry.split(':').next() == Some(name))?;
        // The rest is about counts and keys, for those who type them.
        Some(format!("{kind}: {}.", about.split(';').next()?.split(" (").next()?.replace('`', "")))
    });
    let meanings: Vec<_> = listed.collect();
    (!meanings.is_empty()).then(|| (name.to_owned(), meanings.join(" ")))
}

/// The terms that a page has explained so far, by their places in [`GLOSSARY`].
#[derive(Default)]
pub(super) struct Explained(Vec<usize>);

impl Explained {
    /// The terms that `text` is the first to use, and those that their own meanings use.
    pub fn new_in(&mut self, text: &str) -> Vec<Term> {
        let (mut text, start) = (text.to_lowercase(), self.0.len());
        let is_used = |index: usize, text: &str| GLOSSARY[index].1.iter().any(|spelling| has_word(text, spelling));
        while let Some(index) = (0..GLOSSARY.len()).find(|index| !self.0.contains(index) && is_used(*index, &text)) {
            self.0.push(index);
            text += &format!(" {}", GLOSSARY[index].2.to_lowercase());
        }
        self.0[start..].sort_unstable();
        self.0[start..].iter().map(|&index| (GLOSSARY[index].0.to_owned(), GLOSSARY[index].2.to_owned())).collect()
    }
}

fn has_word(text: &str, word: &str) -> bool {
    text.match_indices(word).any(|(start, _)| {
        let after = &text[start + word.len()..];
        !text[..start].ends_with(char::is_alphabetic)
            && !after.strip_prefix('s').unwrap_or(after).starts_with(char::is_alphabetic)
    })
}
