// @ts-check
// The (B, C) plane with a point to drag. It snaps to the cubics that the program measured, and shows their numbers.

import { Area } from "./area.js";

/**
 * @typedef {object} Cubics
 * @property {number} step The distance between measured cubics.
 * @property {[number, number]} b The least and the largest B.
 * @property {[number, number]} c
 * @property {[number, number]} start
 * @property {Record<string, number[]>} measures Row by row from the largest C, with B rising along a row.
 * @property {number[][]} basis The cubics (0, 0), (1, 0) and (0, 1), each at even steps from 0 to 2.
 * @property {number[][]} samples A small grey picture to enlarge.
 */

const ENLARGEMENT = 14;
/** By the time that a finger has gone this many CSS pixels, the browser has decided whether it scrolls. */
const SWIPE = 16;

/**
 * A cubic is linear in B and C, so three of them give all the others.
 * @param {number[][]} basis @param {number} b @param {number} c
 * @returns {(x: number) => number}
 */
function cubic([plain, onlyB, onlyC], b, c) {
  const table = plain.map((value, index) => value + b * (onlyB[index] - value) + c * (onlyC[index] - value));
  return (x) => {
    const place = (Math.abs(x) / 2) * (table.length - 1);
    const index = Math.floor(place);
    return index + 1 < table.length ? table[index] + (table[index + 1] - table[index]) * (place - index) : 0;
  };
}

/** Enlarges each row, and turns rows into columns. @param {number[][]} rows @param {(x: number) => number} kernel */
function enlargeRows(rows, kernel) {
  const last = rows[0].length - 1;
  return Array.from({ length: (last + 1) * ENLARGEMENT }, (_, index) => {
    const x = (index + 0.5) / ENLARGEMENT - 0.5;
    const taps = [-1, 0, 1, 2].map((offset) => Math.floor(x) + offset);
    const weights = taps.map((tap) => kernel(x - tap));
    return rows.map((row) => taps.reduce((sum, tap, at) => sum + weights[at] * row[Math.min(Math.max(tap, 0), last)], 0));
  });
}

/** @param {HTMLCanvasElement} canvas @param {number[][]} rows Linear light. */
function paint(canvas, rows) {
  const pixels = new ImageData(rows[0].length, rows.length);
  rows.flat().forEach((light, index) => {
    const code = light <= 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055;
    pixels.data.fill(255 * code, 4 * index, 4 * index + 3)[4 * index + 3] = 255;
  });
  Object.assign(canvas, { width: pixels.width, height: pixels.height });
  canvas.getContext("2d")?.putImageData(pixels, 0, 0);
}

/** @param {Element} root */
function startCubics(root) {
  /** @type {Cubics} */
  const data = JSON.parse(root.getAttribute("data-cubics") ?? "");
  const areas = [...root.querySelectorAll(".area")].map((element) => new Area(element));
  const maps = areas.filter((area) => area.svg.querySelector("image"));
  const shape = areas[areas.length - 1];
  const drawShape = shape.pen("#d55e00", 3);
  const markers = maps.flatMap((map) => [map.pen("#fff", 16), map.pen("#d55e00", 11)]);
  const canvas = /** @type {HTMLCanvasElement} */ (root.querySelector("canvas"));
  const readout = /** @type {HTMLOutputElement} */ (root.querySelector("output"));
  // The sliders count steps, so that they clamp and snap the point with no rounding.
  const [across, up] = [...root.querySelectorAll("input")];
  for (const [slider, [least, most]] of /** @type {const} */ ([[across, data.b], [up, data.c]])) {
    Object.assign(slider, { min: Math.round(least / data.step), max: Math.round(most / data.step) });
    slider.addEventListener("input", draw);
  }

  function draw() {
    const [b, c] = [across, up].map((slider) => slider.valueAsNumber * data.step);
    const columns = Number(across.max) - Number(across.min) + 1;
    const index = (Number(up.max) - up.valueAsNumber) * columns + across.valueAsNumber - Number(across.min);
    const numbers = Object.entries(data.measures).map(([name, values]) => `${name} ${values[index].toFixed(4)}`);
    readout.value = `B = ${b.toFixed(3)}, C = ${c.toFixed(3)}: ${numbers.join(", ")}`;
    for (const marker of markers) marker([[[b, c]]]);
    const kernel = cubic(data.basis, b, c);
    drawShape([shape.trace(kernel)]);
    paint(canvas, enlargeRows(enlargeRows(data.samples, kernel), kernel));
  }

  /** @param {number[]} point */
  function choose([b, c]) {
    across.valueAsNumber = Math.round(b / data.step);
    up.valueAsNumber = Math.round(c / data.step);
    draw();
  }

  for (const map of maps) {
    // A finger that lands may be about to scroll. It chooses once it lifts, or has gone sideways.
    let [start, dragging] = [0, false];
    map.figure.addEventListener("pointerdown", (event) => {
      map.figure.setPointerCapture(event.pointerId);
      [start, dragging] = [event.clientX, event.pointerType !== "touch"];
      if (dragging) choose(map.under(event));
    });
    map.figure.addEventListener("pointermove", (event) => {
      dragging ||= Math.abs(event.clientX - start) > SWIPE;
      if (dragging && map.figure.hasPointerCapture(event.pointerId)) choose(map.under(event));
    });
    map.figure.addEventListener("pointerup", (event) => {
      if (map.figure.hasPointerCapture(event.pointerId)) choose(map.under(event));
    });
  }
  choose(data.start);
}

document.querySelectorAll(".cubics").forEach(startCubics);
