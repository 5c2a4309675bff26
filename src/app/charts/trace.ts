/**
 * Traces part of the page as plain SVG shapes and text, so that a chart made of HTML exports like one made of SVG.
 * `foreignObject` would be shorter, but drawing programs and LaTeX leave it blank.
 */
import { canvasShapes, shape } from "./shape.ts";

const SVG_STYLES = [
  "fill",
  "fill-opacity",
  "stroke",
  "stroke-width",
  "stroke-opacity",
  "stroke-dasharray",
  "stroke-linejoin",
  "stroke-linecap",
  "paint-order",
  "opacity",
  "font-size",
  "font-weight",
  "text-anchor",
];
/** Controls, and what is there only for screen readers. */
const LEFT_OUT = ".button, .field, .labelled, .visually-hidden, .frame-caveat, [role=progressbar], [role=status]";

interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

export function trace(original: HTMLElement): { content: Element; width: number; height: number } {
  const copy = unfolded(original);
  try {
    const canvases = [...original.querySelectorAll("canvas")];
    copy.querySelectorAll("canvas").forEach((canvas, i) => {
      const shapes = canvasShapes.get(canvases[i]);
      if (shapes) canvasShapes.set(canvas, shapes);
    });
    const { x, y, height } = copy.getBoundingClientRect();
    const content = shape("g", { transform: `translate(${-x} ${-y})` }, ...[...copy.childNodes].flatMap(shapesOf));
    return { content, width: copy.clientWidth, height: Math.ceil(height) };
  } finally {
    copy.remove();
  }
}

/** A copy beside the original, in which nothing has to be scrolled to. It is gone before the page is painted again. */
function unfolded(original: HTMLElement): HTMLElement {
  const copy = original.cloneNode(true) as HTMLElement;
  const { paddingLeft, paddingRight } = getComputedStyle(original);
  const width = original.clientWidth - Number.parseFloat(paddingLeft) - Number.parseFloat(paddingRight);
  copy.style.cssText = `position:absolute;overflow:visible;padding:0;width:${width}px`;
  original.after(copy);
  for (const control of copy.querySelectorAll(LEFT_OUT)) control.remove();
  let beyond = 0;
  for (const each of copy.querySelectorAll<HTMLElement>("*")) {
    if (!/auto|scroll/.test(getComputedStyle(each).overflow)) continue;
    beyond = Math.max(beyond, each.scrollWidth - each.clientWidth);
    Object.assign(each.style, { maxHeight: "none", height: "auto", overflow: "visible" });
  }
  for (const each of copy.querySelectorAll<HTMLElement>("th")) each.style.position = "static";
  copy.style.width = `${width + beyond}px`;
  return copy;
}

function shapesOf(node: Node): Element[] {
  if (node instanceof Text) return linesOf(node);
  if (!(node instanceof Element) || !node.checkVisibility({ visibilityProperty: true })) return [];
  const { x, y, width, height } = node.getBoundingClientRect();
  if (node instanceof SVGSVGElement) return [styled(node, { x, y, width, height })];
  const drawn = canvasShapes.get(node)?.();
  if (drawn) return [shape("svg", { x, y, width, height }, drawn)];

  const style = getComputedStyle(node);
  const twigs = ["::before", "::after"].flatMap((name) => {
    const own = getComputedStyle(node, name);
    if (own.content !== '""' || own.position !== "absolute") return [];
    const [left, top, wide, high] = [own.left, own.top, own.width, own.height].map(Number.parseFloat);
    return boxShapes(own, { x: x + left, y: y + top, width: wide, height: high });
  });
  const boxes = [...node.getClientRects()].flatMap((box) => boxShapes(style, box));
  return [...boxes, ...twigs, ...[...node.childNodes].flatMap(shapesOf)];
}

function styled(svg: SVGSVGElement, box: Box): Element {
  const copy = document.importNode(svg, true);
  const copies = [copy, ...copy.querySelectorAll("*")];
  [svg, ...svg.querySelectorAll("*")].forEach((original, i) => {
    const computed = getComputedStyle(original);
    for (const name of ["class", "style", "tabindex", "role"]) copies[i].removeAttribute(name);
    for (const name of SVG_STYLES) copies[i].setAttribute(name, computed.getPropertyValue(name));
  });
  for (const [name, value] of Object.entries({ ...box, overflow: "visible" })) copy.setAttribute(name, String(value));
  return copy;
}

let gradients = 0;

function boxShapes(style: CSSStyleDeclaration, { x, y, width, height }: Box): Element[] {
  const box = { x, y, width, height, rx: Math.min(Number.parseFloat(style.borderRadius) || 0, height / 2) };
  const shapes: Element[] = [];
  const { opacity } = style;
  const [fill, alpha] = colourOf(style.backgroundColor);
  if (alpha > 0) shapes.push(shape("rect", { ...box, fill, "fill-opacity": alpha, opacity }));

  // Ours all run from left to right, in even steps.
  const stops = style.backgroundImage.match(/(?:rgba?|color)\([^)]*\)/g)?.map(colourOf);
  if (stops) {
    const id = `gradient-${gradients++}`;
    const steps = stops.map(([colour, share], i) =>
      shape("stop", {
        offset: i / (stops.length - 1),
        "stop-color": share ? colour : stops[1][0],
        "stop-opacity": share,
      }),
    );
    const share = style.backgroundSize.includes("%") ? Number.parseFloat(style.backgroundSize) / 100 : 1;
    const bar = shape("rect", { ...box, width: width * share, fill: `url(#${id})`, opacity });
    shapes.push(shape("linearGradient", { id }, ...steps), bar);
  }

  const sides = {
    top: `M${x} ${y}h${width}`,
    bottom: `M${x} ${y + height}h${width}`,
    left: `M${x} ${y}v${height}`,
    right: `M${x + width} ${y}v${height}`,
  };
  const borders = Object.entries(sides).flatMap(([side, d]) => {
    const [stroke, share] = colourOf(style.getPropertyValue(`border-${side}-color`));
    const thickness = Number.parseFloat(style.getPropertyValue(`border-${side}-width`));
    return thickness > 0 && share > 0 ? [{ d, line: { fill: "none", stroke, "stroke-width": thickness } }] : [];
  });
  if (borders.length === 4) return [...shapes, shape("rect", { ...box, ...borders[0].line })];
  return [...shapes, ...borders.map(({ d, line }) => shape("path", { d, ...line }))];
}

/** A `text` for each line that the browser has broken it into. */
function linesOf(text: Text): Element[] {
  if (!text.parentElement || text.data.trim() === "") return [];
  const style = getComputedStyle(text.parentElement);
  const limit = clipOf(text.parentElement);
  const lines: { left: number; right: number; top: number; bottom: number; text: string }[] = [];
  const range = document.createRange();
  for (const { segment, index } of new Intl.Segmenter().segment(text.data)) {
    range.setStart(text, index);
    range.setEnd(text, index + segment.length);
    const { left, right, top, bottom } = [...range.getClientRects()].at(-1) ?? new DOMRect();
    const line = lines.at(-1);
    if (right === left) continue;
    if (right > limit + 0.5) {
      if (line) line.text = line.text.replace(/.$/u, "…");
      break;
    }
    if (!line || top >= line.bottom - (line.bottom - line.top) / 2)
      lines.push({ left, right, top, bottom, text: segment });
    else
      Object.assign(line, {
        left: Math.min(line.left, left),
        right: Math.max(line.right, right),
        text: line.text + segment,
      });
  }
  const [fill] = colourOf(style.color);
  return lines.map(({ left, right, top, bottom, text: words }) =>
    shape(
      "text",
      // Inter's baseline lies four fifths of the way down its box.
      {
        x: left,
        y: top + 0.8 * (bottom - top),
        textLength: right - left,
        fill,
        "font-size": style.fontSize,
        "font-weight": style.fontWeight,
      },
      (style.textTransform === "uppercase" ? words.toUpperCase() : words).replaceAll(/\s/g, "\u00a0"),
    ),
  );
}

/** Where an ellipsis cuts the text in this element off. */
function clipOf(element: Element | null): number {
  if (!element) return Number.POSITIVE_INFINITY;
  const isCut = getComputedStyle(element).textOverflow === "ellipsis";
  return isCut ? element.getBoundingClientRect().right : clipOf(element.parentElement);
}

/** Computed colours come as `rgb(…)`, or as `color(srgb …)`, which only browsers read. */
function colourOf(computed: string): [colour: string, alpha: number] {
  const [red = 0, green = 0, blue = 0, alpha = 1] = (computed.match(/\d[\d.]*(?:e-\d+)?/g) ?? []).map(Number);
  const scale = computed.startsWith("color(") ? 255 : 1;
  return [`rgb(${[red, green, blue].map((part) => Math.round(part * scale)).join(", ")})`, alpha];
}
