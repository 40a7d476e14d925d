//! The same scene, settings and seed give the same bits, whatever the threads, crop, instruction set or shards.

use unjag::{Checkpoint, Control, Image, Job, Pattern, Rendered, Scene, Settings, Shard, Signal, render};

const SIZE: [u32; 2] = [70, 37];

/// Every pattern, every adaptive scheme, a reconstruction, a tolerance, and each form that a kernel takes in the film.
fn methods() -> Vec<Settings> {
    let base = || Settings::new().size(SIZE).seed(5).spp_map(true);
    let fixed = |filter: &str, pattern: &str, spp| {
        base().filter(filter.parse().unwrap()).pattern(pattern.parse().unwrap()).spp(spp)
    };
    let patterns =
        Pattern::catalogue().iter().filter(|(name, _)| !name.contains(':')).map(|(name, _)| fixed("mitchell", name, 4));
    let schemes =
        ["contrast", "variance", "whitted", "edges"].map(|name| base().adaptive(name.parse().unwrap()).max_spp(36));
    let others = [
        fixed("box", "poisson", 1),
        fixed("box", "sobol", 1300).size([24, 19]),
        fixed("lanczos:radius=10", "random", 1),
        fixed("gaussian:radial=true", "jitter", 9),
        base().reconstruct("hermite".parse().unwrap()),
        base().tolerance(0.02),
    ];
    patterns.chain(schemes).chain(others).collect()
}

/// A flat signal, a traced one, and a mesh through a lens, whose samples are regrouped in the lanes.
fn signals() -> Vec<Signal> {
    let scene = |name: &str| Scene::open(name).unwrap().signal().unwrap();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.obj"), "v -2 -1 0\nv 2 -1 0\nv 0 1 -1\nv 0 0 1\nf 1 2 4\nf 2 3 4\nf 3 1 4\n")
        .unwrap();
    let mesh = "version = 1\n[camera]\neye = [0, 0, 4]\ntarget = [0, 0, 0]\ntype = \"thin-lens\"\nlens-radius = 0.1\n\
        [[light]]\ntype = \"sun\"\ntoward = [1, 2, 3]\n[[object]]\ntype = \"mesh\"\nfile = \"a.obj\"\n";
    vec![scene("zone-plate"), scene("spheres"), Scene::parse(mesh, &folder).unwrap().signal().unwrap()]
}

/// Each method with one of the signals in turn, which keeps the tests quick.
fn cases() -> Vec<(Signal, Settings)> {
    signals().into_iter().cycle().zip(methods()).collect()
}

fn on_threads(threads: usize, signal: &Signal, settings: &Settings) -> Rendered {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| render(signal, settings)).unwrap()
}

/// The bits of a window of the image, then of the same window of the map.
fn bits(image: &Image, map: Option<&Image>, [x, y, width, height]: [u32; 4]) -> Vec<[u32; 4]> {
    let window = |image: &Image| {
        let places = (y..y + height).flat_map(|y| (x..x + width).map(move |x| (x, y)));
        places.map(|(x, y)| image.pixel(x, y).map(f32::to_bits)).collect::<Vec<_>>()
    };
    [image].into_iter().chain(map).flat_map(window).collect()
}

fn all_bits(rendered: &Rendered) -> Vec<[u32; 4]> {
    bits(rendered.image(), rendered.spp_map(), [0, 0, rendered.image().width(), rendered.image().height()])
}

#[track_caller]
fn assert_crop_is_part_of_whole(signal: &Signal, settings: &Settings, whole: &Rendered, crop: [u32; 4]) {
    let part = render(signal, &settings.clone().crop(crop)).unwrap();
    assert!(all_bits(&part) == bits(whole.image(), whole.spp_map(), crop), "{:?}", part.summary().settings());
}

#[test]
fn one_two_and_seven_threads_give_the_same_bits_and_counts() {
    for (signal, settings) in cases() {
        let [one, two, seven] = [1, 2, 7].map(|threads| on_threads(threads, &signal, &settings));
        for other in [two, seven] {
            assert!(
                all_bits(&one) == all_bits(&other) && one.summary().samples() == other.summary().samples(),
                "{:?}",
                one.summary().settings()
            );
        }
    }
}

#[test]
fn another_seed_gives_other_bits() {
    let [first, second] =
        [1, 2].map(|seed| render(&signals()[0], &Settings::new().size(SIZE).spp(4).seed(seed)).unwrap());
    assert!(all_bits(&first) != all_bits(&second));
}

#[test]
fn every_instruction_set_of_this_processor_gives_the_same_bits() {
    for (signal, settings) in cases() {
        let best = render(&signal, &settings).unwrap();
        for name in ["portable", "neon", "avx2"].into_iter().filter(|&name| name != best.summary().simd()) {
            let other = render(&signal, &settings.clone().simd(name)).unwrap();
            // A set that the processor lacks gives way to one that it has, but the portable code runs anywhere.
            assert!(name != "portable" || other.summary().simd() == name);
            assert!(all_bits(&best) == all_bits(&other), "{name}: {:?}", best.summary().settings());
        }
    }
}

#[test]
fn a_crop_is_that_part_of_the_whole() {
    for (signal, settings) in cases() {
        let whole = render(&signal, &settings).unwrap();
        let (width, height) = (whole.image().width(), whole.image().height());
        for crop in [[5, 7, 15, 11], [0, 0, 1, 1], [width - 7, height - 9, 7, 9], [15, 8, 2, 8]] {
            assert_crop_is_part_of_whole(&signal, &settings, &whole, crop);
        }
    }
}

#[test]
fn a_crop_across_the_corner_of_four_tiles_is_that_part_of_the_whole() {
    let (signal, settings) = (&signals()[0], Settings::new().size([530, 520]).spp(1));
    assert_crop_is_part_of_whole(signal, &settings, &render(signal, &settings).unwrap(), [500, 505, 25, 12]);
}

#[test]
fn an_adaptive_crop_of_a_checker_has_the_pixels_and_counts_of_the_whole() {
    let checker = Signal::from_fn([32, 32], |x, y| [((x / 4.3).floor() + (y / 4.3).floor()).rem_euclid(2.0) as f32; 3]);
    let settings = Settings::new().adaptive("contrast".parse().unwrap()).spp_map(true);
    assert_crop_is_part_of_whole(&checker, &settings, &render(&checker, &settings).unwrap(), [5, 7, 15, 11]);
}

#[test]
fn every_built_in_scene_has_the_same_bits_in_a_crop() {
    // A crop puts other samples side by side in the lanes, which no signal may notice.
    for (name, _) in Scene::built_in() {
        let (signal, settings) = (Scene::open(name).unwrap().signal().unwrap(), Settings::new().size(SIZE).spp(4));
        assert_crop_is_part_of_whole(&signal, &settings, &render(&signal, &settings).unwrap(), [27, 13, 19, 17]);
    }
}

#[test]
fn every_built_in_scene_has_the_same_bits_in_a_crop_by_the_methods_that_use_bounds() {
    let base = || Settings::new().size([96, 54]).spp_map(true);
    let methods =
        [base(), base().tolerance(0.02).filter("box".parse().unwrap()), base().adaptive("edges".parse().unwrap())];
    for (name, _) in Scene::built_in() {
        let signal = Scene::open(name).unwrap().signal().unwrap();
        // Random rays have no derivatives for `edges`, and cost far more.
        let (count, most) = if ["materials", "room"].contains(&name) { (1, 48) } else { (methods.len(), 256) };
        for settings in methods[..count].iter().map(|settings| settings.clone().max_spp(most)) {
            let whole = render(&signal, &settings).unwrap();
            for crop in [[27, 15, 40, 25], [45, 22, 9, 20], [3, 29, 90, 7]] {
                assert_crop_is_part_of_whole(&signal, &settings, &whole, crop);
            }
        }
    }
}

#[test]
fn shards_of_every_method_merge_into_the_bits_of_the_whole() {
    let folder = tempfile::tempdir().unwrap();
    for (signal, settings) in cases() {
        let files = [3, 1, 2].map(|index| {
            let (file, mut checkpoint) =
                (folder.path().join(index.to_string()), Checkpoint::temporary(&folder).unwrap());
            let job = Job::render(&signal, &settings).unwrap().shard(Shard::new(index, 3).unwrap());
            job.run(&mut checkpoint, &Control::new()).unwrap();
            checkpoint.save_shard(&file, 0..=0).map(|()| file).unwrap()
        });
        let (merged, whole) = (unjag::merge(&files).unwrap().remove(0), render(&signal, &settings).unwrap());
        let [width, height] = merged.summary().size();
        let merged_bits = bits(&merged.image().unwrap(), merged.spp_map().unwrap().as_ref(), [0, 0, width, height]);
        assert!(merged_bits == all_bits(&whole), "{:?}", whole.summary().settings());
        let figures = |of: &unjag::Summary| (of.fallback_pixels(), of.pixels_over(), of.estimated_error());
        assert_eq!(figures(merged.summary()), figures(whole.summary()), "{:?}", whole.summary().settings());
    }
}
