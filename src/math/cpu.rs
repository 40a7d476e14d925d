//! Chooses the instruction set at run time.

use crate::error::Result;
use crate::method::keyword;
use fearless_simd::{Level, Simd};

/// An instruction set that this processor is known to have. Each variant is another copy of all the code on lanes, so
/// `--cfg only_avx2` leaves out the others for a quick edit cycle.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cpu {
    #[cfg(all(target_arch = "x86_64", not(only_avx2)))]
    Portable(fearless_simd::Sse2),
    #[cfg(not(target_arch = "x86_64"))]
    Portable(fearless_simd::Fallback),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(all(target_arch = "x86_64", not(only_avx2)))]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

/// Each name with its width in bits. Names of sets that unjag has no code for still work as ceilings.
const NAMES: [(&str, u32); 7] =
    [("portable", 0), ("sse2", 0), ("sse4.2", 0), ("neon", 128), ("avx2", 256), ("avx512", 512), ("avx-512", 512)];

impl Cpu {
    /// The instruction sets of this processor, slowest first.
    pub fn available() -> Vec<Self> {
        let level = Level::new();
        [
            #[cfg(all(target_arch = "x86_64", not(only_avx2)))]
            level.as_sse2().map(Self::Portable),
            #[cfg(not(target_arch = "x86_64"))]
            Some(Self::Portable(fearless_simd::Fallback::new())),
            #[cfg(target_arch = "x86_64")]
            level.as_avx2().map(Self::Avx2),
            #[cfg(all(target_arch = "x86_64", not(only_avx2)))]
            level.as_avx512().map(Self::Avx512),
            #[cfg(target_arch = "aarch64")]
            level.as_neon().map(Self::Neon),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    pub fn best() -> Self {
        Self::widest(u32::MAX)
    }

    /// The fastest instruction set here that is no wider than the named one.
    pub fn at_most(name: &str) -> Result<Self> {
        keyword("instruction set", name, &NAMES).map(Self::widest)
    }

    /// The same, or AVX2 in place of AVX-512.
    pub fn narrow(self) -> Self {
        #[cfg(all(target_arch = "x86_64", not(only_avx2)))]
        if let Self::Avx512(simd) = self {
            return Self::Avx2(simd.level().as_avx2().expect("AVX-512 includes AVX2"));
        }
        self
    }

    fn widest(most: u32) -> Self {
        let fits = |cpu: &Self| NAMES.iter().any(|&(name, bits)| name == cpu.name() && bits <= most);
        let available = Self::available();
        available.iter().copied().rfind(fits).unwrap_or(available[0])
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(not(only_avx2))]
            Self::Portable(_) => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(all(target_arch = "x86_64", not(only_avx2)))]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
        }
    }
}

/// `dispatch!(cpu, simd => work)` compiles `work` for every instruction set and runs the one that `cpu` names.
macro_rules! dispatch {
    ($cpu:expr, $simd:ident => $work:expr) => {
        match $cpu {
            #[cfg(not(only_avx2))]
            $crate::math::Cpu::Portable($simd) => $crate::math::dispatch!(@run $simd, $work),
            #[cfg(target_arch = "x86_64")]
            $crate::math::Cpu::Avx2($simd) => $crate::math::dispatch!(@run $simd, $work),
            #[cfg(all(target_arch = "x86_64", not(only_avx2)))]
            $crate::math::Cpu::Avx512($simd) => $crate::math::dispatch!(@run $simd, $work),
            #[cfg(target_arch = "aarch64")]
            $crate::math::Cpu::Neon($simd) => $crate::math::dispatch!(@run $simd, $work),
        }
    };
    (@run $simd:ident, $work:expr) => {
        $crate::math::apart($simd, #[inline(always)] || $work)
    };
}
pub(crate) use dispatch;

/// As [`dispatch!`], without a copy for AVX-512: for large code that is rarely the bottleneck.
macro_rules! dispatch_narrow {
    ($cpu:expr, $simd:ident => $work:expr) => {
        match $cpu.narrow() {
            #[cfg(not(only_avx2))]
            $crate::math::Cpu::Portable($simd) => $crate::math::dispatch!(@run $simd, $work),
            #[cfg(target_arch = "x86_64")]
            $crate::math::Cpu::Avx2($simd) => $crate::math::dispatch!(@run $simd, $work),
            #[cfg(all(target_arch = "x86_64", not(only_avx2)))]
            $crate::math::Cpu::Avx512(_) => unreachable!("a narrow instruction set is not AVX-512"),
            #[cfg(target_arch = "aarch64")]
            $crate::math::Cpu::Neon($simd) => $crate::math::dispatch!(@run $simd, $work),
        }
    };
}
pub(crate) use dispatch_narrow;

/// `apart!(simd, || work)` runs `work` as a function of its own that keeps the instruction set.
///
/// This is how code on lanes recurses, and how a large or rare part is compiled once instead of at every use.
macro_rules! apart_macro {
    ($simd:expr, $work:expr) => {
        $crate::math::apart(
            $simd,
            #[inline(always)]
            $work,
        )
    };
}

/// `apart_if!(condition, simd, || work)` is [`apart!`] if a constant holds, and otherwise inlines `work`.
macro_rules! apart_if {
    ($condition:expr, $simd:expr, || $work:expr) => {
        if const { $condition } { $crate::math::apart!($simd, || $work) } else { $work }
    };
    ($condition:expr, $simd:expr, move || $work:expr) => {
        if const { $condition } { $crate::math::apart!($simd, move || $work) } else { $work }
    };
}

/// `lane_op!(S, simd, value)` is one operation on lanes. The portable code and NEON, which have four registers to a number,
/// call it. Inlined, the first is most of the build, and the second takes the compiler more than 16 GB.
macro_rules! lane_op {
    ($set:ty, $simd:expr, $value:expr) => {
        $crate::math::apart_if!(
            <<$set as fearless_simd::Simd>::f32s as fearless_simd::SimdBase<$set>>::LEN == 4,
            $simd,
            || $value
        )
    };
}
pub(crate) use {apart_if, apart_macro as apart, lane_op};

/// [`apart!`], for a closure that is marked `#[inline(always)]`.
#[inline(always)]
pub(crate) fn apart<S: Simd, T>(simd: S, work: impl FnOnce() -> T) -> T {
    work.run_apart(simd)
}

/// rustc compiles a method with the module of its `Self`. As a free function, this would put all the code on lanes
/// into one unit, compiled on one thread and again after every change.
trait Apart<T> {
    fn run_apart<S: Simd>(self, simd: S) -> T;
}

impl<T, F: FnOnce() -> T> Apart<T> for F {
    #[inline(never)]
    fn run_apart<S: Simd>(self, simd: S) -> T {
        simd.vectorize(self)
    }
}
