//! The plan of a paper's page.

use crate::control::Control;
use crate::error::Result;
use crate::lab::page::Section;

/// What a page is made from.
pub(super) struct Outline {
    pub name: &'static str,
    pub about: &'static str,
    pub title: &'static str,
    pub lead: &'static str,
    /// The patterns, filters and other methods that the page names.
    pub names: &'static [&'static str],
    /// Each makes one section.
    pub experiments: &'static [fn(&Control) -> Result<Section>],
}
