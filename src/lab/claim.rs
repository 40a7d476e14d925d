//! What a text says, beside what was measured.

use std::fmt;

/// What the measurements say of a [`Claim`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Every comparison agrees with the claim.
    Holds,
    /// Some do.
    Mixed,
    /// None does.
    Fails,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Holds => "holds",
            Self::Mixed => "mixed",
            Self::Fails => "fails",
        })
    }
}

/// A statement from the literature, with the measurements that decide it.
#[derive(Clone, Debug)]
pub struct Claim {
    name: &'static str,
    statement: &'static str,
    measure: &'static str,
    values: Vec<(String, f64)>,
    verdict: Verdict,
}

impl Claim {
    /// `judge` gets the numbers in their order, and says of each comparison whether it agrees with the statement.
    pub(super) fn new<const VALUES: usize, const CHECKS: usize>(
        name: &'static str,
        statement: &'static str,
        measure: &'static str,
        values: [(&str, f64); VALUES],
        judge: impl FnOnce([f64; VALUES]) -> [bool; CHECKS],
    ) -> Self {
        let verdict = match judge(values.map(|(_, value)| value)).iter().filter(|&&agrees| agrees).count() {
            0 => Verdict::Fails,
            agreeing if agreeing < CHECKS => Verdict::Mixed,
            _ => Verdict::Holds,
        };
        Self { name, statement, measure, values: values.map(|(name, value)| (name.to_owned(), value)).into(), verdict }
    }

    /// A short name, which no other claim of the paper has.
    pub fn name(&self) -> &str {
        self.name
    }

    /// The claim, in a sentence.
    pub fn statement(&self) -> &str {
        self.statement
    }

    /// What the [`values`](Self::values) are.
    pub fn measure(&self) -> &str {
        self.measure
    }

    /// The measurements, each with its name.
    pub fn values(&self) -> &[(String, f64)] {
        &self.values
    }

    /// What follows from the measurements.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }
}
