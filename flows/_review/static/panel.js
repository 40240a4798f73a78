// Tries each change on the server, shows the new fit beside the saved one, and saves.
import * as form from "./form.js";
import { showHandles } from "./handles.js";
import { showSensors, toggle } from "./sensors.js";
import { ask, store, tell } from "./server.js";

const [panel, shown, pending, wholeStation, save] = ["panel", "shown", "pending", "whole-station", "save"].map((id) =>
  document.getElementById(id),
);
const KEPT = `changes ${location.pathname}`;
const request = () => ({ changes: form.changes(), whole_station: wholeStation.checked });
const hasChanges = () => Object.keys(form.changes()).length > 0;
let trying = false;

/** One trial at a time. If the changes have moved on when it answers, the newest are tried next. */
async function tryChanges() {
  listChanges({});
  if (trying) return;
  trying = true;
  panel.ariaBusy = "true";
  let asked, answer;
  do {
    asked = request();
    answer = await ask("try", asked);
  } while (JSON.stringify(asked) !== JSON.stringify(request()));
  trying = false;
  explain(answer);
  listChanges(answer);
  panel.classList.toggle("refused", Boolean(answer.refused));
  if (!answer.refused) {
    document.getElementById("compared").innerHTML = answer.results;
    await showProduct(answer.product);
  }
  panel.ariaBusy = String(trying);
}

function explain({ reasons }) {
  const homeless = form.explain(reasons);
  if (homeless.length) tell(homeless.map((pair) => pair.join(": ")).join(" "));
}

function listChanges({ lines = {}, exceptions = {}, refused = false }) {
  const items = Object.entries(form.changes()).map(([key, text]) => {
    const item = document.createElement("li");
    const line = lines[key] ?? (text.trim() ? `${key} = ${text}` : `${key} is removed`);
    const back = Object.assign(document.createElement("button"), { type: "button", textContent: "×", ariaLabel: `Take back ${key}` });
    back.addEventListener("click", () => form.set({ [key]: null }));
    item.append(Object.assign(document.createElement("code"), { textContent: line }), back);
    if (exceptions[key]?.length) {
      const textContent = `These keep their own ${key}: ${exceptions[key].join(", ")}.`;
      item.append(Object.assign(document.createElement("p"), { textContent }));
    }
    return item;
  });
  pending.querySelector("ul").replaceChildren(...items);
  pending.hidden = !items.length;
  save.disabled = refused || !items.length;
}

/** Replaces the page's content. Plots are carried over, with their zoom, and stay where they are on the screen. */
async function showProduct(html) {
  const key = (figure) => figure.querySelector(".plot").ariaLabel;
  const plots = new Map([...shown.querySelectorAll("figure")].map((figure) => [key(figure), figure.querySelector(".plot")]));
  const anchor = scrollY > 0 && [...plots.values()].find((plot) => plot.getBoundingClientRect().bottom > 0);
  const top = anchor?.getBoundingClientRect?.().top;
  const focused = document.activeElement;
  const fresh = Object.assign(document.createElement("template"), { innerHTML: html }).content;
  const figures = [...fresh.querySelectorAll("figure")];
  for (const figure of figures) {
    if (plots.has(key(figure))) figure.querySelector(".plot").replaceWith(plots.get(key(figure)));
  }
  shown.replaceChildren(fresh);
  if (anchor?.isConnected) scrollBy(0, anchor.getBoundingClientRect().top - top);
  focused.focus({ preventScroll: true });
  showSensors();
  await Figures.drawAll(figures);
}

shown.addEventListener("sensor-clicked", ({ detail }) => toggle(detail));
shown.addEventListener("figure-drawn", ({ target }) => showHandles(target));
shown.addEventListener("click", ({ target }) => {
  const { changes, wanted } = target.dataset ?? {};
  if (changes) form.set(JSON.parse(changes));
  if (wanted) form.reveal(wanted)?.focus();
});
shown.addEventListener("submit", (event) => {
  event.preventDefault();
  store("mark", { ...event.target.dataset, comment: event.target.elements.comment?.value });
});

form.onChange(tryChanges);
wholeStation.addEventListener("change", tryChanges);
save.addEventListener("click", async () => {
  const refusal = await store("save", request());
  if (refusal) explain(refusal);
});
document.getElementById("discard").addEventListener("click", () => {
  wholeStation.checked = false;
  form.set(Object.fromEntries(Object.keys(form.changes()).map((key) => [key, null])));
});

const askFirst = (event) => hasChanges() && event.preventDefault();
addEventListener("beforeunload", askFirst);
addEventListener("leaving", ({ detail }) => {
  removeEventListener("beforeunload", askFirst);
  if (detail.keepChanges && hasChanges()) sessionStorage.setItem(KEPT, JSON.stringify(request()));
});

showSensors();
shown.querySelectorAll(".plot").forEach(showHandles);
const kept = JSON.parse(sessionStorage.getItem(KEPT));
sessionStorage.removeItem(KEPT);
if (kept) {
  wholeStation.checked = kept.whole_station;
  form.set(kept.changes);
}
