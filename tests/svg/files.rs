//! What a file may hold: sizes, what is not drawn, and faults.

use super::{document, exact, open, under};
use unjag::{ErrorKind, Scene};

#[test]
fn a_drawing_has_its_own_size_and_is_fitted_into_another() {
    let folder = tempfile::tempdir().unwrap();
    let text = "<svg xmlns='http://www.w3.org/2000/svg' width='0.25in' height='9pt' viewBox='0 0 2 1'><rect width='1' height='1'/></svg>";
    std::fs::write(folder.path().join("Half.SVG"), text).unwrap();
    let scene = Scene::open(folder.path().join("Half.SVG")).unwrap();
    assert_eq!((scene.size(), scene.files().len()), ([24, 12], 1));
    let alphas = |scene: Scene, places: [[u32; 2]; 2]| {
        let exact = exact(&scene.signal().unwrap(), "box");
        places.map(|[x, y]| exact.image().pixel(x, y)[3].round())
    };
    assert_eq!(alphas(Scene::parse(scene.text(), ".").unwrap(), [[11, 0], [12, 0]]), [1.0, 0.0]);
    assert_eq!(alphas(open(text, "[image]\nsize = [8, 8]").unwrap(), [[3, 2], [3, 1]]), [1.0, 0.0]);
}

#[test]
fn what_is_not_drawn_is_a_warning_in_a_render_and_an_error_in_a_reference() {
    let square = |attributes: &str| format!("<rect width='4' height='4' {attributes}/>");
    let styled = |sheet: &str| format!("<style>{sheet}</style>{}", square(""));
    let cases = [
        ("<text y='5'>Hello</text>".to_owned(), ":2:1: text is not drawn"),
        ("<image href='data:image/png;base64,AAAA' width='4' height='4'/>".to_owned(), ":2:1: an image"),
        ("<foreignObject width='4' height='4'/>".to_owned(), ":2:1: a foreignObject"),
        ("<use href='other.svg#a'/>".to_owned(), ":2:1: what is used from another file"),
        (
            format!("<filter id='f'><feGaussianBlur stdDeviation='1'/></filter>{}", square("filter='url(#f)'")),
            ":2:1: a filter",
        ),
        (format!("<mask id='m'>{}</mask>{}", square("fill='grey'"), square("mask='url(#m)'")), ":2:1: a mask"),
        (
            format!("<pattern id='p' width='1' height='1'>{}</pattern>{}", square(""), square("fill='url(#p)'")),
            ":2:1: a pattern",
        ),
        (square("style='mix-blend-mode: multiply'"), "mix-blend-mode"),
        (square("stroke='red' transform='scale(2)' vector-effect='non-scaling-stroke'"), "non-scaling-stroke"),
        ("<g display='none'><text id='a'>Used</text></g><use href='#a'/>".to_owned(), ":2:19: text"),
        ("<symbol id='a' display='none'><text>Used</text></symbol><use href='#a'/>".to_owned(), ":2:31: text"),
        (
            format!("<mask id='m'><image href='a.png'/></mask><style>rect {{ mask: url(#m) }}</style>{}", square("")),
            ":2:14: an image",
        ),
        (square("fill='oklch(0.6 0.2 30)'"), ":2:28: the fill \"oklch(0.6 0.2 30)\" is not understood"),
        (square("style='fill: red; transform: translate(1px, 2px)'"), ":2:46: the transform \"translate(1px, 2px)\""),
        (square("style='filter: drop-shadow(2px 2px 2px rgba(0,0,0,.4))'"), "the filter \"drop-shadow("),
        (square("style='mask-image: linear-gradient(red, transparent)'"), "the mask-image \"linear-gradient("),
        (square("mask='url(other.svg#m)'"), "the mask \"url(other.svg#m)\""),
        (square("style='clip-path: circle(40%)'"), "the clip-path \"circle(40%)\""),
        (styled("rect { stroke-width: var(--w) }"), ":2:15: the stroke-width \"var(--w)\""),
        (square("style='rx: 2px'"), "the CSS property rx is not read"),
        (square("style='transform-box: fill-box'"), "the CSS property transform-box"),
        (styled("rect:nth-child(2) { fill: red }"), ":2:1: the CSS rule \"rect:nth-child(2)\" is not applied"),
        (styled("@media screen { rect { fill: red } }"), ":2:1: the CSS rule \"@media screen\""),
        (styled("@media screen { a { cursor: help } rect { fill: red } }"), ":2:1: the CSS rule \"@media screen\""),
        (styled("svg { rect { fill: red } }"), ":2:1: the CSS rules nested in \"svg\" are not applied"),
        (styled("rect { &amp; a { cursor: help } fill: red }"), ":2:1: the CSS rules nested in \"rect\""),
        (styled("rect:not(.a) { visibility: hidden }"), ":2:1: the CSS rule \"rect:not(.a)\""),
        (styled("@import url(a?b&amp;c=d); rect:not(.a) { fill: red }"), ":2:1: the CSS rule \"rect:not(.a)\""),
    ];
    for (body, message) in cases {
        let scene = open(&document([8, 8], &body), "").unwrap();
        assert!(matches!(scene.warnings(), [warning] if warning.contains(message)), "{:?}", scene.warnings());
        unjag::render(&scene.signal().unwrap(), &under("box")).unwrap();
        let error = unjag::reference(&scene.signal().unwrap(), &under("box")).unwrap_err();
        assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains(message), "{error}");
    }
    let harmless = "<title>A</title><g style='display: none'><text>Draft</text></g><text> </text><filter id='unused'/>
        <defs><pattern id='left-over'><image href='a.png'/></pattern><text fill='var(--a)'>Unused</text></defs>
        <style>g &gt; rect { fill: red; a { cursor: help } } @keyframes a { 50% { opacity: 0 } }
        @media print { a { fill: red } rect:not(.a) { fill: red } }</style>";
    assert_eq!(open(&document([8, 8], harmless), "").unwrap().warnings(), [""; 0]);
}

#[test]
fn a_value_that_is_not_understood_gives_way_to_the_one_before_it() {
    let red = [
        // As Figma and draw.io write colours.
        "<rect SIZE fill='#f00' style='fill:#F00;fill:color(display-p3 0.9 0.2 0.1);fill-opacity:1;'/>",
        "<rect SIZE fill='#f00' style='fill: light-dark(rgb(255, 0, 0), rgb(9, 9, 9)); stroke: none'/>",
        "<linearGradient id='g'><stop style='stop-color:#F00;stop-color:color(display-p3 1 0 0)'/></linearGradient>
         <rect SIZE fill='url(#g)'/>",
        "<rect SIZE style=\"; --gap: 2; font: 12px/1.2 'A;B'; font-family: &quot;C&quot;; font-family:; fill: red\"/>",
        "<rect SIZE style='font: 12px/1.2 serif; fill: red !important'/>",
        "<style><![CDATA[ @media print { rect { fill: var(--ink) } }
         rect { /* it's; red */ fill: red; fill: lab(54 81 70) } ]]></style><rect SIZE/>",
        "<rect SIZE style='fill: red /* warm */'/>",
        "<g fill='red'><rect SIZE fill='null'/></g>",
        "<rect SIZE color='red' fill='currentcolor'/>",
    ];
    for body in red {
        let scene = open(&document([2, 2], &body.replace("SIZE", "width='2' height='2'")), "").unwrap();
        assert_eq!(exact(&scene.signal().unwrap(), "box").image().pixel(1, 1), [1.0, 0.0, 0.0, 1.0], "{body}");
    }
}

#[test]
fn no_other_file_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let other = folder.path().join("other.svg");
    std::fs::write(&other, document([8, 8], "<rect id='a' width='8' height='8'/>")).unwrap();
    let other = other.display();
    let linked = document([8, 8], &format!("<image href='{other}' width='8' height='8'/><use href='{other}#a'/>"));
    let scene = open(&linked, "").unwrap();
    let image = unjag::render(&scene.signal().unwrap(), &under("box")).unwrap().into_image();
    assert!(scene.files().len() == 1 && image.values().iter().all(|&value| value == 0.0));
    let entity = format!("<!DOCTYPE svg [<!ENTITY e SYSTEM '{other}'>]>{}", document([8, 8], "&e;"));
    assert!(open(&entity, "").unwrap_err().to_string().contains("entity"));
}

#[test]
fn a_faulty_or_boundless_file_is_refused_with_its_cause() {
    let chain: String = (0..300)
        .map(|n| format!("<clipPath id='c{n}' clip-path='url(#c{})'><rect width='4' height='4'/></clipPath>", n + 1))
        .collect();
    let cases = [
        (document([8, 8], "<g>\n</rect>"), "drawing.svg:3:1: this is not well-formed XML"),
        (String::new(), "not well-formed XML"),
        ("<html/>".to_owned(), "not an SVG drawing"),
        (document([0, 8], ""), "has no size"),
        (document([1 << 20, 8], ""), "pixels on a side"),
        (document([8, 8], &("<g>".repeat(20_000) + &"</g>".repeat(20_000))), "levels of nesting"),
        (document([8, 8], &(chain + "<rect width='4' height='4' clip-path='url(#c0)'/>")), "groups and clip paths"),
        (document([8, 8], "<path d='M0 0 H1e6' stroke='red' stroke-dasharray='0.001'/>"), "dashes"),
        (document([8, 8], "<rect width='1e20' height='4'/>"), "past the limit"),
    ];
    for (text, message) in cases {
        let error = open(&text, "").unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
