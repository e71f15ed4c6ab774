// Giving commands. The secret comes in the owner's link, and lasts as long as the browser's tab.

import { recall, remember } from "./address.js";
import { PROMPT_MS } from "./daemon.js";
import { byId } from "./dom.js";

const RECEIPT_MS = 12_000;
// Verb: the question, the consequence and the button, for a command that cannot be undone.
const FOR_GOOD = {
  "drop-class": (number) => [
    `Drop class ${number}?`,
    "Its particles will count as junk, and its map will be gone. This cannot be undone, so download the map first if you may want it.",
    `Drop class ${number}`,
  ],
  restart: () => [
    "Start again?",
    "Every map will be discarded, and ab initio will run again on the stored particles. This cannot be undone, so download the maps first if you may want them.",
    "Discard the maps",
  ],
};

const receipt = byId("receipt");
const dialog = byId("confirm");
// In a frame, another site could lay its own page over ours and steer the operator's clicks.
const isFramed = top !== self;

let secret = null;
let isChecked = false;
let receiptTimer = null;
let afterCommand = () => {};

// A browser may forbid storage. The secret then lasts until a reload.
function stored(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

function takeSecret() {
  const given = recall("secret");
  // Off the screen, and out of any link that is copied from here.
  if (given != null) remember("secret", null);
  if (isFramed) return;
  if (given) stored((storage) => storage.setItem("secret", given));
  secret = given || secret || stored((storage) => storage.getItem("secret"));
  isChecked = false;
}

export function forgetSecret() {
  secret = null;
  stored((storage) => storage.removeItem("secret"));
  document.body.classList.add("read-only");
}

async function post(path, content) {
  const response = await fetch(path, {
    method: "POST",
    headers: { "Content-Type": "application/json", "X-Streamrecon-Secret": encodeURIComponent(secret ?? "") },
    body: JSON.stringify(content),
    signal: AbortSignal.timeout(PROMPT_MS),
  });
  if (response.status === 403) forgetSecret();
  return { ok: response.ok, text: (await response.text()).trim() };
}

// Shows the buttons once the daemon has accepted the secret.
export async function checkSecret() {
  if (!secret || isChecked) return;
  const answer = await post("operator", {}).catch(() => null);
  isChecked = Boolean(answer?.ok);
  if (isChecked) document.body.classList.remove("read-only");
  else if (!secret) tell(answer);
}

function tell({ ok, text }) {
  receipt.hidden = false;
  receipt.dataset.tone = ok ? "good" : "bad";
  receipt.querySelector("p").textContent = text;
  clearTimeout(receiptTimer);
  if (ok) receiptTimer = setTimeout(() => (receipt.hidden = true), RECEIPT_MS);
}

function confirmed(words) {
  [...dialog.querySelectorAll("h2, p, .grave")].forEach((part, place) => (part.textContent = words[place]));
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true }));
}

async function command(verb, argument = "") {
  if (verb in FOR_GOOD && !(await confirmed(FOR_GOOD[verb](argument)))) return false;
  const silence = { ok: false, text: "The daemon did not answer. The list of commands will show whether it stored this one." };
  const answer = await post("control", { verb, argument }).catch(() => silence);
  tell(answer);
  afterCommand();
  return answer.ok;
}

export const onCommand = (react) => (afterCommand = react);

document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-verb]");
  if (button) command(button.dataset.verb, button.dataset.argument);
});
byId("forms").addEventListener("submit", async (event) => {
  event.preventDefault();
  if (await command(event.submitter.value, event.target.querySelector("input").value)) event.target.reset();
});
receipt.querySelector("button").addEventListener("click", () => (receipt.hidden = true));
addEventListener("hashchange", () => recall("secret") != null && takeSecret());
takeSecret();
