// Starts the review on any of the report's pages: the keys of the keyboard, and the undo.
import { store } from "./server.js";

const click = (id) => document.getElementById(id)?.click();

addEventListener("keydown", (event) => {
  if (event.key === "s" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    document.activeElement.blur(); // a field hands over its value as it is left
    click("save");
    return;
  }
  const typing = event.target.matches("input:not([type=checkbox]), select");
  if (typing || event.ctrlKey || event.metaKey || event.altKey) return;
  click({ n: "next", p: "previous" }[event.key]);
});

document.getElementById("undo")?.addEventListener("click", () => store("undo", {}));
