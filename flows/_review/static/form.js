// The form of the measurement's keys. It holds the unsaved changes: the fields that differ from the file.
const form = document.getElementById("keys");
const fields = new Map([...form.querySelectorAll("[name]")].map((field) => [field.name, field]));
const row = (field) => field.closest(".field");
const isChanged = (field) => field.value.trim() !== field.dataset.saved;

export const has = (key) => fields.has(key);

/** The text of each changed key; an empty one is to be removed from the file. */
export const changes = () => Object.fromEntries([...fields.values()].filter(isChanged).map((field) => [field.name, field.value]));

/** Puts texts into their fields, or the saved value where the text is null, and announces it. */
export function set(texts) {
  for (const [key, text] of Object.entries(texts)) {
    const field = fields.get(key);
    if (field) field.value = text ?? field.dataset.saved;
  }
  form.dispatchEvent(new Event("change"));
}

export function onChange(listener) {
  form.addEventListener("change", () => {
    for (const field of fields.values()) row(field).classList.toggle("changed", isChanged(field));
    listener();
  });
}

/** The whole numbers that a key lists: in the file, and with the unsaved changes. */
export function numbers(key) {
  const field = fields.get(key);
  const listed = (text = "") => (text.match(/\d+/g) ?? []).map(Number);
  const saved = listed(field?.dataset.inForce);
  return { saved, now: field && isChanged(field) ? listed(field.value) : saved };
}

export function reveal(key) {
  const field = fields.get(key);
  if (!field) return undefined;
  row(field).hidden = false;
  field.closest("details").open = true;
  row(field).scrollIntoView({ block: "nearest" });
  return field;
}

/** Shows each reason beside its key's field. Returns the reasons that have no field. */
export function explain(reasons) {
  for (const [key, field] of fields) {
    row(field).querySelector(".refusal").textContent = reasons[key] ?? "";
    field.setAttribute("aria-invalid", key in reasons);
  }
  reveal(Object.keys(reasons).find(has));
  return Object.entries(reasons).filter(([key]) => key && !has(key));
}

form.addEventListener("submit", (event) => event.preventDefault());
document.getElementById("find").addEventListener("input", ({ target }) => {
  const wanted = target.value.trim().toLowerCase();
  for (const field of fields.values()) row(field).hidden = !row(field).textContent.toLowerCase().includes(wanted);
  for (const group of form.querySelectorAll("details")) {
    group.hidden = !group.querySelector(".field:not([hidden])");
    group.open ||= wanted !== "";
  }
});
