//! What programs and scripts were written against must keep working. Add to these lists, and never change an entry.

#[cfg(feature = "cli")]
mod command;
mod library;
