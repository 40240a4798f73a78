// Thins a chart of thousands of measurements to the points that can be told apart in its present view.
"use strict";

const Crowds = (() => {
  const MOST = 1000; // points in a series, which plotly still draws quickly
  const FINEST = 200; // cells along an axis, each about as wide as a point
  const BY_POINT = ["x_error", "y_error", "texts", "tips", "links", "shades"];

  const isCrowd = (mark) => mark.links?.length > MOST;

  /** For each value, how far along the axis's view it lies, from 0 to 1. */
  function fractions(values, { type, range }) {
    const onAxis = type === "log" ? values.map(Math.log10) : values;
    const [start, end] = range ?? Layout.extent(onAxis);
    return onAxis.map((value) => (value - start) / (end - start || 1));
  }

  /** One point from each cell of a grid that is coarse enough: a named one, or else the median. */
  function chosen(mark, across, up) {
    const values = mark.shades ?? up;
    const inView = [...across.keys()].filter((index) => [across[index], up[index]].every((part) => part >= 0 && part <= 1));
    let groups = inView.sort((a, b) => values[a] - values[b]).map((index) => [index]);
    for (let count = FINEST; groups.length > MOST; count *= 0.7) {
      const cells = new Map();
      for (const index of inView) {
        const cell = Math.floor(across[index] * count) * FINEST + Math.floor(up[index] * count);
        if (!cells.has(cell)) cells.set(cell, []);
        cells.get(cell).push(index);
      }
      groups = [...cells.values()];
    }
    const points = groups.map((group) => group.find((index) => mark.texts?.[index]) ?? group[group.length >> 1]);
    return { points, thinned: points.length < inView.length };
  }

  /** Puts thinned series in place of the crowded ones of a panel. Says whether any point in view is left out. */
  function thin(layout, place) {
    let any = false;
    for (const mark of place.panel.marks.filter(isCrowd)) {
      const [across, up] = ["x", "y"].map((along) => fractions(place.arrays[mark[along]], layout[place[along].key]));
      const { points, thinned } = chosen(mark, across, up);
      const part = (values) => points.map((index) => values[index]);
      for (const along of ["x", "y"]) mark[along] = place.arrays.push(part(place.arrays[mark[along]])) - 1;
      for (const key of BY_POINT) mark[key] &&= part(mark[key]);
      any ||= thinned;
    }
    return any;
  }

  return { isCrowd, thin };
})();
