// Thins a chart of thousands of measurements to the points that can be told apart in its present view.
"use strict";

const Crowds = (() => {
  const MOST = 1000; // points in a series, which plotly draws in a tenth of a second
  const BY_POINT = ["x_error", "y_error", "texts", "tips", "links", "shades"];

  const isCrowd = (mark) => mark.links?.length > MOST;

  /** For each value, how far along the axis's view it lies, from 0 to 1. */
  function fractions(values, { type, range }) {
    const onAxis = type === "log" ? values.map(Math.log10) : values;
    const [start, end] = range ?? Layout.extent(onAxis);
    return onAxis.map((value) => (value - start) / (end - start || 1));
  }

  /** One point from each cell of a grid that is coarse enough: a named one, or else the highest. */
  function chosen(mark, across, up) {
    const inView = [...across.keys()].filter((index) => [across[index], up[index]].every((part) => part >= 0 && part <= 1));
    const rank = (index) => (mark.texts?.[index] ? Number.MAX_VALUE : (mark.shades ?? up)[index]);
    let points = inView.sort((a, b) => rank(a) - rank(b));
    for (let cells = 400; points.length > MOST; cells *= 0.8) {
      const cell = (index) => `${Math.floor(across[index] * cells)} ${Math.floor(up[index] * cells)}`;
      points = [...new Map(points.map((index) => [cell(index), index])).values()];
    }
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
