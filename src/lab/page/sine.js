// @ts-check
// A sine of period 1 under a sampling rate that the reader drags, and the slowest sine through the same samples.

import { Area } from "./area.js";

/** @param {Element} root */
function startSine(root) {
  const area = new Area(/** @type {Element} */ (root.querySelector(".area")));
  const slider = /** @type {HTMLInputElement} */ (root.querySelector("input"));
  const readout = /** @type {HTMLOutputElement} */ (root.querySelector("output"));
  const [drawAlias, drawSamples] = [area.pen("#d55e00", 3), area.pen("currentColor", 9)];
  /** @type {(cycles: number, x: number) => number} */
  const wave = (cycles, x) => Math.cos(2 * Math.PI * cycles * x);
  const draw = () => {
    const rate = slider.valueAsNumber;
    const alias = Math.abs(1 - rate * Math.round(1 / rate));
    const places = Array.from({ length: Math.floor(area.ends[1] * rate) + 1 }, (_, index) => index / rate);
    drawAlias([area.trace((x) => wave(alias, x))]);
    drawSamples(places.map((x) => [[x, wave(1, x)]]));
    let verdict = `too few. They read as ${alias.toFixed(2)} of the true frequency.`;
    if (rate === 2) verdict = "the Nyquist limit. A quarter period later, every sample would be zero.";
    if (rate > 2) verdict = "enough. The slowest wave through them is the true one.";
    readout.value = `${rate.toFixed(2)}: ${verdict}`;
  };
  slider.addEventListener("input", draw);
  draw();
}

document.querySelectorAll(".sine").forEach(startSine);
