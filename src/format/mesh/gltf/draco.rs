//! Primitives that are compressed by KHR_draco_mesh_compression.

use super::accessor::Accessor;
use super::document::Document;
use super::json::Json;
use crate::error::{Error, Result};
use crate::limits;
use draco_core::{DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};
use std::ops::RangeInclusive;

/// More than all the attributes that glTF names take for one vertex.
const VERTEX_BYTES: u64 = 1024;

pub(super) struct Draco<'a> {
    /// The number in the stream of each attribute that is compressed.
    ids: Json<'a>,
    mesh: Mesh,
}

impl<'a> Draco<'a> {
    /// None if the primitive is not compressed. A stream with more than `most_triangles` is refused from its header.
    pub fn decode(document: &Document<'_>, primitive: Json<'a>, most_triangles: usize) -> Result<Option<Self>> {
        let Some(extension) = primitive.extension("KHR_draco_mesh_compression") else { return Ok(None) };
        let (bytes, _) = document.view_of(extension)?;
        let triangles = most_triangles as u64;
        let most = (DecodeLimits::default().with_max_faces(triangles).with_max_points(3 * triangles))
            .with_max_decoded_bytes((3 * triangles * VERTEX_BYTES).min(limits::FILE_BYTES.most));
        let mut mesh = Mesh::new();
        (MeshDecoder::new().decode(&mut DecoderBuffer::new(bytes).with_limits(most), &mut mesh))
            .map_err(|cause| Error::invalid(format!("its Draco data is damaged: {cause}")))?;
        if mesh.num_points() > 3 * most_triangles.max(1) + bytes.len() {
            return Err(Error::invalid(format!("its Draco data claims {} vertices", mesh.num_points())));
        }
        Ok(Some(Self { ids: extension.get("attributes"), mesh }))
    }

    /// The vertex at each corner of each triangle.
    pub fn corners(&self) -> impl ExactSizeIterator<Item = [usize; 3]> {
        self.mesh.faces().iter().map(|face| face.map(|point| point.0 as usize))
    }

    /// The attribute called `name`, which the accessor `index` describes. None if it is not in the stream.
    pub fn attribute<'d>(
        &self,
        document: &'d Document<'_>,
        (name, index): (&str, usize),
        widths: RangeInclusive<usize>,
    ) -> Result<Option<Accessor<'d>>> {
        let Some(id) = self.ids.index(name)? else { return Ok(None) };
        let attribute = u32::try_from(id).ok().and_then(|id| self.mesh.attribute_by_unique_id(id));
        let attribute = attribute.ok_or_else(|| Error::invalid(format!("its Draco data has no attribute {id}")))?;
        let components = attribute.num_components().into();
        let values = || attribute.read_f32s(self.mesh.num_points(), components);
        Accessor::decoded(document, index, widths, components, attribute.data_type().is_integral(), values).map(Some)
    }
}
