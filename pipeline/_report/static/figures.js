// Draws each <figure> of a page from the JSON in it, and offers it for download.
// A figure sends "figure-drawn" whenever its view changes, and "sensor-clicked"; the review listens.
"use strict";

const Figures = (() => {
  const AT_ONCE = 200_000; // letters of JSON; figures beyond that wait until they are scrolled to
  const PRINT_PIXELS = 2700; // 9 inches at 300 dots to the inch
  const CONFIG = {
    displaylogo: false,
    doubleClick: "autosize",
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d"]],
    showTips: false,
    typesetMath: false,
  };
  const drawn = new WeakMap(); // by .plot: its panels' places, the mark of each trace, and the user's zoom
  let library;

  /** plotly is large, so it loads only when a figure is due. */
  function loadLibrary() {
    library ??= new Promise((resolve, reject) => {
      const script = Object.assign(document.createElement("script"), { onload: resolve, onerror: reject });
      script.src = `${document.body.dataset.root}plotly.min.js`;
      document.head.append(script);
    });
    return library;
  }

  const announce = (plot, name, detail) => plot.dispatchEvent(new CustomEvent(name, { bubbles: true, detail }));
  const source = (figure) => figure.querySelector("script").textContent;

  /** Draws a figure. `view` holds the range of each axis that the user has zoomed. */
  async function draw(figure, view = {}) {
    await loadLibrary();
    const plot = figure.querySelector(".plot");
    if (!plot.isConnected) return;
    const described = JSON.parse(source(figure));
    const { layout, places } = Layout.build(described, plot.clientWidth);
    for (const [key, range] of Object.entries(view)) Object.assign(layout[key], { range, autorange: false });
    const followsView = places.some(({ panel }) => panel.is_map || panel.marks.some(Crowds.isCrowd));
    const scaleBars = places.filter(({ panel }) => panel.is_map).map((place) => Maps.frame(layout, place));
    const crowded = places.map((place) => Crowds.thin(layout, place)).includes(true);
    const { traces, marks, shapes } = Traces.build(places);
    // With one revision throughout, plotly keeps the hidden sensors and the chosen tool when the figure is drawn again.
    layout.legend.uirevision = layout.modebar.uirevision = "kept";
    layout.shapes = [...shapes, ...scaleBars];
    const isNew = !drawn.has(plot);
    drawn.set(plot, { places, marks, view, followsView });
    await Plotly.react(plot, traces, layout, CONFIG);
    if (isNew) listen(plot);
    offerDownloads(figure, crowded ? "Zoom in to see every point." : described.thinned && "Thinned; peaks are kept.");
    announce(plot, "figure-drawn");
  }

  /** Notes the zoom that plotly's `update` tells of. Showing all goes back to the described limits. */
  function follow(plot, update) {
    const { view, followsView } = drawn.get(plot);
    const names = Object.keys(update);
    if (names.some((name) => name.endsWith(".autorange"))) return draw(plot.parentElement);
    const zoomed = names.filter((name) => name.includes(".range")).map((name) => name.split(".")[0]);
    for (const key of zoomed) view[key] = [...plot.layout[key].range];
    return followsView && zoomed.length ? draw(plot.parentElement, view) : announce(plot, "figure-drawn");
  }

  function listen(plot) {
    const target = ({ points: [point] }) => {
      const mark = drawn.get(plot).marks[point.curveNumber];
      return { link: mark.links?.[point.pointNumber], sensor: Traces.sensorAt(mark, point.pointNumber) };
    };
    plot.on("plotly_click", (event) => {
      const { link, sensor } = target(event);
      if (link) location.href = document.body.dataset.root + link;
      else if (sensor) announce(plot, "sensor-clicked", sensor);
    });
    plot.on("plotly_hover", (event) => {
      const { link, sensor } = target(event);
      plot.classList.toggle("pointing", Boolean(link || (sensor && plot.closest(".live"))));
    });
    plot.on("plotly_unhover", () => plot.classList.remove("pointing"));
    plot.on("plotly_relayout", (update) => setTimeout(() => follow(plot, update)));
  }

  function offerDownloads(figure, note) {
    const [caption, plot] = [figure.querySelector("figcaption"), figure.querySelector(".plot")];
    caption.querySelector(".tools")?.remove();
    const name = `${document.querySelector("h1").textContent} ${caption.textContent}`;
    const filename = name.replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 80);
    const tools = Object.assign(document.createElement("span"), { className: "tools" });
    tools.append(`${note || ""} Download`);
    for (const format of ["svg", "png"]) {
      const { width, height } = plot.layout;
      const scale = format === "png" ? PRINT_PIXELS / width : 1;
      const button = Object.assign(document.createElement("button"), { type: "button", textContent: format.toUpperCase() });
      button.addEventListener("click", () => Plotly.downloadImage(plot, { format, filename, width, height, scale }));
      tools.append(button);
    }
    caption.append(tools);
  }

  const inView = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) {
        if (!isIntersecting) continue;
        inView.unobserve(target);
        draw(target);
      }
    },
    { rootMargin: "200px" },
  );

  /** Draws `figures`, those on the screen first, and lets the browser answer the user in between. */
  async function drawAll(figures) {
    let letters = 0;
    const due = [];
    for (const figure of figures) {
      letters += source(figure).length;
      if (letters <= AT_ONCE) due.push(figure);
      else inView.observe(figure);
    }
    const distance = (figure) => Math.abs(figure.getBoundingClientRect().top - innerHeight / 4);
    for (const figure of due.sort((a, b) => distance(a) - distance(b))) {
      await draw(figure, drawn.get(figure.querySelector(".plot"))?.view);
      await new Promise((resolve) => setTimeout(resolve));
    }
  }

  const all = () => [...document.querySelectorAll("figure")];
  let resizing;
  addEventListener("resize", () => {
    clearTimeout(resizing);
    const outgrown = (plot) => drawn.has(plot) && plot.layout.width !== plot.clientWidth;
    resizing = setTimeout(() => drawAll(all().filter((figure) => outgrown(figure.querySelector(".plot")))), 150);
  });
  drawAll(all());

  /** The places of a plot's panels; none until it is drawn. */
  const placesOf = (plot) => (plot.layout ? drawn.get(plot).places : []);

  return { drawAll, placesOf };
})();
