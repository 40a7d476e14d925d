//! The list of a study's runs: every combination of what was asked for, or else a telling set.

use super::group::grouped;
use super::subject::Subject;
use crate::error::{Error, Result};
use crate::kernel::Kernel;
use crate::limits;
use crate::pattern::Pattern;
use crate::settings::{Adaptive, How, Plan, Reconstruct, Settings, Toning};
use crate::signal::{Prefilter, Signal};

/// What was asked for.
#[derive(Clone, Debug, Default)]
pub(super) struct Choices {
    pub shared: Settings,
    pub patterns: Vec<Pattern>,
    pub counts: Vec<u32>,
    pub schemes: Vec<Adaptive>,
    pub prefilters: Vec<Prefilter>,
    pub reconstructions: Vec<Reconstruct>,
    pub filters: Vec<Kernel>,
}

/// One way in which unjag samples and filters.
pub(super) struct Method {
    flags: Settings,
    /// Whether the scene's own way of sampling fills in what `flags` leaves open.
    inherits: bool,
    /// For the first frame.
    pub settings: Settings,
    pub plan: Plan,
    /// Which of the study's filters it has, counted in the order of their first use.
    pub filter: usize,
    /// The name without the count and the filter, such as "jitter".
    pub family: String,
    /// The name without the filter, such as "jitter 16".
    pub sampling: String,
}

/// A combination that cannot be run.
pub(super) struct Impossible {
    pub name: String,
    pub flags: Vec<(&'static str, String)>,
    pub reason: String,
}

impl Method {
    pub fn name(&self) -> String {
        format!("{}, {}", self.sampling, self.plan.filter)
    }

    pub fn settings_for(&self, subject: Subject<'_>, frame: u32) -> Result<Settings> {
        settings_for(subject, frame, &self.flags, self.inherits)
    }

    /// The samples a pixel, unless the method chooses them.
    pub fn count(&self) -> Option<u32> {
        match &self.plan.how {
            How::Fixed { spp, .. } => Some(*spp),
            How::Adaptive(sampling) | How::Reconstruct { sampling, .. } if sampling.adaptive == Adaptive::NONE => {
                Some(sampling.spp)
            }
            _ => None,
        }
    }
}

fn settings_for(subject: Subject<'_>, frame: u32, flags: &Settings, inherits: bool) -> Result<Settings> {
    let settings = subject.settings_for(frame, flags)?;
    match inherits {
        true => Ok(settings),
        false => settings.for_reference(None).overridden_by(&Settings { seed: None, ..flags.clone() }),
    }
}

/// The runs that can be made, and those that cannot. It is an error if none can.
pub(super) fn choose(
    choices: &Choices,
    subject: Subject<'_>,
    signal: &Signal,
    frame: u32,
    moving: bool,
) -> Result<(Vec<Method>, Vec<Impossible>)> {
    // A fault in the view is everybody's, and no reason to call a combination impossible.
    let view = subject.settings_for(frame, &choices.shared)?;
    view.for_reference(None).resolve(signal)?;
    choices.check()?;
    let inherits = choices.names_a_method();
    let combinations = if inherits { choices.combinations() } else { choices.telling_set(&view, moving)? };

    let mut roster = Roster::default();
    for flags in combinations {
        let planned = settings_for(subject, frame, &flags, inherits)
            .and_then(|settings| Ok((settings.resolve(signal)?, settings)));
        match planned {
            Ok((plan, settings)) => roster.add(flags, inherits, settings, plan),
            Err(error) => roster.refuse(&flags, error),
        }
    }
    let Roster { mut methods, impossible, first_error, .. } = roster;
    // Runs of one filter share their references, so they stand together.
    methods.sort_by_key(|method| method.filter);
    match first_error.filter(|_| methods.is_empty()) {
        Some(error) => Err(error.context("no combination can be run")),
        None => Ok((methods, impossible)),
    }
}

/// The first method that has each filter.
pub(super) fn one_for_each_filter(methods: &[Method]) -> Vec<&Method> {
    grouped(methods.iter().map(|method| (method.filter, method))).into_iter().map(|(_, all)| all[0]).collect()
}

impl Choices {
    /// How many values were added for each setting that names a method.
    fn method_lengths(&self) -> [usize; 5] {
        [self.patterns.len(), self.counts.len(), self.schemes.len(), self.prefilters.len(), self.reconstructions.len()]
    }

    fn check(&self) -> Result<()> {
        let lengths = self.method_lengths().into_iter().chain([self.filters.len()]);
        limits::STUDY_RUNS.check(lengths.fold(1, |runs: u64, length| runs.saturating_mul(length.max(1) as u64)))?;
        if self.shared.upscale.is_some() {
            return Err(Error::unsupported("a study cannot upscale").help("its display kernel does the enlarging"));
        }
        Ok(())
    }

    fn names_a_method(&self) -> bool {
        self.method_lengths() != [0; 5] || named(&self.shared).iter().any(|(key, _)| *key != "filter")
    }

    fn combinations(&self) -> Vec<Settings> {
        let all = crossed(vec![self.shared.clone()], &self.filters, Settings::filter);
        let all = crossed(all, &self.counts, Settings::spp);
        let all = crossed(all, &self.patterns, Settings::pattern);
        let all = crossed(all, &self.schemes, Settings::adaptive);
        let all = crossed(all, &self.prefilters, Settings::prefilter);
        crossed(all, &self.reconstructions, Settings::reconstruct)
    }

    /// The [`telling`] methods under each filter. `view` is the shared settings, laid over the scene's.
    fn telling_set(&self, view: &Settings, moving: bool) -> Result<Vec<Settings>> {
        let mut shared = self.shared.clone();
        // The runs share their exact images, so a named method takes the tone that the default aim has.
        if view.is_for_screen() && view.tone.is_none() {
            shared.tone = Some(Toning::OfScreen);
        }
        let usual = ["box".parse()?, Kernel::default()];
        let filters = if self.filters.is_empty() && shared.filter.is_none() { &usual[..] } else { &self.filters[..] };
        let mut all = Vec::new();
        for filtered in crossed(vec![shared], filters, Settings::filter) {
            all.extend(telling(filtered, moving)?);
        }
        limits::STUDY_RUNS.check(all.len() as u64)?;
        Ok(all)
    }
}

/// The combinations so far, each once.
#[derive(Default)]
struct Roster {
    methods: Vec<Method>,
    /// The [`Kernel::identity`] of each filter.
    filters: Vec<Option<String>>,
    impossible: Vec<Impossible>,
    first_error: Option<Error>,
}

impl Roster {
    fn add(&mut self, flags: Settings, inherits: bool, settings: Settings, plan: Plan) {
        let (identity, described) = (plan.filter.identity(), plan.describe());
        // Two closures may be spelled alike, so neither is taken for the other.
        let known = self.filters.iter().position(|known| identity.is_some() && *known == identity);
        if known.is_some() && self.methods.iter().any(|method| method.plan.describe() == described) {
            return;
        }
        let filter = known.unwrap_or(self.filters.len());
        self.filters.extend(known.is_none().then_some(identity));
        let [family, sampling] = names(&described);
        self.methods.push(Method { flags, inherits, settings, plan, filter, family, sampling });
    }

    fn refuse(&mut self, flags: &Settings, error: Error) {
        let flags = named(flags);
        if self.impossible.iter().any(|known| known.flags == flags) {
            return;
        }
        let filter = flags.iter().find(|(key, _)| *key == "filter").map(|(_, filter)| format!(", {filter}"));
        let name = names(&flags)[1].clone() + &filter.unwrap_or_default();
        self.impossible.push(Impossible { name, flags, reason: error.to_string().replace("\n  help: ", "; ") });
        self.first_error.get_or_insert(error);
    }
}

/// Each of `all` with each of `choices`, or as it is if there are none.
fn crossed<T: Clone>(all: Vec<Settings>, choices: &[T], set: fn(Settings, T) -> Settings) -> Vec<Settings> {
    if choices.is_empty() {
        return all;
    }
    all.iter().flat_map(|settings| choices.iter().map(|choice| set(settings.clone(), choice.clone()))).collect()
}

/// A regular, a stratified and a low-discrepancy pattern over enough counts to fit a slope; then a classic adaptive
/// scheme, and what unjag does when it is left to choose.
fn telling(view: Settings, moving: bool) -> Result<Vec<Settings>> {
    let counts: &[u32] = if moving { &[1, 4, 16] } else { &[1, 4, 16, 64] };
    let counted = crossed(vec![view.clone()], counts, Settings::spp);
    let mut all = crossed(counted, &[Pattern::GRID, Pattern::JITTER, "sobol".parse()?], Settings::pattern);
    all.extend([view.clone().adaptive("contrast".parse()?), view]);
    Ok(all)
}

/// The settings that tell one run from another, where they are given.
fn named(flags: &Settings) -> Vec<(&'static str, String)> {
    let all = [
        ("filter", flags.filter.as_ref().map(ToString::to_string)),
        ("pattern", flags.pattern.as_ref().map(ToString::to_string)),
        ("spp", flags.spp.as_ref().map(ToString::to_string)),
        ("adaptive", flags.adaptive.as_ref().map(ToString::to_string)),
        ("prefilter", flags.prefilter.as_ref().map(ToString::to_string)),
        ("reconstruct", flags.reconstruct.as_ref().map(ToString::to_string)),
        ("tolerance", flags.tolerance.as_ref().map(ToString::to_string)),
    ];
    all.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
}

/// A method's name without and with its count. Keys that have their defaults are left out.
fn names(settings: &[(&str, String)]) -> [String; 2] {
    let find =
        |key| settings.iter().find(|(name, value)| *name == key && value != "none").map(|(_, value)| value.as_str());
    let in_codes = || find("for").map(|purpose| format!("for {purpose}"));
    if let Some(aim) = find("tolerance").map(str::to_owned).or_else(in_codes) {
        return ["tolerance".to_owned(), format!("tolerance {aim}")];
    }
    let extras = [
        find("adaptive").map(brief::<Adaptive>),
        find("prefilter").map(brief::<Prefilter>),
        find("reconstruct").map(brief::<Reconstruct>),
    ];
    [None, find("spp")].map(|count| {
        let start = [find("pattern"), count].into_iter().flatten().collect::<Vec<_>>().join(" ");
        let words =
            std::iter::once(start.as_str()).filter(|start| !start.is_empty()).chain(extras.into_iter().flatten());
        words.collect::<Vec<_>>().join(" + ")
    })
}

/// The bare name, if that means the same.
fn brief<T: std::str::FromStr + ToString>(spelled: &str) -> &str {
    let name = spelled.split(':').next().unwrap_or(spelled);
    if name.parse::<T>().is_ok_and(|plain| plain.to_string() == spelled) { name } else { spelled }
}
