// Turns the marks of a described figure (see _figures/description.py) into plotly's traces and shapes.
"use strict";

const Traces = (() => {
  const INK = "#1c2733";
  const CROWD = 60; // points on a map whose outlines would hide their colours
  const PLASMA = ["#0d0887", "#6a00a8", "#b12a90", "#e16462", "#fca636", "#efd425"];
  const RED_BLUE = ["#053061", "#4393c3", "#f7f7f7", "#d6604d", "#67001f"];
  const DASHES = { line: "solid", joined: "solid", dashed: "dash", dotted: "dot" };
  const MARKERS = {
    joined: { size: 5 },
    dots: { size: 4 },
    points: { size: 8 },
    open: { size: 9, symbol: "circle-open", line: { width: 1.5 } },
    crosses: { size: 7, symbol: "x" },
    diamonds: { size: 9, symbol: "diamond-open", line: { width: 1.5 } },
    arrows: { size: 10, symbol: "triangle-down" },
  };

  /** Text that plotly shows as it stands, and does not read as markup. */
  const plain = (text = "") => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

  /** The numbers of an array that _figures/screen.py packed. */
  function unpack(array) {
    if (Array.isArray(array)) return array;
    let count = 0;
    return array.steps.map((step) => (step === null ? null : Number(`${(count += step)}e${array.power}`)));
  }

  const scale = (colours) => colours.map((colour, index) => [index / (colours.length - 1), colour]);
  const errorBars = (array, color) => ({ type: "data", array, color, thickness: 1, width: 0 });

  /** The sensor that the point `index` of a series stands for. */
  function sensorAt({ sensors }, index) {
    const own = (value) => (Array.isArray(value) ? value[index] : value);
    return sensors && { ...sensors, number: own(sensors.number), used: Boolean(own(sensors.used)) };
  }

  /** What a series says under the pointer: each point's name, and its values. */
  function pointerText(mark, { panel }, count) {
    // A fitted curve runs through the sensors' points, and would take the clicks that are meant for them.
    const hasSensorPoints = panel.marks.some((one) => one.sensors && MARKERS[one.style]);
    if (hasSensorPoints && !mark.sensors && !MARKERS[mark.style]) return { hoverinfo: "skip" };
    if (mark.tips) return { customdata: mark.tips.map(plain), hovertemplate: "%{customdata}<extra></extra>" };
    const name = (index) => {
      const sensor = sensorAt(mark, index);
      return plain(sensor ? `${sensor.noun} ${sensor.number}${sensor.used ? "" : ", left out"}` : mark.label);
    };
    const value = (along) => {
      const error = mark[`${along}_error`] ? ` ± %{error_${along}.array:.2~g}` : "";
      return `${plain(panel[along].label)}: %{${along}:.7~g}${error}`;
    };
    return {
      customdata: Array.from({ length: count }, (_, index) => name(index)),
      hovertemplate: `${name(0) && "<b>%{customdata}</b><br>"}${value("x")}<br>${value("y")}<extra></extra>`,
    };
  }

  function shaded(mark, place) {
    const { log, limits, label } = place.panel.shade;
    const onScale = (value) => (log ? Math.log10(value) : value);
    const ticks = log ? Layout.logTicks(limits) : null;
    return {
      color: mark.shades.map(onScale),
      cmin: onScale(limits[0]),
      cmax: onScale(limits[1]),
      colorscale: scale(PLASMA),
      size: mark.shades.length > CROWD ? 7 : 11,
      line: { color: INK, width: mark.shades.length > CROWD ? 0 : 0.5 },
      colorbar: { ...colourBar(label, place), ...(ticks && { tickvals: ticks.map(onScale), ticktext: ticks.map(String) }) },
    };
  }

  function colourBar(label, place) {
    return { title: { text: plain(label), side: "right" }, thickness: 12, outlinewidth: 0, x: place.x.domain[1], xpad: 8, ypad: 0 };
  }

  function series(mark, place) {
    const x = place.arrays[mark.x];
    const modes = [DASHES[mark.style] && "lines", MARKERS[mark.style] && "markers", mark.texts && "text"];
    return {
      type: "scatter",
      x,
      y: place.arrays[mark.y],
      mode: modes.filter(Boolean).join("+"),
      line: { color: mark.colour, width: 1.3, dash: DASHES[mark.style] },
      marker: { color: mark.colour, ...structuredClone(MARKERS[mark.style]), ...(mark.shades && shaded(mark, place)) },
      ...(mark.x_error && { error_x: errorBars(mark.x_error, mark.colour) }),
      ...(mark.y_error && { error_y: errorBars(mark.y_error, mark.colour) }),
      ...(mark.texts && { text: mark.texts.map(plain), textposition: "top right", textfont: { size: 11 } }),
      ...pointerText(mark, place, x.length),
    };
  }

  function bars(mark) {
    const rows = mark.ends.map((_, row) => row);
    const errors = mark.errors ?? [];
    const lengths = rows.map((row) => mark.ends[row] - mark.starts[row]);
    const rights = rows.map((row) => Math.max(mark.starts[row], mark.ends[row] + (errors[row] ?? 0)));
    const texts = (mark.texts ?? []).map((text) => `  ${plain(text)}`);
    return [
      { type: "bar", orientation: "h", y: rows, x: lengths, base: mark.starts, width: 0.6, marker: { color: mark.colours }, hovertext: texts, hoverinfo: "text" },
      { type: "scatter", mode: "markers", y: rows, x: mark.ends, marker: { opacity: 0 }, error_x: errorBars(errors, INK), hoverinfo: "skip" },
      { type: "scatter", mode: "text", y: rows, x: rights, text: texts, textposition: "middle right", cliponaxis: false, hoverinfo: "skip" },
    ];
  }

  function correlations(mark, place) {
    const colours = { colorscale: scale(RED_BLUE), zmin: -1, zmax: 1, colorbar: colourBar("correlation", place) };
    return { type: "heatmap", z: mark.values, texttemplate: "%{z:+.2f}", hoverinfo: "skip", ...colours };
  }

  /** A shape from `start` to `end` of the axis `along`, and right across the other axis. */
  function across(along, start, end, place) {
    const other = along === "x" ? "y" : "x";
    return {
      [`${along}ref`]: place[along].id,
      [`${along}0`]: start,
      [`${along}1`]: end,
      [`${other}ref`]: `${place[other].id} domain`,
      [`${other}0`]: 0,
      [`${other}1`]: 1,
    };
  }

  function band(mark, place) {
    const look = { type: "rect", layer: "below", fillcolor: mark.colour, opacity: 0.45, line: { width: 0 } };
    return { ...look, ...across(mark.along, mark.start, mark.end, place) };
  }

  function level(mark, place) {
    const line = { color: mark.colour, width: 1.2, dash: DASHES[mark.style] };
    return { type: "line", line, opacity: 1, ...across(mark.along, mark.at, mark.at, place) };
  }

  function pick(mark, place) {
    const label = { text: plain(mark.label), textposition: "end", textangle: 0, xanchor: "center", yanchor: "bottom", font: { size: 11 } };
    return { ...level({ ...mark, along: "x" }, place), label };
  }

  /** The traces and shapes of the panels at `places`. `marks[i]` is the mark that trace i shows. */
  function build(places) {
    const built = { traces: [], marks: [], shapes: [], labels: new Set() };
    const entry = (label) => {
      const showlegend = Boolean(label) && !built.labels.has(label);
      if (label) built.labels.add(label);
      return { showlegend, name: plain(label), legendgroup: label ?? "" };
    };
    for (const place of places) {
      for (const mark of place.panel.marks) {
        const shape = { band, level, pick }[mark.kind];
        if (shape) {
          built.shapes.push({ ...shape(mark, place), ...entry(mark.kind === "pick" ? "" : mark.label) });
          continue;
        }
        for (const trace of [{ series, bars, correlations }[mark.kind](mark, place)].flat()) {
          const uid = `${mark.label ?? ""} ${built.marks.filter((one) => one.label === mark.label).length}`;
          built.traces.push({ ...trace, uid: uid.replace(/\W/g, (letter) => `_${letter.charCodeAt(0)}`), xaxis: place.x.id, yaxis: place.y.id, ...entry(mark.label) });
          built.marks.push(mark);
        }
      }
    }
    return built;
  }

  return { build, plain, sensorAt, unpack };
})();
