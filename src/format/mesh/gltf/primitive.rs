//! The triangles of one glTF primitive (glTF 2.0, section 3.7.2), with what deforms them.

use super::accessor::Accessor;
use super::deform::{Attribute, Displacements, Influences, Rig};
use super::document::Document;
use super::draco::Draco;
use super::inventory::Uses;
use super::json::{Json, within};
use super::palette::{Painted, UvSets};
use crate::error::{Error, Result};
use crate::format::mesh::{geometry, tangents};
use crate::limits;
use crate::trace::Triangles;
use glam::DVec3;
use std::ops::RangeInclusive;

#[derive(Clone, Copy, PartialEq)]
enum Topology {
    List,
    Strip,
    Fan,
}

/// A primitive whose data has not been read.
pub(super) struct Primitive<'a> {
    document: &'a Document<'a>,
    json: Json<'a>,
    topology: Topology,
    /// The number of indices that the file claims, or else of vertices.
    length: usize,
    vertices: usize,
    /// The sets of joints and weights to read.
    joint_sets: usize,
    pub material: Option<usize>,
}

/// Where the attributes of a primitive are.
struct Attributes<'a> {
    document: &'a Document<'a>,
    accessors: Json<'a>,
    draco: Option<Draco<'a>>,
}

impl<'a> Attributes<'a> {
    fn open(&self, name: &str, widths: RangeInclusive<usize>) -> Result<Option<Accessor<'a>>> {
        let Some(index) = self.accessors.index(name)? else { return Ok(None) };
        let decoded = self.draco.as_ref().map(|draco| draco.attribute(self.document, (name, index), widths.clone()));
        decoded.transpose()?.flatten().map_or_else(|| Accessor::new(self.document, index, widths), Ok).map(Some)
    }

    /// `convert` of the `elements` of an attribute, or nothing if it is absent.
    fn gather<const N: usize, T>(
        &self,
        (name, least_width): (&str, usize),
        elements: &[u32],
        convert: impl Fn([f64; N]) -> T,
    ) -> Result<Vec<T>> {
        let Some(values) = self.open(name, least_width..=N)? else { return Ok(Vec::new()) };
        values.gather(elements.iter().map(|&element| element as usize), convert)
    }
}

impl<'a> Primitive<'a> {
    /// None for points and lines, and without positions.
    pub fn new(document: &'a Document<'a>, json: Json<'a>, uses: Uses) -> Result<Option<Self>> {
        let topology = match json.get("mode").whole_or(4)? {
            0..4 => return Ok(None),
            4 => Topology::List,
            5 => Topology::Strip,
            6 => Topology::Fan,
            _ => return Err(json.get("mode").undefined()),
        };
        let attributes = json.get("attributes");
        let Some(positions) = attributes.index("POSITION")? else { return Ok(None) };
        let (vertices, length) =
            (document.count(positions)?, document.count(json.index("indices")?.unwrap_or(positions))?);
        let has_set = |set: &usize| uses.skinned && attributes.find(&format!("JOINTS_{set}")).is_some();
        let joint_sets = (0..).take_while(has_set).count();
        Ok(Some(Self { document, json, topology, length, vertices, joint_sets, material: json.index("material")? }))
    }

    /// The number of triangles that the file claims.
    pub fn triangles(&self) -> usize {
        if self.topology == Topology::List { self.length / 3 } else { self.length.saturating_sub(2) }
    }

    /// The number of joint weights and morph displacements that the file claims.
    pub fn deformers(&self) -> u64 {
        let displacements: usize = self.json.get("targets").items().into_iter().flatten().map(Json::properties).sum();
        (self.vertices.min(3 * self.triangles()) as u64).saturating_mul((4 * self.joint_sets + displacements) as u64)
    }

    /// It reads the texture coordinates and tangents that its material needs, or else only the first coordinates.
    pub fn read(&self, painted: Option<&Painted>) -> Result<(Triangles, Rig)> {
        let draco = Draco::decode(self.document, self.json, self.triangles())?;
        let attributes = Attributes { document: self.document, accessors: self.json.get("attributes"), draco };
        let positions = attributes.open("POSITION", 3..=3)?.expect("a primitive has positions").backed()?;
        let mut mesh = Triangles { corners: self.corners(&attributes, positions.count)?, ..Triangles::default() };

        let mut used = renumber(mesh.corners.as_flattened_mut(), positions.count);
        let elements = || used.iter().map(|&vertex| vertex as usize);
        mesh.origin = geometry::origin_of(elements().map_while(|vertex| positions.get(vertex).ok()).map(DVec3::from));
        mesh.positions = positions.gather(elements(), |position| geometry::relative(position.into(), mesh.origin))?;
        mesh.normals = attributes.gather(("NORMAL", 3), &used, |normal| geometry::unit(normal.into()))?;
        let UvSets { first, second } = painted.map_or(UvSets::default(), |painted| painted.uv_sets);
        let [first, second] =
            [Some(first), second].map(|set| set.map_or(String::new(), |set| format!("TEXCOORD_{set}")));
        // In glTF, v runs down the image.
        let uvs = |name| attributes.gather((name, 2), &used, |[u, v]| [u as f32, (1.0 - v) as f32]);
        (mesh.uvs, mesh.second_uvs) = (uvs(&first)?, uvs(&second)?);
        mesh.colors = attributes
            .gather(("COLOR_0", 3), &used, |color: [f64; 4]| color.map(|value| value.clamp(0.0, 1.0) as f32))?;

        if let Some(Painted { material, .. }) =
            painted.filter(|painted| tangents::normal_map(&painted.material).is_some())
        {
            // Without normals, the specification has the file's tangents ignored.
            if !mesh.normals.is_empty() {
                mesh.tangents =
                    attributes.gather(("TANGENT", 4), &used, |tangent| geometry::tangent(tangent.into()))?;
            }
            tangents::supply(&mut mesh, material).into_iter().for_each(|original| used.push(used[original as usize]));
        }

        let displacements = self.displacements([&first, &second], &used)?;
        Ok((mesh, Rig { displacements, influences: self.influences(&attributes, &used)? }))
    }

    /// What the morph targets add to the `used` elements. `uv_names` are those of the mesh's first and second sets.
    fn displacements(&self, uv_names: [&str; 2], used: &[u32]) -> Result<Vec<Displacements>> {
        let morphed = [
            ("POSITION", 3..=3, Attribute::Position),
            ("NORMAL", 3..=3, Attribute::Normal),
            ("TANGENT", 3..=3, Attribute::Tangent),
            (uv_names[0], 2..=2, Attribute::Uv),
            (uv_names[1], 2..=2, Attribute::SecondUv),
            ("COLOR_0", 3..=4, Attribute::Color),
        ];
        let mut displacements = Vec::new();
        for (number, target) in self.json.get("targets").items()?.enumerate() {
            for (name, widths, attribute) in morphed.clone() {
                let Some(index) = target.index(name)? else { continue };
                let read =
                    || Displacements::read(number, attribute, &Accessor::new(self.document, index, widths)?, used);
                displacements.push(read().map_err(within("morph target", number))?);
            }
        }
        Ok(displacements)
    }

    fn corners(&self, attributes: &Attributes<'_>, vertices: usize) -> Result<Vec<[u32; 3]>> {
        let checked = |at: usize, index: f64| {
            if (0.0..vertices as f64).contains(&index) {
                return Ok(index as u32);
            }
            Err(Error::invalid(format!("corner {at}: the vertex index {index} is out of range: there are {vertices}")))
        };
        if let Some(draco) = &attributes.draco {
            let triangle = |(at, corners): (usize, [usize; 3])| {
                let [a, b, c] = [0, 1, 2].map(|corner| checked(3 * at + corner, corners[corner] as f64));
                Ok([a?, b?, c?])
            };
            return draco.corners().enumerate().map(triangle).collect();
        }
        let indices = self.json.index("indices")?.map(|index| Accessor::new(self.document, index, 1..=1)?.backed());
        let indices = indices.transpose()?;
        if self.topology == Topology::List && !self.length.is_multiple_of(3) {
            return Err(Error::invalid(format!("{} corners do not make whole triangles", self.length)));
        }
        let vertex = |at: usize| checked(at, indices.as_ref().map_or(Ok([at as f64]), |indices| indices.get(at))?[0]);
        let mut corners = limits::reserved(self.triangles())?;
        for at in 0..self.triangles() {
            let [a, b, c] = match self.topology {
                Topology::List => [3 * at, 3 * at + 1, 3 * at + 2],
                Topology::Strip => [at, at + 1 + at % 2, at + 2 - at % 2],
                Topology::Fan => [at + 1, at + 2, 0],
            };
            corners.push([vertex(a)?, vertex(b)?, vertex(c)?]);
        }
        Ok(corners)
    }

    fn influences(&self, attributes: &Attributes<'_>, used: &[u32]) -> Result<Option<Influences>> {
        let set = |set: usize| {
            let [joints, weights] = ["JOINTS", "WEIGHTS"].map(|name| attributes.open(&format!("{name}_{set}"), 4..=4));
            joints?.zip(weights?).ok_or_else(|| Error::invalid(format!("it has JOINTS_{set} but no WEIGHTS_{set}")))
        };
        let sets = (0..self.joint_sets).map(set).collect::<Result<Vec<_>>>()?;
        (!sets.is_empty()).then(|| Influences::read(&sets, used)).transpose()
    }
}

/// Which of the `vertices` to copy. Many small primitives may share one large array; then each takes only its own,
/// and `corners` are changed to match.
fn renumber(corners: &mut [u32], vertices: usize) -> Vec<u32> {
    if vertices <= corners.len() {
        return (0..vertices as u32).collect();
    }
    let mut used = corners.to_vec();
    used.sort_unstable();
    used.dedup();
    for corner in corners {
        *corner = used.partition_point(|vertex| vertex < corner) as u32;
    }
    used
}
