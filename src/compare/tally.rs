//! The one pass over both images that every comparison makes. Rows are summed in order, whatever the threads.

use super::channels::ChannelErrors;
use super::pair::{Pair, errors};
use super::threshold::Threshold;

/// The largest of some values, and the first pixel that has it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Peak {
    pub value: f64,
    pub at: Option<[u32; 2]>,
}

impl Peak {
    fn note(&mut self, value: f64, at: [u32; 2]) {
        *self = self.then(Self { value, at: Some(at) });
    }

    fn then(self, later: Self) -> Self {
        if later.value > self.value || self.at.is_none() { later } else { self }
    }
}

/// The figures of the colour, or of one other channel.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Figures {
    squares: f64,
    pub largest: Peak,
    pub over: u64,
}

impl Figures {
    fn then(self, later: Self) -> Self {
        let (squares, over) = (self.squares + later.squares, self.over + later.over);
        Self { squares, largest: self.largest.then(later.largest), over }
    }
}

/// Figures over the pixels that are compared. A colour that is not finite counts only as that, and as over.
#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    pub pixels: u64,
    pub colour: Figures,
    /// One for each shared channel.
    pub others: Vec<Figures>,
    alpha_differs: bool,
    /// The pixels that are over in any channel.
    pub over: u64,
    /// The largest excess of a pixel.
    pub worst: Peak,
    pub not_finite: u64,
    pub first_not_finite: Option<[u32; 2]>,
}

impl Tally {
    pub fn of(threshold: &Threshold<'_>) -> Self {
        let rows = threshold.pair.rows(|y| Self::of_colour(threshold, y).with_others(threshold, y));
        rows.into_iter().reduce(Self::then).unwrap_or_default()
    }

    /// An alpha channel that only one image has, and that is opaque, does not thin out the mean.
    pub fn rmse(&self, pair: &Pair<'_>) -> f64 {
        let alpha = pair.image.has_alpha() && pair.reference.has_alpha() || self.alpha_differs;
        (self.colour.squares / (self.pixels * (3 + u64::from(alpha))) as f64).sqrt()
    }

    pub fn channel_errors(&self, threshold: &Threshold<'_>) -> Vec<ChannelErrors> {
        let channels = threshold.shared.iter().zip(&self.others).map(|(channel, figures)| ChannelErrors {
            name: channel.name.to_owned(),
            rmse: (figures.squares / self.pixels as f64).sqrt(),
            max_error: figures.largest.value,
            max_error_at: figures.largest.at.unwrap_or_default(),
            pixels_over: figures.over,
        });
        channels.collect()
    }

    fn of_colour(threshold: &Threshold<'_>, y: u32) -> Self {
        let (mut tally, always_allowed) = (Self::default(), threshold.always_allowed());
        let (mut squares, mut count) = ([0.0; 4], 0);
        // Nearly every pixel is neither over the tolerance nor the worst so far, and needs no closer look.
        let mut plain = -1.0;
        for x in threshold.pair.columns(y) {
            count += 1;
            let pixels = threshold.pair.pixel(x, y);
            let errors = errors(pixels);
            if !errors.iter().fold(true, |all, error| all & (error.abs() <= plain)) {
                let excess = threshold.colour_excess(pixels, x, y);
                tally.colour.over += u64::from(excess > 0.0);
                tally.worst.note(excess, [x, y]);
                if errors.iter().any(|error| !error.is_finite()) {
                    tally.first_not_finite.get_or_insert([x, y]);
                    tally.not_finite += 1;
                    continue;
                }
                let largest = &mut tally.colour.largest;
                largest.note(errors.map(f64::abs).into_iter().fold(0.0, f64::max), [x, y]);
                plain = if largest.value < always_allowed { largest.value } else { always_allowed };
            }
            let sum = |channel: usize| squares[channel] + errors[channel] * errors[channel];
            squares = [sum(0), sum(1), sum(2), sum(3)];
        }
        tally.colour.squares = squares.iter().sum();
        Self { pixels: count, alpha_differs: squares[3] > 0.0, over: tally.colour.over, ..tally }
    }

    fn with_others(mut self, threshold: &Threshold<'_>, y: u32) -> Self {
        for channel in &threshold.shared {
            let mut figures = Figures::default();
            for x in threshold.pair.columns(y) {
                let error = channel.error(x, y);
                figures.squares += error * error;
                figures.largest.note(error, [x, y]);
                let excess = if error > 0.0 { threshold.channel_excess(channel, x, y) } else { 0.0 };
                if excess > 0.0 {
                    figures.over += 1;
                    self.worst.note(excess, [x, y]);
                }
            }
            self.others.push(figures);
        }
        // A pixel counts once, however many of its channels are over.
        if self.others.iter().any(|figures| figures.over > 0) {
            self.over = threshold.pair.columns(y).filter(|x| threshold.excess(*x, y) > 0.0).count() as u64;
        }
        self
    }

    fn then(self, later: Self) -> Self {
        Self {
            pixels: self.pixels + later.pixels,
            colour: self.colour.then(later.colour),
            others: self.others.into_iter().zip(later.others).map(|(first, later)| first.then(later)).collect(),
            alpha_differs: self.alpha_differs || later.alpha_differs,
            over: self.over + later.over,
            worst: self.worst.then(later.worst),
            not_finite: self.not_finite + later.not_finite,
            first_not_finite: self.first_not_finite.or(later.first_not_finite),
        }
    }
}
