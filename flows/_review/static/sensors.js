// A click on a sensor, in a figure or in the panel's row of them, leaves it out or keeps it.
import * as form from "./form.js";
import { tell } from "./server.js";

const row = document.getElementById("sensors-used");

/** The text for a key that is to list `numbers`; null if the file has just those. */
function listing(key, numbers) {
  const text = (list) => `[${[...new Set(list)].sort((a, b) => a - b).join(", ")}]`;
  return text(numbers) === text(form.numbers(key).saved) ? null : text(numbers);
}

export function toggle({ number, used, exclude, keep, noun }) {
  const [excluded, kept] = [form.numbers(exclude), form.numbers(keep)];
  const without = (key, { now }) => ({ [key]: listing(key, now.filter((one) => one !== number)) });
  const adding = (key, { now }) => ({ [key]: listing(key, [...now, number]) });
  if (excluded.now.includes(number)) {
    form.set({ ...without(exclude, excluded), ...(kept.saved.includes(number) && adding(keep, kept)) });
  } else if (kept.now.includes(number) && !kept.saved.includes(number)) {
    form.set(without(keep, kept)); // back to the rule that left it out
  } else if (used && form.has(exclude)) {
    form.set({ ...adding(exclude, excluded), ...without(keep, kept) });
  } else if (!used && form.has(keep) && !kept.now.includes(number)) {
    form.set(adding(keep, kept));
  } else {
    tell(`No key ${used ? "leaves out" : "brings back"} ${noun} ${number}. The flags say what was decided, and why.`);
  }
}

/** A button for each sensor that the page's figures show. */
export function showSensors() {
  const nouns = new Map();
  for (const script of document.querySelectorAll("figure script")) {
    for (const mark of JSON.parse(script.textContent).panels.flatMap((panel) => panel.marks)) {
      for (const index of [mark.sensors?.number ?? []].flat().keys()) {
        const sensor = Traces.sensorAt(mark, index);
        nouns.set(sensor.noun, { ...nouns.get(sensor.noun), [sensor.number]: sensor });
      }
    }
  }
  if (!nouns.size) return; // a failed trial has no figures; the buttons stay, to take it back
  const focused = row.contains(document.activeElement) && document.activeElement.ariaLabel;
  row.replaceChildren(...[...nouns].map(([noun, sensors]) => line(noun, Object.values(sensors))));
  row.hidden = false;
  [...row.querySelectorAll("button")].find((button) => button.ariaLabel === focused)?.focus();
}

function line(noun, sensors) {
  const paragraph = document.createElement("p");
  paragraph.append(Object.assign(document.createElement("span"), { textContent: `${noun} used` }));
  for (const sensor of sensors) {
    const title = sensor.used ? "Used. Click to leave it out." : "Left out. Click to keep it.";
    const look = { type: "button", textContent: sensor.number, title, ariaLabel: `${noun} ${sensor.number}`, ariaPressed: sensor.used };
    const button = Object.assign(document.createElement("button"), look);
    button.addEventListener("click", () => toggle(sensor));
    paragraph.append(button);
  }
  return paragraph;
}
