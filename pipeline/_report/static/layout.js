// Places the panels of a described figure on a grid, and gives plotly their axes.
// Margins are fixed, so that a value's place on the screen can be worked out (see `Layout.pixels`).
"use strict";

const Layout = (() => {
  const PIXELS_PER_INCH = 88;
  const LETTER = 6.6; // pixels across an average letter
  const NARROW = 560; // a figure with no room for a legend
  const MOST_NAMES = 24;
  const ROOM = { top: 44, xAxis: 50, yAxis: 76, between: 18, title: 20, colourBar: 84, legend: 320 };
  const LEGEND_SHARE = 0.45; // of the width, at most

  const longest = (texts = []) => LETTER * Math.max(0, ...texts.map((text) => text.length));
  const hasColourBar = (panel) => panel.shade || panel.marks.some((mark) => mark.kind === "correlations");

  const extent = (values) => [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];

  function shownNames({ names = [] }) {
    const step = Math.ceil(names.length / MOST_NAMES);
    return [...names.entries()].filter(([index]) => index % step === 0);
  }

  /** Round numbers between two limits, for a logarithmic scale. */
  function logTicks([low, high]) {
    const ticks = [];
    for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) {
      ticks.push(...[1, 2, 5].map((digit) => Number(`${digit}e${power}`)));
    }
    return ticks.filter((tick) => low <= tick && tick <= high);
  }

  /** Shares `length` pixels out by `weights`, with `gap` between; returns fractions of the length. */
  function domains(weights, length, gap) {
    const step = Math.min(gap / length, 0.5 / weights.length);
    const unit = (1 - step * (weights.length - 1)) / weights.reduce((sum, weight) => sum + weight);
    let start = 0;
    return weights.map((weight) => {
      const domain = [start, Math.min(start + weight * unit, 1)];
      start = domain[1] + step;
      return domain;
    });
  }

  function margins(figure, width) {
    const { panels } = figure;
    const labels = panels.flatMap((panel) => panel.marks.filter((mark) => mark.kind !== "pick" && mark.label));
    const legend = labels.length > 0 && width > NARROW;
    const colourBar = hasColourBar(panels.at(-1)) ? ROOM.colourBar : 0;
    const wanted = 64 + longest(labels.map((mark) => mark.label));
    const legendWidth = legend ? Math.min(wanted, ROOM.legend, LEGEND_SHARE * width) : 0;
    const besideBars = panels.at(-1).marks.flatMap((mark) => (mark.kind === "bars" ? (mark.texts ?? []) : []));
    const names = panels.map((panel) => shownNames(panel.x).map(([, name]) => name));
    const slanted = names.some((own) => (longest(own) + LETTER) * own.length > (0.7 * width) / figure.columns);
    return {
      l: Math.max(ROOM.yAxis, longest(panels[0].y.names) + 20),
      r: ROOM.between + colourBar + legendWidth + longest(besideBars),
      t: ROOM.top,
      b: ROOM.xAxis + (slanted ? 0.6 * longest(names.flat()) : 0),
      colourBar,
      legend,
      slanted,
    };
  }

  function axis(described, { domain }, anchor) {
    const { label, log, reverse, limits, names } = described;
    const range = limits?.map((limit) => (log ? Math.log10(limit) : limit));
    const ticks = shownNames(described);
    return {
      domain,
      anchor,
      type: log ? "log" : "linear",
      title: { text: Traces.plain(label), standoff: 8 },
      ...(range ? { range: reverse ? range.reverse() : range } : { autorange: reverse ? "reversed" : true }),
      ...(names && { tickvals: ticks.map(([index]) => index), ticktext: ticks.map(([, name]) => Traces.plain(name)) }),
      ...(log && { tickformat: "~g", nticks: 4 }),
      exponentformat: "e",
      minexponent: 6,
      gridcolor: "#e9e9e9",
      linecolor: "#5a6775",
      showline: true,
      zeroline: false,
      ticks: "outside",
      ticklen: 4,
      automargin: false,
    };
  }

  /** plotly's layout for `figure`, and each panel's place in it. */
  function build(figure, width) {
    const { panels, columns, share } = figure;
    const rows = panels.length / columns;
    const { l, r, t, b, ...extras } = margins(figure, width);
    const height = Math.round(figure.height * PIXELS_PER_INCH + b - ROOM.xAxis);
    const inner = width - l - r;
    const titled = panels.slice(columns).some((panel) => panel.title);
    const rowGap = ROOM.between + (share === "x" ? 0 : ROOM.xAxis) + (titled ? ROOM.title : 0);
    const across = domains(figure.widths ?? Array(columns).fill(1), inner, ROOM.between + (share === "y" ? 8 : ROOM.yAxis));
    const up = domains([...(figure.heights ?? Array(rows).fill(1))].reverse(), height - t - b, rowGap).reverse();
    const layout = {
      width,
      height,
      margin: { l, r, t, b, autoexpand: false },
      font: { family: "system-ui, sans-serif", size: 12, color: "#1c2733" },
      hovermode: "closest",
      hoverlabel: { bgcolor: "white" },
      showlegend: extras.legend,
      legend: { x: 1 + (8 + extras.colourBar) / inner, y: 1, tracegroupgap: 0, itemsizing: "trace" },
      modebar: {},
      annotations: [],
    };
    const arrays = figure.arrays.map(Traces.unpack);
    const named = (along, index) => ({ id: along + (index ? index + 1 : ""), key: `${along}axis${index ? index + 1 : ""}` });
    const places = panels.map((panel, index) => {
      const [row, column] = [Math.floor(index / columns), index % columns];
      const x = { ...named("x", share === "x" ? column : index), domain: across[column] };
      const y = { ...named("y", share === "y" ? row : index), domain: up[row] };
      // A shared x axis takes its scale from the first panel, and stands below the last.
      layout[x.key] = { ...(layout[x.key] ?? axis(panel.x, x)), anchor: y.id, ...(panel.x.names && { tickangle: extras.slanted ? -35 : 0 }) };
      layout[y.key] ??= axis(panel.y, y, x.id);
      if (panel.title) {
        const corner = { xref: "paper", x: x.domain[0], xanchor: "left", yref: "paper", y: y.domain[1], yanchor: "bottom" };
        const lift = panel.marks.some((mark) => mark.kind === "pick") ? 14 : 0;
        layout.annotations.push({ text: Traces.plain(panel.title), showarrow: false, font: { size: 13 }, yshift: lift, ...corner });
      }
      return { panel, x, y, arrays };
    });
    return { layout, places };
  }

  /** The axis `along` of a drawn panel in pixels: where it starts and ends, and how values map onto it. */
  function pixels(layout, place, along) {
    const { l, r, t, b } = layout.margin;
    const { range, type } = layout[place[along].key];
    const [start, end] = place[along].domain.map((part) =>
      along === "x" ? l + part * (layout.width - l - r) : layout.height - b - part * (layout.height - t - b),
    );
    const perUnit = (end - start) / (range[1] - range[0]);
    return {
      low: Math.min(start, end),
      high: Math.max(start, end),
      of: (value) => start + ((type === "log" ? Math.log10(value) : value) - range[0]) * perUnit,
      at: (pixel) => {
        const value = range[0] + (pixel - start) / perUnit;
        return type === "log" ? 10 ** value : value;
      },
    };
  }

  return { build, extent, logTicks, pixels };
})();
