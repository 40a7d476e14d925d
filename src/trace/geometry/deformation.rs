//! Triangles whose vertices move, as under a skin or morph targets.

use super::mesh::{Key, Mesh, Triangles};
use glam::Vec3;
use std::sync::{Arc, Mutex, PoisonError};

/// A vertex may stray from its straight line between two keys by this share of the mesh's size: a tenth of a pixel in a
/// picture that shows it 1000 wide.
const STRAY: f32 = 1e-4;
/// The most keys in a shutter, and the most triangles in all of them.
const MOST_KEYS: usize = 65;
const MOST_KEYED_TRIANGLES: usize = 1 << 24;

pub(crate) struct Deformation {
    at: Box<dyn Fn(f64) -> Triangles + Send + Sync>,
    /// The last mesh that was asked for, with its time and half its shutter. Instances and measurements share it.
    last: Mutex<Option<([f64; 2], Arc<Mesh>)>>,
}

impl Deformation {
    /// `at` gives the triangles at a time in seconds. Only their positions, normals and tangents may change.
    pub fn new(at: impl Fn(f64) -> Triangles + Send + Sync + 'static) -> Self {
        Self { at: Box::new(at), last: Mutex::default() }
    }

    /// The mesh while the shutter is open, for `half` seconds either side of `middle`.
    pub fn mesh(&self, middle: f64, half: f64) -> Arc<Mesh> {
        let last = || self.last.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, mesh)) = last().as_ref().filter(|(when, _)| *when == [middle, half]) {
            return mesh.clone();
        }
        let triangles = (self.at)(middle);
        let keys = if half > 0.0 { self.keys(&triangles, middle, half) } else { Vec::new() };
        let mesh = Arc::new(Mesh::with_keys(triangles, keys));
        *last() = Some(([middle, half], mesh.clone()));
        mesh
    }

    /// Evenly spaced keys, twice as many until straight lines between them will do. None, if nothing moves.
    fn keys(&self, still: &Triangles, middle: f64, half: f64) -> Vec<Key> {
        let key = |time: f64| {
            let Triangles { origin, mut positions, normals, .. } = (self.at)(middle + time * half);
            let shift = (origin - still.origin).as_vec3();
            positions.iter_mut().for_each(|position| *position = (Vec3::from(*position) + shift).into());
            Key { positions, normals }
        };
        let corners = still.positions.iter().map(|&position| [Vec3::from(position); 2]);
        let size =
            corners.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).map_or(0.0, |[low, high]| low.distance(high));
        let mut keys = vec![key(-1.0), key(0.0), key(1.0)];
        while 2 * keys.len() - 1 <= MOST_KEYS.min(MOST_KEYED_TRIANGLES / still.corners.len().max(1)) {
            let steps = keys.len() - 1;
            let between: Vec<Key> = (0..steps).map(|step| key((2 * step + 1) as f64 / steps as f64 - 1.0)).collect();
            let strays = keys.windows(2).zip(&between).any(|(ends, key)| {
                let mut paths = ends[0].positions.iter().zip(&ends[1].positions).zip(&key.positions);
                paths.any(|((&a, &b), &found)| Vec3::from(a).midpoint(b.into()).distance(found.into()) > STRAY * size)
            });
            if !strays {
                break;
            }
            let mut between = between.into_iter();
            keys = keys.into_iter().flat_map(|key| std::iter::once(key).chain(between.next())).collect();
        }
        if keys.iter().all(|key| key.positions == still.positions) { Vec::new() } else { keys }
    }
}
