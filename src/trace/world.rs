//! A stage prepared for one frame.

use super::body::{Face, Form, enclose, faces};
use super::bvh::{Aabb, Bvh};
use super::camera::Eye;
use super::checker_plane::CheckerPlane;
use super::course::check_pieces;
use super::light::Lamp;
use super::outlook::Outlook;
use super::placement::Placement;
use super::stage::{Bsdf, Light, Material, Object, Opacity, SceneDescription};
use crate::error::{Error, Result};
use crate::limits;
use crate::math::{Constant, Real};
use crate::signal::{Needs, Prefilter, Sample, Shader, SignalInfo, SimpleTexture, Texture, distinct};
use glam::{DAffine3, DVec3, DVec4};
use rayon::prelude::*;
use std::sync::{Arc, OnceLock};

/// With up to this many bodies, testing each is faster than setting out on a walk.
const FEW: usize = 12;

/// The spot beside a light counts for no more than this in a body's peak. Every doubtful edge of the body is sampled
/// as if it were that bright, so a bulb under a ceiling would slow a whole room a hundred times.
const BRIGHTEST_SPOT: f64 = 8.0;

/// One surface of an object, in its place.
pub(super) struct Body {
    pub form: Form,
    /// From the world to the surface's space.
    pub placement: Placement,
    /// From the surface's space to the object's.
    pub frame: DAffine3,
    /// The unit normal of a flat surface that stands still.
    pub normal: Option<Constant<3>>,
    /// The most that a unit of the surface's space measures in the world.
    pub stretch: f64,
    /// In the world, throughout the shutter.
    pub bounds: Option<[DVec3; 2]>,
    pub material: Arc<Material>,
    /// Whether the material reads texture coordinates, and whether it reads the point.
    pub textured: bool,
    pub solid: bool,
    /// Whether its colour has an alpha.
    pub translucent: bool,
    /// Its colour, if it is one of the first [`World::simple`] kinds, unlit or matte, and plain or simply checkered.
    pub simple: Option<SimpleTexture>,
    /// About the brightest that it can look.
    pub peak: f64,
}

/// The order that bodies are kept in. What the simple ones hide, or already shadow, a mesh need not be searched for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Flat,
    Sphere,
    Other,
    Mesh,
}

impl Body {
    fn kind(&self) -> Kind {
        match (&self.form, &self.placement, self.material.opacity) {
            (Form::Flat(_), Placement::Shift(_) | Placement::Fixed(_), Opacity::Opaque) => Kind::Flat,
            (Form::Sphere(_), Placement::Shift(_), Opacity::Opaque) => Kind::Sphere,
            (Form::Mesh(_), ..) => Kind::Mesh,
            _ => Kind::Other,
        }
    }
}

pub(crate) struct World {
    pub(super) eye: Eye,
    pub(super) bodies: Vec<Body>,
    /// The first bodies are flat and still, up to `flats`, and then spheres that are only shifted, up to `simple`.
    /// All of those are opaque.
    pub(super) flats: usize,
    pub(super) simple: usize,
    /// The numbers of the bodies that every ray is tested against, from 0 up.
    pub(super) loose: Vec<u32>,
    /// The hierarchy of the bodies after those.
    pub(super) crowd: Option<Bvh>,
    /// Whether any material has holes.
    pub(super) has_holes: bool,
    pub(super) lamps: Vec<Lamp>,
    pub(super) ambient: Constant<3>,
    /// The background as the camera sees it, and as mirrors and glass do.
    pub(super) backdrops: [Constant<4>; 2],
    pub(super) bounces: u32,
    /// The middle of the shutter and half its length, in seconds.
    pub(super) time: [f64; 2],
    /// Which pair of a sample's numbers chooses its moment.
    time_pair: Option<usize>,
    pub(super) info: SignalInfo,
    pub(super) outlook: OnceLock<Outlook>,
    checker_plane: Option<CheckerPlane>,
}

/// The time that the shutter is open, and the point that becomes the origin.
#[derive(Clone, Copy)]
struct Frame {
    time: f64,
    half_shutter: f64,
    origin: DVec3,
}

impl Frame {
    fn recentre(self, map: DAffine3) -> DAffine3 {
        DAffine3 { translation: map.translation - self.origin, ..map }
    }

    /// A quick look, for counting. It misses a motion that is back where it was at both ends of the shutter.
    fn sees_move(self, object: &Object) -> bool {
        let at = |moment: f64| (object.pose)(self.time + moment * self.half_shutter);
        self.half_shutter > 0.0 && [-1.0, 1.0].into_iter().any(|end| at(end) != at(0.0))
    }

    fn follow(self, map: impl Fn(f64) -> DAffine3) -> Result<Placement> {
        if self.half_shutter == 0.0 {
            return Ok(Placement::still(map(self.time)));
        }
        // Hundreds of roundings of the origin, or of a pivot that may be far from it. A camera that only turns moves
        // by that much.
        let grain = 1e-13 * (self.origin.length() + 1000.0);
        Placement::over_shutter(|moment| map(self.time + moment * self.half_shutter), grain)
    }

    fn body(self, object: &Object, face: Face) -> Result<Option<Body>> {
        let to_world = |time| self.recentre((object.pose)(time)) * face.frame;
        let middle = to_world(self.time);
        // An animation may scale an object down to nothing, which hides it.
        if !middle.inverse().is_finite() {
            return Ok(None);
        }
        let placement = self.follow(|time| to_world(time).inverse())?;
        let placement = if placement.is_finite() { placement } else { Placement::still(middle.inverse()) };
        let longest = |map: &DAffine3| (0..3).map(|axis| map.matrix3.col(axis).length()).fold(0.0, f64::max);
        let (mut bounds, mut stretch) = (face.bounds_after(middle), longest(&middle));
        if let Placement::Moving(course) = &placement {
            // That is eight or more to a turn.
            let maps: Vec<_> =
                course.stops(64).map(|moment| to_world(self.time + moment * self.half_shutter)).collect();
            let stops: Vec<_> = maps.iter().filter_map(|&map| face.bounds_after(map)).collect();
            // Between two stops it strays by less than it moves.
            let moved = |pair: &[[DVec3; 2]]| pair[0][0].distance(pair[1][0]).max(pair[0][1].distance(pair[1][1]));
            let stray = stops.windows(2).map(moved).fold(0.0, f64::max);
            bounds = stops.into_iter().reduce(enclose).map(|[low, high]| [low - stray, high + stray]);
            stretch = maps.iter().map(longest).fold(stretch, f64::max);
        }
        let flat = placement.fixed().filter(|_| matches!(face.form, Form::Flat(_)));
        let material = &object.material;
        let mut body = Body {
            normal: flat.map(|map| Constant::new(map.matrix3.row(1).normalize())),
            stretch,
            textured: material.textures().any(|texture| !matches!(texture, Texture::Constant(_))),
            solid: material.textures().any(Texture::is_solid),
            translucent: material.color.has_alpha(),
            simple: None,
            form: face.form,
            frame: face.frame,
            peak: 0.0,
            placement,
            bounds,
            material: Arc::clone(material),
        };
        let is_plain = matches!(material.bsdf, Bsdf::Unlit | Bsdf::Matte) && material.emission.is_none();
        let has_simple_uv = body.kind() == Kind::Flat || (body.kind() == Kind::Sphere && !body.textured);
        body.simple = material.color.simple().filter(|_| is_plain && has_simple_uv);
        Ok(Some(body))
    }
}

impl Material {
    fn textures(&self) -> impl Iterator<Item = &Texture> {
        std::iter::once(&self.color).chain(&self.emission)
    }
}

impl World {
    /// The stage at `time`, seen for `shutter` round it. Both are in seconds.
    pub fn new(stage: &SceneDescription, time: f64, shutter: f64) -> Result<Self> {
        let camera = &stage.camera;
        let frame = Frame { time, half_shutter: shutter / 2.0, origin: (camera.pose)(time).translation };
        let surfaces = |object: &Object| faces(&object.shape).len();
        let moving: usize = stage.objects.par_iter().filter(|object| frame.sees_move(object)).map(surfaces).sum();
        check_pieces(limits::ALL_PIECES, moving)?;
        // Counted first, because a vector that grows cannot report that memory has run out.
        let mut bodies = limits::reserved(stage.objects.iter().map(surfaces).sum())?;
        for object in &stage.objects {
            for face in faces(&object.shape) {
                let Some(body) = frame.body(object, face)? else { continue };
                if let Placement::Moving(course) = &body.placement {
                    check_pieces(limits::ALL_PIECES, course.pieces() * moving)?;
                }
                bodies.push(body);
            }
        }
        let view = frame.follow(|time| frame.recentre((camera.pose)(time)))?;
        if !view.is_finite() {
            return Err(Error::invalid(format!("the camera has no place or direction at {time} seconds"))
                .help("keep its eye away from its target, and its up away from the line between them"));
        }

        let mut pairs = 0;
        let mut next_pair = || (pairs, pairs += 1).0;
        let changes = |body: &Body| body.placement.is_moving() || body.material.textures().any(Texture::is_animated);
        let time_pair = (shutter > 0.0 && (view.is_moving() || bodies.iter().any(changes))).then(&mut next_pair);
        let eye = Eye::new(view, camera.projection, stage.size, &mut next_pair);
        let (mut lamps, mut ambient) = (Vec::new(), DVec3::ZERO);
        for light in stage.lights.iter().map(|light| light.seen_from(frame.origin)) {
            match light {
                Light::Ambient { color } => ambient += color,
                Light::Area { .. } => lamps.push(Lamp::new(light, next_pair())),
                _ => lamps.push(Lamp::new(light, 0)),
            }
        }

        let backdrop = stage.background.abs().max_element().max(f64::from(stage.alpha));
        let peak = set_peaks(&mut bodies, &lamps, ambient, backdrop);
        let (crowd, loose) = arrange(&mut bodies);
        let compact = crowd.is_some() || bodies.iter().any(|body| matches!(body.form, Form::Mesh(_)));
        let background = stage.background.extend(1.0);
        let up_to = |kind: Kind| bodies[..loose].partition_point(|body| body.kind() <= kind);
        let mut world = Self {
            flats: up_to(Kind::Flat),
            simple: up_to(Kind::Sphere),
            has_holes: bodies.iter().any(|body| body.material.opacity != Opacity::Opaque),
            info: SignalInfo { alpha: stage.alpha, pairs, compact, peak, sloped: true },
            backdrops: [if stage.alpha { DVec4::ZERO } else { background }, background].map(Constant::new),
            bounces: stage.bounces,
            time: [time, frame.half_shutter],
            outlook: OnceLock::new(),
            checker_plane: None,
            eye,
            bodies,
            loose: (0..loose as u32).collect(),
            crowd,
            lamps,
            ambient: Constant::new(ambient),
            time_pair,
        };
        world.checker_plane = CheckerPlane::of(&world);
        Ok(world)
    }

    /// The scene in closed form, if it is one still, unlit, checkered plane.
    pub fn checker_plane(&self) -> Option<&CheckerPlane> {
        self.checker_plane.as_ref()
    }

    /// When in the shutter a sample is taken, from -1 to 1.
    #[inline(always)]
    pub(super) fn moment<R: Real>(&self, sample: &Sample<R>) -> R {
        match self.time_pair {
            Some(pair) => sample.pair(pair)[0] * 2.0 - 1.0,
            None => sample.x.constant(0.0),
        }
    }

    fn textures(&self) -> impl Iterator<Item = &Texture> {
        self.bodies.iter().flat_map(|body| body.material.textures())
    }
}

/// Estimates how bright each body can look, and returns the most for anything in sight.
fn set_peaks(bodies: &mut [Body], lamps: &[Lamp], ambient: DVec3, backdrop: f64) -> f64 {
    for body in bodies.iter_mut() {
        let beyond = |least: f64| {
            let light: f64 = lamps.iter().map(|lamp| lamp.peak(|place| body.clearance(place).max(least))).sum();
            let (colour, lit) = (body.material.color.peak(), light + ambient.abs().max_element());
            match body.material.bsdf {
                Bsdf::Unlit => colour,
                Bsdf::Matte => colour * lit,
                Bsdf::Phong { specular, .. } => colour * lit + specular.abs().max_element() * light,
                Bsdf::Mirror | Bsdf::Glass { .. } => 0.0,
            }
        };
        let own = match beyond(0.0) {
            spot if spot > BRIGHTEST_SPOT => beyond(body.near()).max(BRIGHTEST_SPOT),
            own => own,
        };
        // A light on a curved surface would make it infinite.
        body.peak = (own + body.material.emission.as_ref().map_or(0.0, Texture::peak)).min(1e6);
    }
    let peak = bodies.iter().map(|body| body.peak).fold(backdrop, f64::max);
    for body in bodies {
        let material = &body.material;
        if matches!(material.bsdf, Bsdf::Mirror | Bsdf::Glass { .. }) || material.opacity != Opacity::Opaque {
            body.peak = peak;
        }
    }
    peak
}

/// Sorts the bodies, and returns the hierarchy of the last of them and the number of the others.
fn arrange(bodies: &mut [Body]) -> (Option<Bvh>, usize) {
    let is_crowded = bodies.iter().filter(|body| body.bounds.is_some()).count() > FEW;
    bodies.sort_by_cached_key(|body| (is_crowded && body.bounds.is_some(), body.kind()));
    let loose = bodies.partition_point(|body| !is_crowded || body.bounds.is_none());
    let bounds_of = |body: u32| {
        let [low, high] = bodies[loose + body as usize].bounds.expect("the bounded bodies come last");
        Aabb { low: low.as_vec3a(), high: high.as_vec3a() }
    };
    (is_crowded.then(|| Bvh::new(bodies.len() - loose, &bounds_of)), loose)
}

impl Shader for World {
    fn info(&self) -> SignalInfo {
        self.info
    }

    #[inline(always)]
    fn shade<R: Real>(&self, sample: &Sample<R>) -> [R; 4] {
        self.look(sample)
    }

    const PREFERS_FOUR: bool = true;

    #[inline(always)]
    fn shade_four<R: Real>(&self, samples: &[Sample<R>; 4]) -> Option<[[R; 4]; 4]> {
        self.look_in_the_open(samples)
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        distinct(self.textures().flat_map(|texture| texture.unfiltered(prefilter)))
    }

    fn prepare(&self, needs: Needs) -> Result<()> {
        // A render that asks for bounds takes no samples where the map would help. A crowd can make it slow to draw.
        if !needs.bounds && self.crowd.is_none() && self.outlook.get().is_none() {
            // Another render of the same world may have drawn the same map meanwhile.
            let _ = self.outlook.set(Outlook::new(self, needs.cpu));
        }
        self.textures().try_for_each(|texture| texture.prepare(needs))
    }
}
