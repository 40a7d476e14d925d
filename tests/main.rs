//! The tests through the public API and the binary. They are one program, because linking each costs more than running it.

mod adaptive;
mod architecture;
mod browser;
mod cameras;
mod cli;
mod compare_command;
mod determinism;
mod diagnosis;
mod formats;
mod generated;
mod hard_cases;
mod light;
mod long_renders;
mod models;
mod processes;
mod reconstruct;
mod references;
mod released;
mod resizing;
mod scenes;
mod study;
mod support;
mod svg;
mod textures;
mod tolerance;
mod tracing;
