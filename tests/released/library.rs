//! The released signatures. This file stops compiling when one of them changes.
#![allow(clippy::type_complexity, reason = "the types are the point")]

use std::fmt::{Debug, Display};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use unjag::*;

type Plane<Coordinate, Value> = fn(Coordinate, Coordinate) -> Value;

const _: fn(&Signal, &Settings) -> Result<Rendered> = render;
const _: fn(&Signal, &Settings, &Control) -> Result<Rendered> = render_with;
const _: fn(&Signal, &Settings) -> Result<()> = prepare;
const _: fn(&Signal, &Settings) -> Result<Reference> = reference;
const _: fn(&Signal, &Settings, &Control) -> Result<Reference> = reference_with;
const _: fn(&Image, [u32; 2], &Kernel) -> Result<Image> = resize;
const _: for<'a> fn(&'a Image, &'a Image, &Criteria) -> Comparison<'a> = compare;
const _: fn(&Image, &Reference, &Criteria) = assert_matches;
const _: fn(&[PathBuf]) -> Result<Vec<Assembly>> = merge;
const _: fn(PathBuf) -> Result<()> = check_writable;

const _: fn(PathBuf) -> Result<Image> = Image::open;
const _: fn(PathBuf, Option<Transfer>) -> Result<Image> = Image::open_with;
const _: fn(&Image, PathBuf) -> Result<()> = Image::save;
const _: fn(&Image, PathBuf, &Encoding) -> Result<()> = Image::save_with;
const _: fn([u32; 2], usize, &[u8], Transfer) -> Result<Image> = Image::from_u8;
const _: fn([u32; 2], usize, &[u16], Transfer) -> Result<Image> = Image::from_u16;
const _: fn(Image) -> Vec<f32> = Image::into_values;
const _: fn(&Image) -> Result<Vec<u8>> = Image::to_png;
const _: fn(Image) -> Baseline = Baseline::from;
const _: fn(Reference) -> Baseline = Baseline::from;
const _: fn(&Error) -> Option<&Path> = Error::file;
const _: fn([u32; 2], fn(&[f64], &[f64], &mut [[f32; 3]])) -> Signal = Signal::from_batch_fn;
const _: fn(&str, PathBuf, &Overrides) -> Result<Scene> = Scene::parse_with;
const _: fn(Signal, &Overrides) -> Result<Scene> = Scene::from_signal;
const _: [u32; 2] = Scene::DEFAULT_SIZE;
const _: fn(u32, u32, Vec<f32>) -> Result<Image> = Image::from_rgb;
const _: fn(u32, u32, Vec<f32>) -> Result<Image> = Image::from_rgba;
const _: fn(u32, u32, Plane<u32, [f32; 3]>) -> Result<Image> = Image::from_fn;
const _: fn(&Image) -> u32 = Image::width;
const _: fn(&Image) -> u32 = Image::height;
const _: fn(&Image) -> [u32; 2] = Image::size;
const _: fn(&Image) -> usize = Image::channels;
const _: fn(&Image) -> bool = Image::has_alpha;
const _: fn(&Image, u32, u32) -> [f32; 4] = Image::pixel;
const _: fn(&Image) -> &[f32] = Image::values;

const _: for<'a> fn(&'a Image, &str) -> Option<&'a [f32]> = Image::extra_channel;
const _: fn(&Image) -> Vec<(&str, &[f32])> = |image| image.extra_channels().collect();
const _: fn(Image, &str, Vec<f32>) -> Result<Image> = Image::with_extra_channel;
const _: fn(PathBuf) -> Result<unjag::Frames> = unjag::Frames::open;
const _: fn(PathBuf, Option<Transfer>) -> Result<unjag::Frames> = unjag::Frames::open_with;
const _: fn(PathBuf, PathBuf) -> bool = unjag::same_file;
const _: fn(&str) -> Result<f64> = unjag::parse_number;
const _: fn(&unjag::Frames) -> f64 = unjag::Frames::seconds;
const _: fn(&mut Animation, &Image, f64) -> Result<()> = Animation::add_for;
const _: fn(&Image, [u32; 2], &unjag::Resampling) -> Result<Image> = unjag::resize_with;
const _: fn(&Image, [u32; 2], &unjag::Resampling) -> Result<Reference> = Reference::of_resize_with;
const _: fn(unjag::Border) -> unjag::Resampling = |border| unjag::Resampling::new().border(border);
const _: fn(&unjag::Resampling) -> Option<&Kernel> = unjag::Resampling::kernel;
const _: fn(&unjag::Resampling) -> bool = unjag::Resampling::has_anti_ringing;
const _: fn(&Settings, [u32; 2]) -> [u32; 2] = Settings::output_size;
const _: fn(Encoding, u32) -> Encoding = Encoding::quality;
const _: fn(Encoding, &Image) -> Encoding = Encoding::like;
const _: fn(&Encoding, PathBuf, [u32; 2]) -> Result<()> = Encoding::check_size;
const _: fn() -> Encoding = Encoding::new;
const _: fn(Encoding, u32) -> Encoding = Encoding::depth;
const _: fn(Encoding, Transfer) -> Encoding = Encoding::transfer;
const _: fn(&Encoding, PathBuf) -> Result<()> = Encoding::check;

const _: fn(PathBuf, u32, f64, &Encoding) -> Result<Animation> = Animation::create;
const _: fn(&mut Animation, &Image) -> Result<()> = Animation::add;
const _: fn(Animation) -> Result<()> = Animation::finish;

const _: fn(f64, fn(f64) -> f64) -> Result<Kernel> = Kernel::from_fn;
const _: fn(Kernel) -> Result<Kernel> = Kernel::radial;
const _: fn() -> Kernel = Kernel::default;
const _: fn(&Kernel) -> f64 = Kernel::radius;
const _: fn(&Kernel, f64) -> f64 = Kernel::value;
const _: fn(&Kernel, f64) -> f64 = Kernel::response;
const _: fn() -> &'static [(&'static str, &'static str)] = Kernel::catalogue;

const _: fn() -> &'static [(&'static str, &'static str)] = Pattern::catalogue;
const _: fn(&Pattern, u32, [u32; 2], u64) -> Result<Vec<[f64; 2]>> = Pattern::points;

const _: fn(&Settings, Option<f64>) -> Settings = Settings::for_reference;
const _: fn() -> Settings = Settings::new;
const _: fn(Settings, [u32; 2]) -> Settings = Settings::size;
const _: fn(Settings, Kernel) -> Settings = Settings::filter;
const _: fn(Settings, [u32; 4]) -> Settings = Settings::crop;
const _: fn(Settings, unjag::Purpose) -> Settings = Settings::purpose;
const _: fn(Settings, unjag::Purpose) -> Settings = Settings::or_purpose;
const _: fn(Settings, f64) -> Settings = Settings::exposure;
const _: fn(Settings, unjag::Tone) -> Settings = Settings::tone;
const _: fn(Settings, unjag::Channels) -> Settings = Settings::channels;
const _: fn(&Signal, &Settings, f64, &Control) -> Result<Settings> = unjag::settings_for_time;
const _: fn(Settings, f64) -> Settings = Settings::clamp;
const _: fn(Settings, u64) -> Settings = Settings::seed;
const _: fn(Settings, Pattern) -> Settings = Settings::pattern;
const _: fn(Settings, u32) -> Settings = Settings::spp;
const _: fn(Settings, Adaptive) -> Settings = Settings::adaptive;
const _: fn(Settings, Prefilter) -> Settings = Settings::prefilter;
const _: fn(Settings, Reconstruct) -> Settings = Settings::reconstruct;
const _: fn(Settings, u32) -> Settings = Settings::upscale;
const _: fn(Settings, f64) -> Settings = Settings::tolerance;
const _: fn(Settings, u32) -> Settings = Settings::max_spp;
const _: fn(Settings, &str) -> Settings = Settings::simd;
const _: fn(Settings, bool) -> Settings = Settings::spp_map;
const _: fn(&Settings) -> Vec<&Path> = Settings::files;
const _: fn(&Settings) -> f64 = Settings::stops;
const _: fn(&Settings) -> bool = Settings::is_for_screen;

const _: fn([u32; 2], Plane<f64, [f32; 4]>) -> Signal = Signal::from_fn;
const _: fn([u32; 2], Plane<f64, [[f32; 3]; 4]>) -> Signal = Signal::from_fn_with_derivatives;
const _: fn(&Signal) -> [u32; 2] = Signal::size;
const _: fn(Image) -> Signal = Signal::from_image;

const _: fn(&Scene) -> Result<String> = Scene::hash;
const _: fn(PathBuf) -> Result<Scene> = Scene::open;
const _: fn(PathBuf, &Overrides) -> Result<Scene> = Scene::open_with;
const _: fn(&str, PathBuf) -> Result<Scene> = Scene::parse;
const _: fn() -> Vec<(&'static str, &'static str)> = Scene::built_in;
const _: fn() -> String = Scene::schema;
const _: fn(&Scene) -> Result<Signal> = Scene::signal;
const _: fn(&Scene, u32) -> Result<Signal> = Scene::frame;
const _: fn(&Scene) -> &Settings = Scene::settings;
const _: fn(&Scene, u32, &Settings) -> Result<Settings> = Scene::settings_for;
const _: fn(&Scene, u32) -> Result<Contents> = Scene::check;
const _: fn(&Scene) -> &str = Scene::name;
const _: fn(&Scene) -> &str = Scene::text;
const _: fn(&Scene) -> [u32; 2] = Scene::size;
const _: fn(&Scene) -> &[String] = Scene::cameras;
const _: fn(&Scene) -> f64 = Scene::fps;
const _: fn(&Scene) -> bool = Scene::is_animated;
const _: fn(&Scene) -> &[String] = Scene::warnings;
const _: fn(&Scene) -> &[PathBuf] = Scene::files;

const _: fn() -> Overrides = Overrides::new;
const _: fn(Overrides, String, String) -> Overrides = Overrides::set;
const _: fn(Overrides, String) -> Overrides = Overrides::camera;
const _: fn(Overrides, [u32; 2]) -> Overrides = Overrides::size;
const _: fn(Overrides, f64, f64) -> Overrides = Overrides::orbit;
const _: fn(Overrides, String) -> Overrides = Overrides::up;
const _: fn(Overrides, String) -> Overrides = Overrides::lighting;
const _: fn(Overrides, bool) -> Overrides = Overrides::ground;
const _: fn(Overrides, bool) -> Overrides = Overrides::sequence;
const _: fn(Overrides, u32) -> Overrides = Overrides::turntable;
const _: fn(Overrides, String) -> Overrides = Overrides::animation;
const _: fn(&Scene) -> &[String] = Scene::animations;
const _: fn(&Scene) -> Option<u32> = Scene::turntable;
const _: fn(&Scene) -> bool = Scene::is_model;

const _: fn() -> Control = Control::new;
const _: fn(Control, fn(f64)) -> Control = Control::on_progress;
const _: fn(Control, Arc<AtomicBool>) -> Control = Control::stopped_by;
const _: fn(&Control) = Control::stop;
const _: fn(&Control) -> bool = Control::is_stopped;
const _: fn(&Control, f64, f64) -> Control = Control::part;

const _: fn(&Error) -> ErrorKind = Error::kind;

const _: fn(&Rendered) -> &Image = Rendered::image;
const _: fn(Rendered) -> Image = Rendered::into_image;
const _: fn(&Rendered) -> Option<&Image> = Rendered::spp_map;
const _: fn(&Rendered) -> &Summary = Rendered::summary;

const _: fn(&Summary) -> [u32; 2] = Summary::size;
const _: fn(&Summary) -> u64 = Summary::samples;
const _: fn(&Summary) -> u64 = Summary::fallback_pixels;
const _: fn(&Summary) -> u64 = Summary::dropped_samples;
const _: fn(&Summary) -> Option<f64> = Summary::estimated_error;
const _: fn(&Summary) -> Option<u64> = Summary::pixels_over;
const _: fn(&Summary) -> bool = Summary::missed_named_tolerance;
const _: fn(&Summary) -> &[(String, String)] = Summary::settings;
const _: fn(&Summary) -> &str = Summary::simd;
const _: fn(&Summary) -> &[String] = Summary::warnings;

const _: for<'a> fn(&'a Reference, &'a Image, &Criteria) -> Comparison<'a> = Reference::compare;
const _: fn(&Reference, PathBuf) -> Result<()> = Reference::save;
const _: fn(PathBuf) -> Result<Reference> = Reference::open;
const _: fn(&Reference) -> &Image = Reference::image;
const _: fn(&Reference) -> &[f32] = Reference::bound;
const _: fn(&Reference) -> f64 = Reference::max_bound;
const _: fn(&Reference) -> BoundKind = Reference::bound_kind;
const _: fn(&Reference) -> f64 = Reference::miss_rate;
const _: fn(&Reference) -> f64 = Reference::tolerance;
const _: fn(&Reference) -> u64 = Reference::pixels_over;
const _: fn(&Reference) -> &[(String, String)] = Reference::settings;
const _: fn(Reference, &str, u32) -> Reference = Reference::with_source;
const _: fn(&Reference) -> Option<&str> = Reference::source_hash;
const _: fn(&Image, [u32; 2], &Kernel) -> Result<Reference> = Reference::of_resize;
const _: fn(Reference, f64) -> Reference = Reference::with_tolerance;

const _: fn(BoundKind) -> f64 = BoundKind::miss_rate;

const _: fn(PathBuf) -> Result<Baseline> = Baseline::open;
const _: fn(PathBuf, Option<Transfer>) -> Result<Baseline> = Baseline::open_with;
const _: for<'a> fn(&'a Baseline, &'a Image, &Criteria) -> Comparison<'a> = Baseline::compare;
const _: fn(&Baseline) -> [u32; 2] = Baseline::size;

const _: fn() -> Criteria = Criteria::new;
const _: fn(Criteria, f64) -> Criteria = Criteria::tolerance;
const _: fn(Criteria, f64) -> Criteria = Criteria::allow;
const _: fn(Criteria, f64) -> Criteria = Criteria::rmse;
const _: fn(Criteria, u32) -> Criteria = Criteria::margin;
const _: fn(Criteria, &Image) -> Criteria = Criteria::mask;
const _: fn(&Criteria, [u32; 2]) -> Result<()> = Criteria::check;

const _: for<'a> fn(&'a Comparison<'static>) -> bool = Comparison::passed;
const _: for<'a> fn(&'a Comparison<'static>) -> f64 = Comparison::rmse;
const _: for<'a> fn(&'a Comparison<'static>) -> f64 = Comparison::max_error;
const _: for<'a> fn(&'a Comparison<'static>) -> Option<[u32; 2]> = Comparison::max_error_at;
const _: for<'a> fn(&'a Comparison<'static>) -> f64 = Comparison::max_bound;
const _: for<'a> fn(&'a Comparison<'static>) -> Option<String> = Comparison::warning;
const _: for<'a> fn(&'a Comparison<'static>) -> f64 = Comparison::psnr;
const _: for<'a> fn(&'a Comparison<'static>) -> u64 = Comparison::pixels_over;
const _: for<'a> fn(&'a Comparison<'static>) -> Option<f64> = Comparison::flip_error;
const _: for<'a> fn(&'a Comparison<'static>) -> &'a [Finding] = Comparison::diagnosis;
const _: for<'a> fn(&'a Comparison<'static>) -> Image = Comparison::diff;
const _: for<'a> fn(&'a Comparison<'static>) -> Vec<String> = Comparison::warnings;
const _: for<'a> fn(&'a Comparison<'static>) -> &'a [ChannelErrors] = Comparison::channels;
const _: for<'a> fn(&'a Comparison<'static>) -> Option<f64> = Comparison::passing_allowance;
const _: for<'a> fn(&'a Comparison<'static>) -> bool = Comparison::is_hdr;
const _: for<'a> fn(&'a Comparison<'static>) -> Option<[u32; 4]> = Comparison::local_fault;

const _: fn(&Finding) -> &Cause = Finding::cause;
const _: fn(&Finding) -> f64 = Finding::explains;

const _: fn(&Cause) -> &'static str = Cause::name;

const _: fn(&Signal, &Settings) -> Result<Job> = Job::render;
const _: fn(&Signal, &Settings) -> Result<Job> = Job::reference;
const _: fn(Job, &Scene, u32) -> Result<Job> = Job::of_scene;
const _: fn(Job, &str, &str) -> Job = Job::depends_on;
const _: fn(Job, Shard) -> Job = Job::shard;
const _: fn(&Job) -> Option<BoundKind> = Job::bound_kind;
const _: fn(&Job, &mut Checkpoint, &Control) -> Result<Summary> = Job::run;
const _: fn(&Job, &Checkpoint) -> Result<Option<Summary>> = Job::released;

const _: fn(PathBuf, &[(&str, &str)]) -> Result<Checkpoint> = Checkpoint::open;
const _: fn(PathBuf) -> Result<Checkpoint> = Checkpoint::temporary;
const _: fn(&Checkpoint) -> Option<Purpose> = Checkpoint::purpose;
const _: fn(&mut Checkpoint) -> Vec<String> = Checkpoint::take_warnings;
const _: fn(&Checkpoint, u32) -> Result<Assembly> = Checkpoint::assemble;
const _: fn(&Checkpoint, PathBuf, RangeInclusive<u32>) -> Result<()> = Checkpoint::save_shard;
const _: fn(&mut Checkpoint, u32) -> Result<()> = Checkpoint::release;
const _: fn(Checkpoint) -> Result<()> = Checkpoint::remove;

const _: fn(&Assembly) -> u32 = Assembly::frame;
const _: fn(&Assembly) -> f64 = Assembly::fps;
const _: fn(&Assembly) -> &Summary = Assembly::summary;
const _: fn(&Assembly) -> Option<BoundKind> = Assembly::bound_kind;
const _: fn(&Assembly, PathBuf, &Encoding) -> Result<()> = Assembly::save;
const _: fn(&Assembly) -> Result<Image> = Assembly::image;
const _: fn(&Assembly) -> Result<Option<Image>> = Assembly::spp_map;

const _: fn(u32, u32) -> Result<Shard> = Shard::new;

const _: [ErrorKind; 5] =
    [ErrorKind::Invalid, ErrorKind::Unsupported, ErrorKind::Limit, ErrorKind::Io, ErrorKind::Interrupted];
const _: ([Transfer; 2], [BoundKind; 2]) =
    ([Transfer::Srgb, Transfer::Linear], [BoundKind::Proved, BoundKind::Statistical]);
const _: ([Purpose; 2], [Tone; 3]) = ([Purpose::Screen, Purpose::Light], [Tone::None, Tone::Clip, Tone::Neutral]);
const _: [Border; 4] = [Border::Clamp, Border::Renormalize, Border::Repeat, Border::Mirror];
const _: fn(Cause) -> Option<[f64; 2]> =
    |cause| if let Cause::Shift { dx, dy, .. } = cause { Some([dx, dy]) } else { None };
const _: fn(Contents) -> (u64, u64, f64, Option<[[f64; 3]; 2]>, u64) =
    |all| (all.objects, all.triangles, all.area, all.bounds, all.lights);

/// A private field could take `Send` or `Sync` away unnoticed.
const fn shared<T: Debug + Send + Sync>() {}
const fn spelt<T: Clone + Display + FromStr<Err = Error>>() {}
const _: () = {
    shared::<(Image, Encoding, Kernel, Pattern, Prefilter, Adaptive, Reconstruct, Settings, Signal, Scene, Overrides)>(
    );
    shared::<(Control, Error, Rendered, Summary, Reference, Baseline, Criteria, Comparison, Finding, Cause)>();
    shared::<(Job, Checkpoint, Assembly, Shard)>();
    spelt::<Kernel>();
    spelt::<Pattern>();
    spelt::<Prefilter>();
    spelt::<Adaptive>();
    spelt::<Reconstruct>();
    spelt::<Shard>();
    shared::<(Purpose, Tone, Channels, Border, Resampling)>();
    spelt::<Purpose>();
    spelt::<Tone>();
    spelt::<Channels>();
    spelt::<Border>();
    spelt::<Resampling>();
};

#[cfg(feature = "study")]
mod study {
    use super::*;
    use unjag::lab::*;

    const _: fn(&Signal, &Settings, &Kernel, &Control) -> Result<Split> = split;
    const _: [Part; 5] = [Part::Blur, Part::Prealiasing, Part::Postaliasing, Part::Noise, Part::Total];
    const _: &[&str] = Report::FILES;

    const _: fn(&Split, Part) -> f64 = Split::rms;
    const _: fn(&Split, Part, u32) -> Result<Image> = Split::picture;

    const _: fn() -> Gallery = Gallery::new;
    const _: fn(&mut Gallery, &str, &Comparison<'_>) -> Result<()> = Gallery::add;
    const _: fn(&mut Gallery, &str, &str) = Gallery::add_failure;
    const _: fn(&Gallery, PathBuf) -> Result<()> = Gallery::save;

    const _: fn() -> Study = Study::new;
    const _: fn(Study, Settings) -> Study = Study::settings;
    const _: fn(Study, Pattern) -> Study = Study::pattern;
    const _: fn(Study, u32) -> Study = Study::spp;
    const _: fn(Study, Adaptive) -> Study = Study::adaptive;
    const _: fn(Study, Prefilter) -> Study = Study::prefilter;
    const _: fn(Study, Reconstruct) -> Study = Study::reconstruct;
    const _: fn(Study, Kernel) -> Study = Study::filter;
    const _: fn(Study, Kernel) -> Study = Study::display;
    const _: fn(Study, RangeInclusive<u32>) -> Study = Study::frames;
    const _: fn(Study, &str, Image) -> Study = Study::image;
    const _: fn(Study, &str, Vec<Image>) -> Study = Study::image_frames;
    const _: fn(Study, &str, Vec<PathBuf>) -> Study = Study::image_files;
    const _: fn(&Scene) -> RangeInclusive<u32> = Study::default_frames;
    const _: fn(&Study, &Signal, &Control) -> Result<Report> = Study::run_signal;
    const _: fn(&Study) -> Vec<&Path> = Study::files;
    const _: fn(&Study, &Scene, &Control) -> Result<Report> = Study::run;

    const _: fn() -> Vec<(&'static str, &'static str)> = Paper::catalogue;
    const _: fn(&Paper, &Control) -> Result<Report> = Paper::run;

    const _: fn(&Report) -> &[String] = Report::warnings;
    const _: fn(&Report) -> String = Report::html;
    const _: fn(&Report) -> String = Report::json;
    const _: fn(&Report, PathBuf) -> Result<()> = Report::save;
    const _: fn(&Report) -> Vec<String> = Report::picture_names;
    const _: fn(&Report, PathBuf) -> Result<()> = Report::save_pictures;
}
