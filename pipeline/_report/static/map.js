// Keeps a map true to scale at its middle latitude, with a scale bar, however it is zoomed.
"use strict";

const Maps = (() => {
  const KM_PER_DEGREE = 111.195;
  const LEAST_SPAN = 0.002; // degrees: a single site still gets a frame of some hundred metres
  const NARROWEST = 0.05; // as in _figures/globe.py
  const narrowing = (latitude) => Math.max(Math.cos((latitude * Math.PI) / 180), NARROWEST);

  /** The first view of one axis: every point, with a margin. */
  function whole(place, along) {
    const [low, high] = Layout.extent(place.panel.marks.flatMap((mark) => place.arrays[mark[along]]));
    const margin = Math.max(0.15 * (high - low), LEAST_SPAN / 2);
    return [low - margin, high + margin];
  }

  /** The greatest of 1, 2 or 5 times a power of ten that is at most `most`. */
  function round(most) {
    const power = 10 ** Math.floor(Math.log10(most));
    return power * [5, 2, 1].find((digit) => digit * power <= most * (1 + 1e-9));
  }

  function degrees(angle, sides) {
    const shown = Number(Math.abs(angle).toFixed(6));
    return `${shown}°${shown % 180 ? sides[angle < 0 ? 1 : 0] : ""}`;
  }

  function ticks([low, high], pixels, text) {
    const step = round(((high - low) * 150) / pixels);
    const first = Math.ceil(low / step);
    const tickvals = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
    return { tickvals, ticktext: tickvals.map(text) };
  }

  /** Widens the view of `place` until it is true to scale, and gives it ticks. Returns its scale bar. */
  function frame(layout, place) {
    const middle = ([low, high]) => (low + high) / 2;
    const size = (along) => {
      const { low, high } = Layout.pixels(layout, place, along);
      return high - low;
    };
    const [x, y] = [layout[place.x.key], layout[place.y.key]];
    const [eastward, northward] = [x.range ?? whole(place, "x"), y.range ?? whole(place, "y")];
    Object.assign(x, { range: eastward, autorange: false });
    Object.assign(y, { range: northward, autorange: false });
    const shrink = narrowing(middle(northward));
    const perPixel = Math.max(((eastward[1] - eastward[0]) * shrink) / size("x"), (northward[1] - northward[0]) / size("y"));
    x.range = [-0.5, 0.5].map((side) => middle(eastward) + (side * perPixel * size("x")) / shrink);
    y.range = [-0.5, 0.5].map((side) => middle(northward) + side * perPixel * size("y"));
    Object.assign(x, ticks(x.range, size("x"), (east) => degrees(((((east + 180) % 360) + 360) % 360) - 180, "EW")));
    Object.assign(y, ticks(y.range, size("y"), (north) => (Math.abs(north) <= 90 ? degrees(north, "NS") : "")));

    const km = round(perPixel * KM_PER_DEGREE * 0.3 * size("x"));
    const length = km / (perPixel * KM_PER_DEGREE * size("x"));
    const text = km >= 1 ? `${km} km` : `${Number((1000 * km).toPrecision(1))} m`;
    const where = { xref: `${place.x.id} domain`, x0: 0.97 - length, x1: 0.97, yref: `${place.y.id} domain`, y0: 0.04, y1: 0.04 };
    return { type: "line", opacity: 1, line: { color: "#1c2733", width: 3 }, label: { text, yanchor: "bottom" }, ...where };
  }

  return { frame };
})();
