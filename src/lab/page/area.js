// @ts-check
// Drawing in a plot that the program made. The page joins the scripts into one module, so they share this class.

/** The plotted area of a figure, with linear axes. */
export class Area {
  /** @param {Element} element An `svg` of the class `area`. */
  constructor(element) {
    this.svg = /** @type {SVGSVGElement} */ (element);
    this.figure = /** @type {SVGSVGElement} */ (this.svg.ownerSVGElement);
    this.ends = (this.svg.dataset.ends ?? "").split(" ").map(Number);
    this.width = this.svg.width.baseVal.value;
    this.height = this.svg.height.baseVal.value;
  }

  /**
   * Adds an empty path, and returns the function that draws it through lists of points.
   * A list of one point is a dot.
   * @param {string} colour @param {number} width
   * @returns {(strokes: number[][][]) => void}
   */
  pen(colour, width) {
    const path = document.createElementNS(this.svg.namespaceURI, "path");
    const style = `fill:none; stroke:${colour}; stroke-width:${width}; stroke-linecap:round; stroke-linejoin:round`;
    path.setAttribute("style", style);
    this.svg.append(path);
    const [left, right, bottom, top] = this.ends;
    /** @type {(point: number[]) => string} */
    const place = ([x, y]) => `${((x - left) / (right - left)) * this.width} ${((top - y) / (top - bottom)) * this.height}`;
    return (strokes) => path.setAttribute("d", strokes.map((points) => `M${points.map(place).join("L")}h0`).join(""));
  }

  /** The plot's coordinates under the pointer. @param {PointerEvent} event */
  under(event) {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.figure.getScreenCTM()?.inverse());
    const [left, right, bottom, top] = this.ends;
    const across = (point.x - this.svg.x.baseVal.value) / this.width;
    const down = (point.y - this.svg.y.baseVal.value) / this.height;
    return [left + across * (right - left), top + down * (bottom - top)];
  }

  /** The points of a function across the whole plot. @param {(x: number) => number} value */
  trace(value) {
    const [left, right] = this.ends;
    const places = Array.from({ length: this.width + 1 }, (_, index) => left + (index / this.width) * (right - left));
    return places.map((x) => [x, value(x)]);
  }
}
