// The classes as buttons, and which of them the viewer has chosen.

import { recall, remember } from "./address.js";
import { all, byId, element, fill } from "./dom.js";
import { angstroms, percent } from "./words.js";

const holders = all(".classes");
const COLOURS = 6;

const colours = new Map();

// A class keeps its colour while the page is open. A new one gets one that is free.
export function classColour(number) {
  return `class-${colours.get(number) ?? 1 + ((number - 1) % COLOURS)}`;
}

function dealColours(classes) {
  const taken = new Set(classes.map(({ number }) => colours.get(number)));
  for (const { number } of classes.filter((one) => !colours.has(one.number))) {
    const choices = Array.from({ length: COLOURS }, (_, step) => 1 + ((number - 1 + step) % COLOURS));
    colours.set(number, choices.find((choice) => !taken.has(choice)) ?? choices[0]);
    taken.add(colours.get(number));
  }
}

// The main class, unless the viewer has chosen another that is still there.
export function chosen({ classes, summary }) {
  const numbered = (wanted) => classes.find(({ number }) => number === wanted);
  return numbered(Number(recall("class") ?? summary.main_class)) ?? numbered(summary.main_class);
}

function button(number) {
  const made = element("button", { type: "button", value: number }, ...["i", "strong", "span", "span"].map((tag) => element(tag)));
  made.style.setProperty("--colour", `var(--${classColour(number)})`);
  return made;
}

function showButtons(holder, page) {
  const classes = page.classes.length > 1 ? page.classes : [];
  const numbers = classes.map(({ number }) => number);
  holder.hidden = !classes.length;
  // Buttons are made anew only when the classes change, so that one keeps the keyboard's focus.
  if (holder.dataset.listed !== String(numbers)) holder.replaceChildren(...numbers.map(button));
  holder.dataset.listed = numbers;
  [...holder.children].forEach((made, place) => {
    const one = classes[place];
    const [picture, name, share, resolution] = made.children;
    made.setAttribute("aria-pressed", one === chosen(page));
    picture.style.backgroundImage = one.has_map ? `url("classes/${one.number}/preview.png?${page.snapshot_id}")` : "";
    fill(name, `Class ${one.number}`);
    fill(share, `${percent(one.share)}, ${one.symmetry}`);
    fill(resolution, angstroms(one.resolution_angstrom));
  });
}

export function showClasses(page) {
  dealColours(page.classes);
  for (const holder of holders) showButtons(holder, page);
}

export function onChoice(react) {
  byId("sharp").addEventListener("change", react);
  addEventListener("hashchange", react);
  document.addEventListener("click", ({ target }) => {
    const pressed = target.closest(".classes button");
    if (!pressed) return;
    remember("class", pressed.value);
    react();
  });
}
