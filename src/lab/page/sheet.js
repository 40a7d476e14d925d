// @ts-check
// A sheet of pictures: one magnifier over all of them, a flip against the exact image, and frames kept in step.

/** The magnifier's side in screen pixels, where the picture has room for it. */
const MAGNIFIER = 144;
/** How much larger a pixel is under the magnifier. */
const POWER = 5;
/** @type {Record<string, [number, number] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @typedef {{frame: HTMLElement, image: HTMLImageElement, own: string, canvas: HTMLCanvasElement}} Cell */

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
    this.frame = 0;
    this.readout = /** @type {HTMLOutputElement} */ (root.querySelector("output"));
    this.hint = this.readout.value;
    this.listen();
    this.animate();
  }

  listen() {
    for (const { frame, image } of this.cells) {
      /** @param {PointerEvent} event */
      const follow = (event) => {
        const box = frame.getBoundingClientRect();
        const zoom = box.width / this.width;
        this.point((event.clientX - box.left) / zoom, (event.clientY - box.top) / zoom);
      };
      frame.addEventListener("pointermove", follow);
      frame.addEventListener("pointerdown", follow);
      image.addEventListener("load", () => this.magnify());
    }
    // A finger leaves as soon as it lifts, which is when its owner wants to look.
    this.root.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.putAway());
    this.root.querySelector(".flip")?.addEventListener("click", () => this.flip());
    const zoom = /** @type {HTMLSelectElement} */ (this.root.querySelector(".zoom"));
    zoom.addEventListener("change", () => {
      this.root.style.setProperty("--zoom", zoom.value);
      this.magnify();
    });
    document.addEventListener("keydown", (event) => this.press(event));
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const hovered = document.querySelector(".sheet:hover");
    const meant = hovered ? hovered === this.root : this.root.contains(document.activeElement);
    if (!meant || event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = ARROWS[event.key];
    if (event.key.toLowerCase() === "f") this.flip();
    else if (event.key === "Escape") this.putAway();
    else if (arrow && event.target === this.root) {
      const [x, y] = this.pixel ?? [this.width / 2, this.height / 2];
      this.point(x + arrow[0], y + arrow[1]);
      event.preventDefault();
    }
  }

  /** Moves the magnifier to the pixel that holds a point. @param {number} x @param {number} y */
  point(x, y) {
    /** @type {(value: number, length: number) => number} */
    const inside = (value, length) => Math.min(Math.max(Math.floor(value), 0), length - 1);
    this.pixel = [inside(x, this.width), inside(y, this.height)];
    this.readout.value = `Pixel ${this.pixel.join(", ")}`;
    this.magnify();
  }

  putAway() {
    this.pixel = null;
    this.readout.value = this.hint;
    for (const { canvas } of this.cells) canvas.hidden = true;
  }

  magnify() {
    if (!this.pixel) return;
    const [x, y] = this.pixel;
    const zoom = Number(this.root.style.getPropertyValue("--zoom"));
    const shortest = Math.min(this.width, this.height);
    const span = Math.max(1, Math.floor(Math.min(MAGNIFIER / zoom, shortest * 0.75) / POWER));
    const side = span * POWER * zoom;
    /** @type {(centre: number, size: number, length: number) => number} */
    const start = (centre, size, length) => Math.max(0, Math.min(Math.round(centre - size / 2), length - size));
    for (const { image, canvas } of this.cells) {
      Object.assign(canvas, { width: side, height: side, hidden: false });
      canvas.style.left = `${start(x * zoom, side, this.width * zoom)}px`;
      canvas.style.top = `${start(y * zoom, side, this.height * zoom)}px`;
      const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
      context.imageSmoothingEnabled = false;
      // Opaque, or a picture with alpha would show through its own enlargement.
      context.fillStyle = "#ccc";
      context.fillRect(0, 0, side, side);
      const top = this.frame * this.height + start(y + 0.5, span, this.height);
      context.drawImage(image, start(x + 0.5, span, this.width), top, span, span, 0, 0, side, side);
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
