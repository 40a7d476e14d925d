//! What geometry has to know of the object and the material that a primitive belongs to.

#[derive(Clone, Copy, Default)]
pub struct Tags {
    /// Numbers that only the integrator understands.
    pub object: u32,
    pub material: u32,
    /// Whether every hit on it stops a shadow ray.
    pub is_opaque: bool,
    /// Only planes and meshes can be.
    pub is_one_sided: bool,
    pub is_shadow_catcher: bool,
    pub needs_uv: bool,
    pub needs_second_uv: bool,
    pub needs_tangents: bool,
}
