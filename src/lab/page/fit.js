// @ts-check
// Fits the page to the screen. A picture's pixels each get a whole number of the screen's own, because any other scale
// would add moiré of its own. Whatever is still too wide says that it scrolls.

/** A scale this little under a whole number of the screen's pixels is rounded up, and any other down. */
const SLACK = 0.25;

/**
 * Gives each pixel of the pictures in `root` about `zoom` CSS pixels. With `shrink`, fewer if the picture then fits.
 * @param {Element} root @param {number} zoom @param {boolean} shrink
 */
export function scalePictures(root, zoom, shrink) {
  const room = (document.querySelector("main")?.clientWidth ?? Infinity) * devicePixelRatio;
  for (const frame of /** @type {NodeListOf<HTMLElement>} */ (root.querySelectorAll(".frame"))) {
    const fitting = shrink ? room / Number(frame.style.getPropertyValue("--width")) : Infinity;
    const dots = Math.max(1, Math.floor(Math.min(zoom * devicePixelRatio + SLACK, fitting)));
    frame.style.setProperty("--pixel", String(dots / devicePixelRatio));
  }
}

/** Calls `fit` now, and whenever the window or the size of the screen's pixels changes. @param {() => void} fit */
export function keepFitted(fit) {
  const watch = () => {
    fit();
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", watch, { once: true });
  };
  watch();
  addEventListener("resize", fit);
}

/** @param {Element} scroller */
function addCue(scroller) {
  const cue = Object.assign(document.createElement("p"), { className: "cue", hidden: true });
  cue.textContent = "Scroll sideways for the rest →";
  scroller.before(cue);
  const observer = new ResizeObserver(() => {
    // The cue moves what is observed, which an observer may not do at once.
    requestAnimationFrame(() => (cue.hidden = scroller.scrollWidth <= scroller.clientWidth + 1));
  });
  for (const element of [scroller, ...scroller.children]) observer.observe(element);
}

keepFitted(() => document.querySelectorAll(".row:not(.sheet *)").forEach((row) => scalePictures(row, 1, true)));
document.querySelectorAll(".scroll").forEach(addCue);
