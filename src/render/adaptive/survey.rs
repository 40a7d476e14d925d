//! Takes all the samples of a region by one of the named methods.

use super::balance::{Balance, Sink};
use super::contrast::Contrast;
use super::grid::{Grid, runs};
use super::probe::{Layout, Probe};
use super::variance::Variance;
use super::whitted::{Known, Whitted};
use crate::error::Result;
use crate::film::Region;
use crate::settings::{Rule, Sampling, Weights};

/// A pixel's samples, and their order, depend only on the signal near it.
#[derive(Debug)]
pub(in crate::render) struct Surveyor {
    method: Method,
    weights: Weights,
    spp: u32,
}

#[derive(Debug)]
enum Method {
    Uniform(Layout),
    Contrast(Contrast),
    Variance(Variance),
    Whitted(Whitted),
}

impl Surveyor {
    pub fn new(sampling: &Sampling, seed: u64, tones_means: bool) -> Result<Self> {
        let Sampling { ref pattern, spp, adaptive, max_spp, copies } = *sampling;
        let first = Layout::new(pattern, spp, 1, seed)?;
        let method = match adaptive.rule {
            Rule::None => Method::Uniform(first),
            Rule::Contrast { thresholds, window } => {
                let fine = (max_spp > spp).then(|| Layout::new(pattern, max_spp, copies, seed)).transpose()?;
                Method::Contrast(Contrast { first, fine, thresholds, window })
            }
            Rule::Variance { threshold } => Method::Variance(Variance::new(first, max_spp / spp, threshold)),
            Rule::Whitted { threshold } => Method::Whitted(Whitted { threshold, depth: max_spp.ilog(4), seed }),
            Rule::Edges => unreachable!("a plan for edges reconstructs by hermite, which takes its own samples"),
        };
        let weights = if adaptive.rule == Rule::None { Weights::Plain } else { adaptive.weights };
        // The bins of the multi-stage filter are the squares that a tone acts on.
        Ok(Self { method, weights: if tones_means { Weights::MultiStage } else { weights }, spp })
    }

    /// The sum of the weights in a pixel that is not refined.
    pub fn pixel_weight(&self) -> f64 {
        if self.weights == Weights::Plain { self.spp.into() } else { 1.0 }
    }

    /// Hands `sink` the samples of every pixel of `region`, and returns how many each has. `seams` carries samples
    /// from one region to those above and below, for a method that shares them.
    pub fn survey(
        &self,
        region: Region,
        seams: &mut Known,
        probe: &mut Probe,
        sink: &mut dyn Sink,
    ) -> Result<Grid<f32>> {
        let mut balance = Balance::new(self.weights, probe.view, region, sink);
        match &self.method {
            Method::Uniform(layout) => {
                for run in runs(region) {
                    probe.take(layout, &run, 0, &mut |samples| balance.add(samples))?;
                    balance.finish(&run);
                }
            }
            Method::Contrast(contrast) => contrast.survey(region, probe, &mut balance)?,
            Method::Variance(variance) => variance.survey(region, probe, &mut balance)?,
            Method::Whitted(whitted) => whitted.survey(region, seams, probe, &mut balance)?,
        }
        Ok(balance.counts)
    }
}
