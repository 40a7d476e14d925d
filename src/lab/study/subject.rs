//! What a study is of.

use crate::error::Result;
use crate::scene::Scene;
use crate::settings::Settings;
use crate::signal::Signal;

/// The frames a second at which pictures of a bare signal are played. It is a scene's default too.
const FPS: f64 = 24.0;

#[derive(Clone, Copy)]
pub(super) enum Subject<'a> {
    Scene(&'a Scene),
    /// It stands still, and has no settings of its own.
    Signal(&'a Signal),
}

impl<'a> Subject<'a> {
    pub fn name(self) -> &'a str {
        if let Self::Scene(scene) = self { scene.name() } else { "a signal" }
    }

    pub fn fps(self) -> f64 {
        if let Self::Scene(scene) = self { scene.fps() } else { FPS }
    }

    pub fn frame(self, frame: u32) -> Result<Signal> {
        match self {
            Self::Scene(scene) => scene.frame(frame),
            Self::Signal(signal) => Ok(signal.clone()),
        }
    }

    /// As [`Scene::settings_for`].
    pub fn settings_for(self, frame: u32, flags: &Settings) -> Result<Settings> {
        match self {
            Self::Scene(scene) => scene.settings_for(frame, flags),
            Self::Signal(_) => Settings::new().overridden_by(flags),
        }
    }
}
