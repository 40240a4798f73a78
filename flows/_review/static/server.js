// Talks to `heatprobe review`, and shows what went wrong.
const { version } = document.getElementById("review").dataset;
const trouble = document.getElementById("trouble");
const reload = trouble.querySelector("button");
let storing = false;

/** Leaves the page without asking about unsaved changes. Listeners may keep those for later. */
function leave(address, keepChanges) {
  dispatchEvent(new CustomEvent("leaving", { detail: { keepChanges } }));
  const target = new URL(address, location);
  if (target.pathname === location.pathname) location.reload();
  else location.assign(target);
}

export function tell(message, conflict = false) {
  trouble.hidden = !message;
  trouble.querySelector("span").textContent = message ?? "";
  reload.hidden = !conflict;
}

/** The server's answer to an action on this page. It is `refused`, with `reasons`, if nothing was done. */
export async function ask(action, request) {
  let answer;
  try {
    const response = await fetch(`?do=${action}`, { method: "POST", body: JSON.stringify({ version, ...request }) });
    answer = await response.json();
  } catch {
    answer = { refused: true, reasons: { "": "The review does not answer. Is heatprobe review still running?" } };
  }
  tell(answer.refused && answer.reasons[""], answer.conflict);
  return answer;
}

/** An action that changes campaign.toml. The page is then loaded again; a refusal is returned. */
export async function store(action, request) {
  if (storing) return null;
  storing = true;
  document.body.classList.add("storing");
  const answer = await ask(action, request);
  if (!answer.refused) {
    leave(document.body.dataset.root + answer.address, action !== "save");
    return null;
  }
  storing = false;
  document.body.classList.remove("storing");
  return answer;
}

reload.addEventListener("click", () => leave(location.pathname, true));
