// Puts a handle on each pick, and on both ends of each band, that sets a key (see `Sets` in
// _figures/description.py). Dragging one, or pressing an arrow key on it, writes that key's field.
import * as form from "./form.js";

const KEY_STEP = 4; // pixels
const LEAST_DRAG = 2; // pixels; less is a click

const positions = (mark) => (mark.kind === "pick" ? [mark.at] : [mark.start, mark.end]);

/** A position as its key's value, rounded to `resolution` on the axis if that is given. */
function value({ scale, origin, unit, whole }, position, resolution) {
  const exact = origin + scale * position;
  if (whole) return Math.max(Math.round(exact), 0);
  const step = resolution && 10 ** Math.floor(Math.log10(Math.abs(scale * resolution)));
  const number = Number((step ? Math.round(exact / step) * step : exact).toPrecision(unit ? 12 : 6));
  return unit ? `"${number} ${unit}"` : number;
}

/** The text of the key once `end` of `moved` stands at `position`. All other ends keep their values. */
function keyText(panel, moved, end, position, resolution) {
  const { key, many } = moved.sets;
  const entry = (mark) => {
    const ends = positions(mark).map((at, index) => (mark === moved && index === end ? [position, resolution] : [at]));
    const values = ends.sort(([a], [b]) => a - b).map((one) => value(mark.sets, ...one));
    return values.length > 1 ? `[${values.join(", ")}]` : `${values[0]}`;
  };
  const entries = panel.marks.filter((mark) => (many ? mark.sets?.key === key : mark === moved)).map(entry);
  return many ? `[${entries.join(", ")}]` : entries[0];
}

function handle(plot, place, mark, end) {
  const along = mark.along ?? "x";
  const axis = Layout.pixels(plot.layout, place, along);
  const other = Layout.pixels(plot.layout, place, along === "x" ? "y" : "x");
  const inPanel = (pixel) => Math.min(Math.max(pixel, axis.low), axis.high);
  const home = axis.of(positions(mark)[end]);
  const name = mark.kind === "pick" ? mark.sets.key : `${end ? "end" : "start"} of ${mark.sets.key}`;
  const element = document.createElement("button");
  Object.assign(element, { type: "button", className: `handle ${along}`, title: `Drag the ${name}`, ariaLabel: name });
  const [side, otherSide, length] = along === "x" ? ["left", "top", "height"] : ["top", "left", "width"];
  Object.assign(element.style, { [otherSide]: `${other.low}px`, [length]: `${other.high - other.low}px` });

  // An end that lies outside the view waits at the edge, from where it can be pulled in.
  let pixel = inPanel(home);
  const resolution = () => axis.at(pixel + 1) - axis.at(pixel);
  const show = (to) => {
    pixel = inPanel(to);
    element.style[side] = `${pixel}px`;
    element.dataset.value = String(value(mark.sets, axis.at(pixel), resolution())).replaceAll('"', "");
  };
  const commit = () => form.set({ [mark.sets.key]: keyText(place.panel, mark, end, axis.at(pixel), resolution()) });
  show(pixel);

  const pointer = (event) => (along === "x" ? event.clientX : event.clientY);
  element.addEventListener("pointerdown", (down) => {
    const start = pixel;
    element.setPointerCapture(down.pointerId);
    element.classList.add("dragged");
    element.onpointermove = (move) => show(start + pointer(move) - pointer(down));
    element.onlostpointercapture = () => {
      element.onpointermove = null;
      element.classList.remove("dragged");
      if (Math.abs(pixel - start) >= LEAST_DRAG) commit();
    };
  });
  element.addEventListener("keydown", (event) => {
    const sign = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
    if (!sign) return;
    event.preventDefault();
    show(pixel + sign * (mark.sets.whole ? Math.abs(1 / (mark.sets.scale * resolution())) : KEY_STEP));
    commit();
  });
  return element;
}

export function showHandles(plot) {
  if (plot.querySelector(".handle.dragged")) return;
  const old = [...plot.querySelectorAll(".handle")];
  const focused = old.indexOf(document.activeElement);
  const handles = Figures.placesOf(plot).flatMap((place) =>
    place.panel.marks
      .filter((mark) => mark.sets && form.has(mark.sets.key))
      .flatMap((mark) => positions(mark).map((_, end) => handle(plot, place, mark, end))),
  );
  for (const element of old) element.remove();
  plot.append(...handles);
  handles[focused]?.focus({ preventScroll: true });
}
