//! `pbr` under a sun, against the formulas of glTF 2.0 and its extensions, written out here.

use super::{picture, range, seen_from};
use crate::support::{Folder, assert_near};
use glam::DVec3;
use std::f64::consts::PI;
use unjag::Image;

const COLOUR: DVec3 = DVec3::new(0.9, 0.5, 0.1);

/// D V of Appendix B, for the normal +y.
fn microfacets(view: DVec3, light: DVec3, roughness: f64) -> f64 {
    let (half, square) = ((view + light).normalize(), roughness.powi(4));
    let root = |cosine: f64| (square + (1.0 - square) * cosine * cosine).sqrt();
    square / (PI * (half.y * half.y * (square - 1.0) + 1.0).powi(2)) * 0.5
        / (light.y * root(view.y) + view.y * root(light.y))
}

fn fresnel(head_on: DVec3, cosine: f64) -> DVec3 {
    head_on + (1.0 - head_on) * (1.0 - cosine).powi(5)
}

fn dielectric(view: DVec3, light: DVec3, roughness: f64, head_on: DVec3, weight: f64) -> DVec3 {
    let reflected = fresnel(head_on, (view + light).normalize().dot(view)) * weight;
    COLOUR / PI * (1.0 - reflected.max_element()) + reflected * microfacets(view, light, roughness)
}

/// Holds a floor with these material `keys` to `brdf`, over a grid of angles. The sun is on the `side` +1 or -1 of it.
#[track_caller]
fn check(keys: &str, side: f64, brdf: impl Fn(DVec3, DVec3) -> DVec3) {
    let toward = |tilt: f64, turn: f64| DVec3::new(tilt.sin() * turn.cos(), tilt.cos(), tilt.sin() * turn.sin());
    let folder = Folder::new();
    for view in [0.1, 0.8, 1.45].map(|tilt| toward(tilt, 0.0)) {
        for light in
            [(0.0, 0.0), (0.75, 3.1), (1.0, 1.5), (1.4, 3.0), (0.6, 0.2)].map(|(tilt, turn)| toward(tilt, turn))
        {
            let scene = format!(
                "light = [{{ type = 'sun', toward = {:?} }}]\nobject = [{{ type = 'plane', material = {{ type = 'pbr', {keys} }} }}]",
                light.with_y(light.y * side).to_array()
            );
            let (got, wanted) = (seen_from(&folder, view.to_array(), &scene, 1), brdf(view, light) * PI * light.y);
            (0..3).for_each(|c| {
                assert_near(got[c], wanted[c], 1e-3 * wanted[c] + 1e-7, format!("{keys}, {view}, {light}"))
            });
        }
    }
}

#[test]
fn metals_and_dielectrics_follow_appendix_b() {
    for (roughness, metallic) in
        [0.1, 0.3, 0.6, 1.0].into_iter().flat_map(|each| [0.0, 0.4, 1.0].map(|metallic| (each, metallic)))
    {
        check(
            &format!("color = [0.9, 0.5, 0.1], roughness = {roughness}, metallic = {metallic}"),
            1.0,
            |view, light| {
                let metal = fresnel(COLOUR, (view + light).normalize().dot(view)) * microfacets(view, light, roughness);
                dielectric(view, light, roughness, DVec3::splat(0.04), 1.0).lerp(metal, metallic)
            },
        );
    }
}

#[test]
fn ior_and_specular_set_the_reflectance_of_the_dielectric() {
    let head_on = DVec3::new(1.0, 0.5, 12.0) * (1.0_f64 / 3.0).powi(2);
    check("color = [0.9, 0.5, 0.1], ior = 2, specular = 0.6, specular-color = [1, 0.5, 12]", 1.0, |view, light| {
        dielectric(view, light, 0.5, head_on.min(DVec3::ONE), 0.6)
    });
}

#[test]
fn a_clear_coat_is_mixed_in_by_its_fresnel_factor() {
    check("color = [0.9, 0.5, 0.1], clearcoat = 0.7, clearcoat-roughness = 0.2", 1.0, |view, light| {
        let base = dielectric(view, light, 0.5, DVec3::splat(0.04), 1.0);
        base.lerp(DVec3::splat(microfacets(view, light, 0.2)), 0.7 * fresnel(DVec3::splat(0.04), view.y).x)
    });
}

#[test]
fn a_thin_wall_transmits_the_mirror_image_of_its_reflection() {
    check("color = [0.9, 0.5, 0.1], transmission = 0.8", -1.0, |view, light| {
        COLOUR
            * 0.8
            * (1.0 - fresnel(DVec3::splat(0.04), (view + light).normalize().dot(view)))
            * microfacets(view, light, 0.5)
    });
}

#[test]
fn sheen_is_the_charlie_distribution_with_its_fitted_masking() {
    let alpha = 0.6_f64.powi(2);
    let mix = |rough: f64, smooth: f64| rough + (smooth - rough) * (1.0 - alpha).powi(2);
    let fit = |x: f64| {
        mix(21.5473, 25.3245) / (1.0 + mix(3.82987, 3.32435) * x.powf(mix(0.19823, 0.16801)))
            + mix(-1.97760, -1.27393) * x
            + mix(-4.32054, -4.85967)
    };
    let lambda =
        |cosine: f64| if cosine < 0.5 { fit(cosine).exp() } else { (2.0 * fit(0.5) - fit(1.0 - cosine)).exp() };
    check("color = 0, specular = 0, sheen = [0.9, 0.5, 0.1], sheen-roughness = 0.6", 1.0, |view, light| {
        let density = (2.0 + 1.0 / alpha) * (1.0 - (view + light).normalize().y.powi(2)).powf(0.5 / alpha) / (2.0 * PI);
        COLOUR * density / ((1.0 + lambda(view.y) + lambda(light.y)) * 4.0 * view.y * light.y)
    });
}

#[test]
fn smooth_sheen_reflects_no_more_than_it_gets_near_the_horizon() {
    for height in [0.01, 0.05, 0.2] {
        let scene = "light = [{ type = 'environment' }]
            object = [{ type = 'plane', material = { type = 'pbr', color = 0, specular = 0, sheen = 1, sheen-roughness = 0.1 } }]";
        let albedo = seen_from(&Folder::new(), [1.0, height, 0.0], scene, 65536)[0];
        assert!(albedo > 0.0 && albedo < 1.05, "{albedo} from a height of {height}");
    }
}

#[test]
fn a_volume_absorbs_by_beers_law() {
    let material = "type = 'pbr', color = 1, roughness = 0, ior = 1, transmission = 1, volume = true, attenuation-color = 0.5, attenuation-distance = 0.4";
    let scene = format!("image.background = 1\nobject = [{{ type = 'box', material = {{ {material} }} }}]");
    assert_near(seen_from(&Folder::new(), [0.0, 5.0, 0.0], &scene, 16)[0], 0.5_f64.powf(2.5), 1e-3, "through 1");
}

#[test]
fn occlusion_dims_only_ambient_light() {
    let scene = "light = [{ type = 'ambient', color = 0.4 }, { type = 'sun', toward = [0, 1, 0], color = 0.3 }]
        object = [{ type = 'plane', material = { type = 'pbr', color = 1, specular = 0, occlusion = 0.5 } }]";
    assert_near(seen_from(&Folder::new(), [1.0, 1.0, 0.0], scene, 4)[0], 0.5, 1e-5, "sun and half the ambient light");
}

#[test]
fn no_picture_jumps_as_a_factor_moves() {
    let folder = Folder::new();
    let pairs = [
        ["metallic = 1, roughness = 0.1", "metallic = 1, roughness = 0.11"],
        ["metallic = 1, roughness = 0", "metallic = 1, roughness = 0.011"],
        ["metallic = 0.499", "metallic = 0.501"],
        ["roughness = 0.2", "roughness = 0.2, transmission = 0.001, clearcoat = 0.001, sheen = 0.001"],
        ["transmission = 1, volume = true, ior = 1", "transmission = 1, volume = true, ior = 1.002"],
    ];
    for pair in pairs {
        let [one, other] = pair.map(|keys| {
            let scene = format!(
                "light = [{{ type = 'environment' }}]\nobject = [{{ type = 'plane', center = [0, -2, 0] }},
                {{ type = 'sphere', center = [0.5, 0, 0], material = {{ type = 'pbr', color = [1, 0.77, 0.34], {keys} }} }}]"
            );
            seen_from(&folder, [0.0, 2.0, 5.0], &scene, 4096)
        });
        (0..3).for_each(|c| assert_near(one[c], other[c], 0.02, pair[1]));
    }
}

#[test]
fn a_mirror_whose_mapped_normal_faces_away_is_not_black() {
    let folder = Folder::new();
    Image::from_fn(2, 2, |_, _| [189.0, 204.0, 209.0].map(|code| code / 255.0))
        .unwrap()
        .save(folder.path("map.exr"))
        .unwrap();
    let scene = "image.size = [4, 4]\ncamera = { eye = [-8.7, 5, 0], fov = 2 }\nlight = [{ type = 'environment' }]
        object = [{ type = 'plane', material = { type = 'pbr', color = 1, metallic = 1, roughness = 0, normal = { type = 'image', file = 'map.exr' } } }]";
    assert!(range(&picture(&folder, scene, 0.01))[0] > 0.9);
}

#[test]
fn a_factor_out_of_range_is_refused_and_a_normal_map_needs_coordinates() {
    let folder = Folder::new();
    let scene = |keys: &str| {
        format!(
            "light = [{{ type = 'ambient' }}]\nobject = [{{ type = 'mesh', file = 'a.obj', material = {{ type = 'pbr', {keys} }} }}]"
        )
    };
    folder.write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n").write("rough.toml", scene("roughness = 2"));
    assert!(folder.refused("check rough.toml").contains("from 0 to 1"));
    let run =
        folder.write("mapped.toml", scene("normal = [0.5, 0.6, 0.9]")).ok("render mapped.toml --size 8x -o a.exr");
    assert!(run.stderr.contains("no texture coordinates"), "{}", run.stderr);
    assert_near(range(&folder.image("a.exr"))[1].into(), 0.8, 0.1, "the triangle");
}

#[test]
fn a_normal_map_follows_a_surface_that_is_stretched_aslant() {
    let folder = Folder::new();
    Image::from_fn(1, 1, |_, _| [0.8, 0.5, 0.9]).unwrap().save(folder.path("map.exr")).unwrap();
    folder.write(
        "slant.obj",
        "v 0 -2 0\nv 2 0 0\nv 0 2 0\nv -2 0 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n",
    );
    let scene =
        "image.size = [1, 1]\ncamera = { eye = [0.1, 0, 5], fov = 1 }\n[[object]]\ntype = 'mesh'\nfile = 'slant.obj'
        scale = [3, 1, 1]\nmaterial = { type = 'pbr', normal = { type = 'image', file = 'map.exr' } }";
    let settings = unjag::Settings::new().spp(1).channels("normal".parse().unwrap());
    let image = unjag::render(&crate::support::signal_of(scene, folder.path("")), &settings).unwrap().into_image();
    let wanted = DVec3::new(3.0, 1.0, 0.0).normalize() * 0.6 + DVec3::Z * 0.8;
    for (name, wanted) in ["N.X", "N.Y", "N.Z"].into_iter().zip(wanted.to_array()) {
        assert_near(image.extra_channel(name).unwrap()[0].into(), wanted, 1e-4, name);
    }
}
