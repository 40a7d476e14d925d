//! What a text says, beside what was measured.

use std::fmt;

/// What the measurements say of a [`Claim`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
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
pub(super) struct Claim {
    /// Short, and that of no other claim of the paper.
    pub name: &'static str,
    pub statement: &'static str,
    /// What the values are.
    pub measure: &'static str,
    pub values: Vec<(String, f64)>,
    pub verdict: Verdict,
}

impl Claim {
    /// `judge` gets the numbers in their order, and says of each comparison whether it agrees with the statement.
    pub fn new<const VALUES: usize, const CHECKS: usize>(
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
}
