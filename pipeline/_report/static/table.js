// Sorts and filters the front page's table. Without this script the table is still whole.
"use strict";

const table = document.getElementById("results");
const search = document.getElementById("search");
const choices = [...document.querySelectorAll(".controls select")];
const more = document.getElementById("more");
const collator = new Intl.Collator(undefined, { numeric: true });
// Only this many rows are laid out at once, which keeps a large archive quick.
const step = Number(table.dataset.step);
let limit = step;

const rows = [...table.tBodies[0].rows].map((element) => ({ element }));

function matches(row, terms) {
  const { element } = row;
  const text = () => (row.text ??= [...element.cells].map((cell) => cell.textContent).join(" ").toLowerCase());
  const chosen = ({ name, value }) =>
    value === "" ||
    (name === "state" ? element.dataset.state.split(" ").includes(value) : element.dataset[name] === value);
  return choices.every(chosen) && terms.every((term) => text().includes(term));
}

function show() {
  const terms = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const found = rows.filter((row) => matches(row, terms));
  const shown = document.createDocumentFragment();
  table.tBodies[0].replaceChildren();
  for (const { element } of found.slice(0, limit)) {
    element.className = "";
    shown.append(element);
  }
  table.tBodies[0].append(shown);
  document.getElementById("count").textContent = `${found.length} of ${rows.length}`;
  more.hidden = found.length <= limit;
  more.textContent = `Show more (${found.length - limit} left)`;
}

function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  for (const row of rows) {
    const cell = row.element.cells[heading.cellIndex];
    row.key = "value" in cell.dataset ? Number(cell.dataset.value) : cell.textContent.trim();
  }
  rows.sort(({ key: a }, { key: b }) => {
    if (a === "" || b === "") return (a === "") - (b === ""); // empty cells last, either way
    return sign * (typeof a === "number" ? a - b : collator.compare(a, b));
  });
  show();
}

for (const button of table.tHead.querySelectorAll("button")) {
  button.closest("th").addEventListener("click", () => sortBy(button.closest("th")));
}
for (const control of [search, ...choices]) {
  control.addEventListener("input", () => {
    limit = step;
    show();
  });
}
for (const link of document.querySelectorAll("a[data-state]")) {
  link.addEventListener("click", () => {
    search.value = "";
    for (const choice of choices) choice.value = choice.name === "state" ? link.dataset.state : "";
    show();
  });
}
more.addEventListener("click", () => {
  limit += 4 * step;
  show();
});
// The browser restores the controls after Back, later than this script runs.
window.addEventListener("pageshow", () => setTimeout(show));
document.querySelector(".controls").hidden = false;
show();
