//! What each kind of light sends to a point. Nothing here knows of shapes, materials or shadows.
//!
//! A kind of light is one file that implements [`Illuminant`], and one line in the list below. Each `color` is what a
//! white matte surface shows when it faces the light.

mod area;
mod environment;
mod environment_map;
mod illuminant;
mod point;
mod sun;

pub(crate) use environment_map::EnvironmentMap;
pub use illuminant::{Illuminant, LightHit, LightSample, Source};
pub(crate) use point::Spot;

use super::ray::Ray;
use crate::math::{Plain, Real, V3};
use glam::DVec3;

macro_rules! lights {
    ($($file:ident::$name:ident,)*) => {
        $(pub(crate) use $file::$name;)*

        #[derive(Clone, Debug)]
        pub(crate) enum Light {
            /// The same on every surface, from no direction.
            Ambient(DVec3),
            $($name($name),)*
        }

        impl Illuminant for Light {
            #[inline(always)]
            fn sample_li<R: Real>(&self, point: &V3<R>, u: [R; 2], lanes: u16) -> LightSample<R> {
                match self {
                    Self::Ambient(_) => unreachable!("ambient light has no direction"),
                    $(Self::$name(light) => light.sample_li(point, u, lanes),)*
                }
            }

            #[inline(always)]
            fn hit<P: Plain>(&self, ray: &Ray<P>, lanes: u16) -> Option<LightHit<P>> {
                match self {
                    Self::Ambient(_) => None,
                    $(Self::$name(light) => light.hit(ray, lanes),)*
                }
            }

            fn sources(&self) -> Vec<Source> {
                match self {
                    Self::Ambient(_) => Vec::new(),
                    $(Self::$name(light) => light.sources(),)*
                }
            }

            #[inline(always)]
            fn is_sampled(&self) -> bool {
                match self {
                    Self::Ambient(_) => false,
                    $(Self::$name(light) => light.is_sampled(),)*
                }
            }

            fn peak(&self, distance: &dyn Fn(DVec3) -> f64) -> DVec3 {
                match self {
                    Self::Ambient(color) => color.abs(),
                    $(Self::$name(light) => light.peak(distance),)*
                }
            }

            fn translate(&mut self, by: DVec3) {
                match self {
                    Self::Ambient(_) => {}
                    $(Self::$name(light) => light.translate(by),)*
                }
            }
        }
    };
}

lights! {
    area::Area,
    environment::Environment,
    point::Point,
    sun::Sun,
}
