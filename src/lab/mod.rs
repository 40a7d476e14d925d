//! The aliasing lab: see and measure pre-aliasing, post-aliasing, blur and noise.
//!
//! - [`split`] takes the error of one render apart, into numbers and pictures.
//! - A [`Study`] compares many methods on one scene.
//! - A [`Paper`] remakes the experiments of a classic text, and checks its claims.
//!
//! The last two give a [`Report`], which is saved as one HTML page and one JSON file. The lab has no sampling loop or
//! film of its own: its pictures come from [`render`](crate::render) and [`reference`](crate::reference).

mod claim;
mod figures;
mod measure;
mod page;
mod paper;
mod report;
mod study;

use claim::Claim;
pub use measure::{Part, Split, split};
pub use paper::Paper;
pub use report::Report;
pub use study::Study;
