use super::*;
use crate::error::ErrorKind;
use crate::signal::Signal;

/// Settings from words such as `spp=4`.
fn settings(words: &str) -> Settings {
    words.split_whitespace().fold(Settings::new(), |settings, word| {
        let (key, value) = word.split_once('=').unwrap();
        match key {
            "size" => {
                settings.size(value.split_once('x').map(|(w, h)| [w, h].map(|side| side.parse().unwrap())).unwrap())
            }
            "crop" => {
                settings.crop(value.split(',').map(|n| n.parse().unwrap()).collect::<Vec<_>>().try_into().unwrap())
            }
            "filter" => settings.filter(value.parse().unwrap()),
            "clamp" => settings.clamp(value.parse().unwrap()),
            "tone" => settings.tone(value.parse().unwrap()),
            "seed" => settings.seed(value.parse().unwrap()),
            "pattern" => settings.pattern(value.parse().unwrap()),
            "spp" => settings.spp(value.parse().unwrap()),
            "adaptive" => settings.adaptive(value.parse().unwrap()),
            "prefilter" => settings.prefilter(value.parse().unwrap()),
            "reconstruct" => settings.reconstruct(value.parse().unwrap()),
            "upscale" => settings.upscale(value.parse().unwrap()),
            "tolerance" => settings.tolerance(value.parse().unwrap()),
            "max-spp" => settings.max_spp(value.parse().unwrap()),
            _ => panic!("no setting is called {key}"),
        }
    })
}

fn resolved(settings: &Settings) -> Result<Vec<String>> {
    let signal = Signal::from_fn_with_derivatives([8, 6], |_, _| [[0.0; 3]; 4]);
    Ok(settings.resolve(&signal)?.describe().into_iter().map(|(key, value)| format!("{key}={value}")).collect())
}

#[track_caller]
fn assert_resolves(given: &Settings, expected: &str) {
    let found = resolved(given).unwrap();
    assert!(expected.split_whitespace().all(|word| found.iter().any(|found| found == word)), "{found:?}");
    assert_eq!(resolved(&settings(&found.join(" "))).unwrap(), found, "what is described makes the same plan");
}

#[test]
fn what_is_left_unnamed_takes_its_default() {
    let cases = [
        ("", "size=8x6 filter=mitchell seed=0 tolerance=0.004 max-spp=262144"),
        ("max-spp=64", "tolerance=0.004 max-spp=64"),
        ("pattern=sobol", "spp=16 adaptive=none prefilter=none reconstruct=none"),
        ("spp=4 max-spp=1", "pattern=jitter spp=4"),
        ("prefilter=none", "pattern=jitter spp=16"),
        ("adaptive=none reconstruct=none", "pattern=jitter spp=16"),
        (
            "adaptive=contrast",
            "pattern=jitter spp=1 max-spp=16 adaptive=contrast:r=0.4,g=0.3,b=0.6,window=cell,weights=area",
        ),
        ("adaptive=variance", "spp=9 max-spp=256 adaptive=variance:threshold=0.0001,weights=area"),
        ("adaptive=Whitted:weights=Multi_Stage", "max-spp=256 adaptive=whitted:threshold=0.05,weights=multi-stage"),
        ("adaptive=edges", "pattern=jitter spp=1 max-spp=256 reconstruct=hermite:cross=true,limit=false"),
        (
            "reconstruct=sinc_squared",
            "pattern=grid spp=1 filter=mitchell reconstruct=sinc-squared:radius=15,cross=true",
        ),
        ("upscale=3 crop=20,1,4,17 clamp=2", "size=8x6 filter=point pattern=grid spp=1 reconstruct=mitchell upscale=3"),
        ("adaptive=contrast pattern=queens spp=5 max-spp=80", "max-spp=80"),
    ];
    cases.iter().for_each(|(given, expected)| assert_resolves(&settings(given), expected));
}

#[test]
fn a_flag_of_one_kind_discards_the_keys_of_the_other_and_otherwise_wins_key_by_key() {
    let cases = [
        ("tolerance=0.01 filter=box", "spp=4", "filter=box pattern=jitter spp=4"),
        ("pattern=grid spp=4 upscale=2 max-spp=99", "tolerance=0.01", "filter=mitchell tolerance=0.01 max-spp=99"),
        ("pattern=grid spp=4 seed=3", "spp=9", "pattern=grid spp=9 seed=3"),
        ("tolerance=0.01", "max-spp=7", "tolerance=0.01 max-spp=7"),
        ("pattern=queens spp=10", "spp=9", "pattern=queens spp=9"),
    ];
    for (file, flags, expected) in cases {
        assert_resolves(&settings(file).overridden_by(&settings(flags)).unwrap(), expected);
    }
    assert!(settings("tolerance=0.01 spp=4").overridden_by(&settings("spp=9")).is_err());
}

#[test]
fn a_conflict_is_refused_by_name() {
    let cases = [
        ("tolerance=0.01 prefilter=none", "prefilter names a method"),
        ("tolerance=0.01 upscale=2", "upscale names a method"),
        ("tolerance=0", "tolerance is 0"),
        ("clamp=NaN", "clamp is NaN"),
        ("spp=0", "spp is 0"),
        ("spp=10", "9 or 16"),
        ("size=0x4", "no pixels"),
        ("crop=4,0,5,1", "leaves the 8x6 image"),
        ("crop=4294967295,0,2,1", "leaves the 8x6 image"),
        ("adaptive=whitted spp=1", "its own lattice"),
        ("adaptive=contrast spp=25", "below the 25 first samples"),
        ("adaptive=contrast max-spp=32", "set max-spp to 25 or 36"),
        ("adaptive=edges spp=9", "set max-spp to 225 or 324"),
        ("adaptive=edges spp=2 pattern=sobol", "edges starts from a grid"),
        ("adaptive=edges reconstruct=tent", "hermite patches"),
        ("reconstruct=hermite pattern=jitter", "on a grid"),
        ("reconstruct=hermite adaptive=variance", "on a grid"),
        ("reconstruct=none upscale=2", "upscale needs a reconstruction"),
    ];
    for (given, expected) in cases {
        let error = resolved(&settings(given)).unwrap_err();
        assert!(error.kind() == ErrorKind::Invalid && error.to_string().contains(expected), "{given}: {error}");
    }
    let error = settings("reconstruct=hermite").resolve(&Signal::from_fn([1, 1], |_, _| [0.0; 3])).unwrap_err();
    assert!(error.to_string().contains("needs derivatives"));
}

#[test]
fn what_is_past_a_limit_is_refused_but_a_poster_is_not() {
    let past = [
        "size=262145x1",
        "size=262144x1 upscale=2",
        "upscale=4294967295",
        "spp=4294967295",
        "adaptive=whitted max-spp=65537",
        "reconstruct=tent spp=4225",
        "reconstruct=tent spp=4096 filter=sinc:radius=9",
    ];
    for given in past {
        assert_eq!(resolved(&settings(given)).unwrap_err().kind(), ErrorKind::Limit, "{given}");
    }
    assert_resolves(&settings("size=262144x262144"), "size=262144x262144");
}

#[test]
fn a_misspelled_method_gets_the_nearest_name() {
    let adaptive = |text: &str| text.parse::<Adaptive>().unwrap_err().to_string();
    let reconstruct = |text: &str| text.parse::<Reconstruct>().unwrap_err().to_string();
    assert!(adaptive("whited").contains("did you mean \"whitted\""));
    assert!(adaptive("contrast:window=slide").contains("did you mean \"sliding\""));
    assert!(reconstruct("hermit").contains("did you mean \"hermite\""));
    assert!(reconstruct("mitchel").contains("did you mean \"mitchell\""));
    assert!(reconstruct("hermite:limits=true").contains("did you mean \"limit\""));
    assert!(reconstruct("gaussian:sgima=1").contains("did you mean \"sigma\""));
}
