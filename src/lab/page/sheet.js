// @ts-check
// A sheet of pictures: one magnifier over all of them, a flip against the exact image, and frames kept in step.

import { keepFitted, scalePictures } from "./fit.js";

/** The magnifier's side in CSS pixels, where the picture has room for it. */
const MAGNIFIER = 144;
/** How much larger a pixel is under the magnifier. */
const POWER = 5;
/** The pixels that an arrow key goes with Shift. */
const STRIDE = 10;
/** @type {Record<string, [number, number] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @typedef {{frame: HTMLElement, image: HTMLImageElement, own: string, canvas: HTMLCanvasElement}} Cell */

/** @type {Sheet | null} The sheet that was last pointed at or focused, which takes the keys while it is in view. */
let activeSheet = null;

class Sheet {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    /** @type {Cell[]} */
    this.cells = [...root.querySelectorAll("img")].map((image) => {
      const frame = /** @type {HTMLElement} */ (image.parentElement);
      const canvas = Object.assign(document.createElement("canvas"), { className: "magnifier", hidden: true });
      frame.append(canvas);
      return { frame, image, own: image.src, canvas };
    });
    const style = this.cells[0].frame.style;
    this.width = Number(style.getPropertyValue("--width"));
    this.height = Number(style.getPropertyValue("--height"));
    /** @type {[number, number] | null} The pixel under the magnifier. */
    this.pixel = null;
    this.pinned = false;
    this.frame = 0;
    /** How far the pictures are scrolled sideways. */
    this.left = 0;
    this.readout = /** @type {HTMLOutputElement} */ (root.querySelector("output"));
    this.unpin = /** @type {HTMLButtonElement} */ (root.querySelector(".unpin"));
    this.zoom = /** @type {HTMLSelectElement} */ (root.querySelector(".zoom"));
    this.listen();
    this.animate();
    keepFitted(() => this.scale());
  }

  listen() {
    for (const { frame, image } of this.cells) {
      /** @param {MouseEvent} event */
      const under = (event) => {
        const box = frame.getBoundingClientRect();
        const zoom = box.width / this.width;
        return this.pixelAt((event.clientX - box.left) / zoom, (event.clientY - box.top) / zoom);
      };
      frame.addEventListener("pointermove", (event) => {
        if (!this.pinned && event.pointerType !== "touch") this.point(under(event), false);
      });
      frame.addEventListener("click", (event) => {
        const pixel = under(event);
        this.point(pixel, !(this.pinned && String(pixel) === String(this.pixel)));
      });
      image.addEventListener("load", () => this.magnify());
      const scroller = /** @type {HTMLElement} */ (frame.parentElement);
      scroller.addEventListener("scroll", () => this.scrollTo(scroller.scrollLeft));
    }
    for (const type of ["pointermove", "pointerdown", "focusin"]) {
      this.root.addEventListener(type, () => (activeSheet = this));
    }
    this.root.addEventListener("pointerleave", () => this.pinned || this.putAway());
    this.root.querySelector(".flip")?.addEventListener("click", () => this.flip());
    this.unpin.addEventListener("click", () => this.putAway());
    this.zoom.addEventListener("change", () => this.scale());
    document.addEventListener("keydown", (event) => this.press(event));
  }

  /** A scale that the reader has chosen is kept, though the pictures may then not fit. */
  scale() {
    scalePictures(this.root, Number(this.zoom.value), this.zoom.selectedOptions[0].defaultSelected);
    this.magnify();
  }

  /** Pictures that are too wide all show the same part. @param {number} left */
  scrollTo(left) {
    // Those that have only followed report it a frame later, and would pull back the one that leads.
    if (Math.abs(left - this.left) < 1) return;
    this.left = left;
    for (const { frame } of this.cells) {
      const scroller = /** @type {HTMLElement} */ (frame.parentElement);
      if (scroller.scrollLeft !== left) scroller.scrollLeft = left;
    }
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const { top, bottom } = this.root.getBoundingClientRect();
    const meant = activeSheet === this && bottom > 0 && top < innerHeight;
    if (!meant || event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = ARROWS[event.key];
    // A slider or a list keeps its own arrows, unless the pointer has gone on to a picture.
    const inControl = document.activeElement?.matches("input, select") && !this.root.querySelector(".frame:hover");
    if (event.key.toLowerCase() === "f") this.flip();
    else if (event.key === "Escape") this.putAway();
    else if (arrow && !inControl && (this.pixel || this.root.contains(document.activeElement))) {
      const [x, y] = this.pixel ?? [this.width / 2, this.height / 2];
      const stride = event.shiftKey ? STRIDE : 1;
      // Pinned, or the least stir of the mouse would take it back.
      this.point(this.pixelAt(x + stride * arrow[0], y + stride * arrow[1]), true);
      event.preventDefault();
    }
  }

  /** The pixel that is nearest to a point. @param {number} x @param {number} y @returns {[number, number]} */
  pixelAt(x, y) {
    /** @type {(value: number, length: number) => number} */
    const inside = (value, length) => Math.min(Math.max(Math.floor(value), 0), length - 1);
    return [inside(x, this.width), inside(y, this.height)];
  }

  /** Moves the magnifier, or with no pixel hides it. @param {[number, number] | null} pixel @param {boolean} pinned */
  point(pixel, pinned) {
    Object.assign(this, { pixel, pinned });
    this.unpin.disabled = !pinned;
    this.readout.value = pixel ? `Pixel ${pixel.join(", ")}${pinned ? ", pinned" : ""}` : "";
    for (const { canvas } of this.cells) canvas.hidden = !pixel;
    this.magnify();
  }

  putAway() {
    this.point(null, false);
  }

  magnify() {
    if (!this.pixel) return;
    const [x, y] = this.pixel;
    const zoom = Number(this.cells[0].frame.style.getPropertyValue("--pixel"));
    const shortest = Math.min(this.width, this.height);
    const span = Math.max(1, Math.floor(Math.min(MAGNIFIER / zoom, shortest * 0.75) / POWER));
    /** @type {(centre: number, size: number, length: number) => number} */
    const start = (centre, size, length) => Math.max(0, Math.min(Math.round(centre + 0.5 - size / 2), length - size));
    for (const { image, canvas } of this.cells) {
      Object.assign(canvas, { width: span, height: span });
      canvas.style.width = `${span * POWER * zoom}px`;
      canvas.style.left = `${start(x, span * POWER, this.width) * zoom}px`;
      canvas.style.top = `${start(y, span * POWER, this.height) * zoom}px`;
      const top = this.frame * this.height + start(y, span, this.height);
      canvas.getContext("2d")?.drawImage(image, start(x, span, this.width), top, span, span, 0, 0, span, span);
    }
  }

  flip() {
    const button = this.root.querySelector(".flip");
    if (!button) return;
    const flipped = this.root.classList.toggle("flipped");
    button.setAttribute("aria-pressed", String(flipped));
    for (const { image, own } of this.cells) {
      // The exact images are the first cells.
      if (image.dataset.exact) image.src = flipped ? this.cells[Number(image.dataset.exact)].own : own;
    }
  }

  animate() {
    const button = this.root.querySelector(".play");
    const slider = this.root.querySelector(".time");
    if (!(button instanceof HTMLElement && slider instanceof HTMLInputElement)) return;
    /** @param {number} frame */
    const show = (frame) => {
      this.frame = slider.valueAsNumber = frame % (Number(slider.max) + 1);
      this.root.style.setProperty("--frame", String(this.frame));
      this.magnify();
    };
    let timer = 0;
    /** @param {boolean} playing */
    const play = (playing) => {
      clearInterval(timer);
      timer = playing ? setInterval(() => show(this.frame + 1), 1000 / Number(button.dataset.fps)) : 0;
      button.setAttribute("aria-pressed", String(playing));
    };
    button.addEventListener("click", () => play(timer === 0));
    slider.addEventListener("input", () => {
      play(false);
      show(slider.valueAsNumber);
    });
    play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  }
}

for (const root of document.querySelectorAll(".sheet")) new Sheet(/** @type {HTMLElement} */ (root));
