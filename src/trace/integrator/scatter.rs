//! Turns what a BSDF samples into rays that wait to be followed.

use super::Integrator;
use super::path::{Branch, Branches, Flags, History, MOST_BLUR, Path, Purpose};
use crate::math::{Mask, Real, V3, apart};
use crate::trace::bsdf::{Bxdf, Glint, Scatter, ShadingPoint};
use crate::trace::geometry::{Hit, Primitive, SurfaceInteraction};
use crate::trace::ray::{FAR, Ray};

/// No ray that carries this share of a sample is left out, however dim the scene. It lets glass reflect twice head on,
/// where each reflection keeps 4%, but not three times.
const FAINTEST: f64 = 1e-4;
/// Russian roulette ends paths that carry less than this: after two or three bounces off ordinary colours.
const ROULETTE_BELOW: f64 = 0.1;
/// In a scene with paths, it also ends the branches of glass from this many surfaces on, which would keep doubling.
pub const ROULETTE_DEPTH: u32 = 4;

/// The density that a bounced ray has after a mirror. No shadow ray finds what it does, so weighing it by this keeps
/// every broad source, and leaves out the caustics of those under about its inverse in steradians.
const MIRRORED_PDF: f64 = 32.0;

/// The density of a ray that no shadow ray can stand in for.
const UNRIVALLED_PDF: f64 = 1e18;

/// The branches that a vertex can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Reflected,
    Transmitted,
    /// What passes through holes.
    Passed,
    /// What is reflected toward a [hot spot](super::hot_spots).
    Aimed,
}

/// Where the lanes of a path have hit one primitive.
#[derive(Clone, Copy)]
pub struct Vertex<'a, R: Real> {
    pub primitive: &'a Primitive,
    pub ray: &'a Ray<R>,
    pub hit: &'a Hit<R::Sight>,
    /// The distance at which the rays end.
    pub end: R::Base,
    pub surface: &'a SurfaceInteraction<R>,
    pub path: &'a Path<'a, R>,
}

impl Integrator {
    /// Samples the BSDF. Its rays carry the `coverage`, if there is one, and the transmitted ones go into the `media`.
    #[inline(always)]
    pub(super) fn scatter<R: Real, B: Bxdf>(
        &self,
        bxdf: &B,
        (at, parameters): (&ShadingPoint<R>, &B::Parameters<R::Base>),
        vertex: &Vertex<R>,
        (coverage, media): (Option<&R>, Option<&[R::Base; 3]>),
        branches: &mut Branches<R>,
    ) {
        apart!(at.eta.simd(), || {
            let Vertex { surface, path, .. } = *vertex;
            let u = if const { B::IS_LIT } { path.random(Purpose::Direction) } else { [at.eta; 2] };
            let mut scattered = bxdf.sample(at, parameters, u);
            if const { B::IS_LIT && !R::SLOPED } && self.may_aim(vertex) && !bxdf.transmits() {
                self.aim_at_hot_spots(bxdf, (at, parameters), (vertex, coverage), &mut scattered.reflected, branches);
            }
            for (slot, scatter) in
                [(Slot::Reflected, &scattered.reflected), (Slot::Transmitted, &scattered.transmitted)]
            {
                let Some(scatter) = scatter else { continue };
                if const { B::SCATTERS && !R::SLOPED } && path.sample.notes.is_some() {
                    let own = Glint {
                        direction: scatter.direction.value(),
                        reflectance: scatter.peak.largest(),
                        alpha: scatter.alpha,
                    };
                    let (glints, lanes) = match (&scattered.glints, slot) {
                        ([Some(base), coat], Slot::Reflected) => ([Some(base), coat.as_ref()], path.lanes),
                        _ => ([Some(&own), None], path.lanes & scatter.lanes),
                    };
                    for glint in glints.into_iter().flatten() {
                        self.note_glints(glint, &surface.point.value(), &Path { lanes, ..*path }, B::IS_SAMPLED);
                    }
                }
                self.carry_on(scatter, vertex, (slot, B::IS_SAMPLED), (coverage, media), branches);
            }
            // Facets do not quite enclose the smooth solid that they stand for, and can trap a ray that it would let out.
            let trapped = path.lanes & !at.may_scatter & !path.history.flags.last & surface.inside.bits();
            if B::SCATTERS && trapped != 0 && media.is_some() && surface.shading_normal.is_some() {
                let way_out = at.smooth(at.incidence()[0], vertex.ray.time.constant(1.0), true);
                let way_out = Scatter { lanes: trapped, ..way_out.expect("a smooth lobe has its rays") };
                self.carry_on(&way_out, vertex, (Slot::Transmitted, B::IS_SAMPLED), (coverage, media), branches);
            }
        });
    }

    /// Makes a branch of rays, for any `slot` but that of holes. With `is_glossy` they see area lights.
    #[inline(always)]
    pub(super) fn carry_on<R: Real>(
        &self,
        scatter: &Scatter<R>,
        vertex: &Vertex<R>,
        (slot, is_glossy): (Slot, bool),
        (coverage, media): (Option<&R>, Option<&[R::Base; 3]>),
        branches: &mut Branches<R>,
    ) {
        apart!(vertex.end.simd(), || {
            let (Vertex { ray, surface, path, end, .. }, simd) = (*vertex, vertex.end.simd());
            let (before, diffuse, is_through) = (path.history, scatter.diffuse, slot == Slot::Transmitted);
            let (side, through) = if is_through { (-1.0, u16::MAX) } else { (1.0, 0) };
            let (mut weight, mut peak, mut direction) = (scatter.weight, scatter.peak, scatter.direction);
            if let Some(&coverage) = coverage {
                let most = V3([coverage.ceiling().min(end.constant(1.0)); 3]);
                (weight, peak) = (weight.times(&V3([coverage; 3]), [&peak, &most]), peak * most);
            }
            if surface.shading_normal.is_some() || surface.tangents.is_some() {
                direction = surface.kept_on_side(direction, side);
            }
            // Light that passes through is weighed against the shadow ray of the bounce before, if there was one.
            let is_solid = is_through && media.is_some();
            let renewed = scatter.pdf.above(0.0).bits() & !(through & before.flags.followed(is_solid));
            let mut pdf = if is_through { before.pdf } else { end.constant(MIRRORED_PDF) };
            if is_solid {
                pdf = Real::select(Mask::of_bits(simd, before.flags.refracted), end.constant(UNRIVALLED_PDF), pdf);
            }
            let (is_renewed, is_diffuse, one) =
                (Mask::of_bits(simd, renewed), Mask::of_bits(simd, diffuse), end.constant(1.0));
            let diffuse_bounces = before.diffuse_bounces + one.only(is_diffuse);
            let history = History {
                spawn: surface.spawn,
                throughput: before.throughput * peak.largest(),
                pdf: Real::select(is_renewed, scatter.pdf, pdf),
                travelled: (before.travelled + vertex.hit.distance.value()).only(!is_renewed),
                least_alpha: before.least_alpha.max(Real::select(is_diffuse, one, scatter.alpha).min(one * MOST_BLUR)),
                bounces: before.bounces + one.only(!is_diffuse),
                diffuse_bounces,
                media: *media.filter(|_| is_through).unwrap_or(&before.media),
                flags: Flags {
                    camera: 0,
                    caught: 0,
                    clear: through & before.flags.clear,
                    sampled: before.flags.sampled | renewed,
                    diffused: before.flags.diffused | diffuse,
                    fresh: diffuse,
                    last: diffuse & diffuse_bounces.above(self.indirect_bounces.into()).bits(),
                    counted: diffuse | through & before.flags.counted,
                    glossy: (if is_glossy { !diffuse } else { 0 } | through & before.flags.glossy)
                        & !(through & before.flags.counted),
                    refracted: through & (before.flags.refracted | if is_solid { renewed } else { 0 }),
                },
            };
            let ray = Ray { origin: surface.offset_origin(side), direction, time: ray.time };
            let lanes = scatter.lanes & path.lanes;
            self.keep(
                &mut Branch { ray, end: end.constant(FAR), weight, peak, lanes, history },
                path,
                &mut branches[slot as usize],
            );
        });
    }

    /// Lets the `share` of each ray pass through the surface, which counts as carrying `most` of what it did.
    #[inline(always)]
    pub(super) fn pass_through<R: Real>(
        &self,
        vertex: &Vertex<R>,
        share: R,
        most: R::Base,
        branches: &mut Branches<R>,
    ) {
        apart!(most.simd(), || {
            let (Vertex { ray, surface, path, end, .. }, before) = (*vertex, vertex.path.history);
            let caught = if vertex.primitive.tags.is_shadow_catcher { u16::MAX } else { before.flags.caught };
            let (origin, early, spawn) = surface.resumed(&ray.direction);
            let (gone, flags) = (vertex.hit.distance.value() - early, Flags { fresh: 0, caught, ..before.flags });
            let history = History {
                spawn,
                throughput: before.throughput * most,
                travelled: before.travelled + gone,
                flags,
                ..*before
            };
            let (ray, weight, peak) = (Ray { origin, ..*ray }, V3([share; 3]), V3([most; 3]));
            self.keep(
                &mut Branch { ray, end: end - gone, weight, peak, lanes: path.lanes, history },
                path,
                &mut branches[Slot::Passed as usize],
            );
        });
    }

    /// Puts into a `slot` those lanes of a branch that are neither too faint to matter nor lost at roulette.
    #[inline(always)]
    fn keep<R: Real>(&self, branch: &mut Branch<R>, path: &Path<R>, slot: &mut Option<Branch<R>>) {
        let (History { throughput, flags, .. }, simd) = (branch.history, branch.end.simd());
        let gambling = if self.has_paths && path.depth >= ROULETTE_DEPTH { u16::MAX } else { flags.sampled };
        let faintest = FAINTEST.min(path.sample.filtering.negligible / self.ranges.brightest);
        branch.lanes &= (gambling | !throughput.below(faintest).bits()) & throughput.above(0.0).bits();
        // The first bounce is where the light that the camera sees comes from, so there roulette would save too little.
        let least = if path.depth == 0 { ROULETTE_BELOW / 16.0 } else { ROULETTE_BELOW };
        let at_risk = branch.lanes & gambling & throughput.below(least).bits();
        if const { !R::BOUNDED } && at_risk != 0 {
            let chance =
                Real::select(Mask::of_bits(simd, at_risk), throughput * least.recip(), throughput.constant(1.0));
            branch.lanes &= path.random(Purpose::Roulette)[0].lt(chance).bits();
            (branch.weight, branch.history.throughput) =
                (branch.weight.scale(R::lift(chance.recip())), throughput / chance);
        }
        if branch.lanes != 0 {
            branch.join(slot);
        }
    }
}
