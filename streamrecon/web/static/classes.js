// The classes as buttons, and which of the maps the viewer has chosen.

import { angstroms, element, percent } from "./words.js";

const holder = document.getElementById("classes");
const sharp = document.getElementById("sharp");
const COLOURS = 6;

// Null follows the main class.
let chosenNumber = null;
let listed = "";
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

// The chosen class's figures, and where its files are.
export function chosen(summary) {
  const numbered = (wanted) => summary.classes.find(({ number }) => number === wanted);
  const one = numbered(chosenNumber) ?? numbered(summary.main_class) ?? summary;
  const folder = summary.classes.length > 1 ? `classes/${one.number}/` : "";
  return { ...one, folder, path: folder + (one.map_sharp && sharp.checked ? "sharp.bin" : "volume.bin") };
}

function button(number) {
  const made = Object.assign(element("button"), { type: "button", value: number });
  made.style.setProperty("--colour", `var(--${classColour(number)})`);
  made.append(element("i"), element("strong"), element("span"));
  return made;
}

export function showClasses(summary) {
  const classes = summary.classes.toSorted((a, b) => a.number - b.number);
  dealColours(classes);
  holder.hidden = classes.length < 2;
  // Buttons are made anew only when the classes change, so that one keeps the keyboard's focus.
  const numbers = holder.hidden ? [] : classes.map(({ number }) => number);
  if (listed !== String(numbers)) holder.replaceChildren(...numbers.map(button));
  listed = String(numbers);
  [...holder.children].forEach((made, place) => {
    const one = classes[place];
    const [picture, name, figures] = made.children;
    made.setAttribute("aria-pressed", one.number === chosen(summary).number);
    made.title = [`Class ${one.number}`, `${angstroms(one.diameter_angstrom)} across`, one.symmetry_evidence]
      .filter(Boolean)
      .join("; ");
    picture.style.backgroundImage = `url("classes/${one.number}/preview.png?${summary.snapshots}")`;
    name.textContent = `Class ${one.number} · ${percent(one.share)}`;
    figures.textContent = `${angstroms(one.resolution_angstrom)} · ${one.symmetry}`;
    if (one.one_motion) figures.textContent += " · a step of one motion";
  });
}

export function onChoice(react) {
  sharp.addEventListener("change", react);
  holder.addEventListener("click", ({ target }) => {
    chosenNumber = Number(target.closest("button")?.value ?? chosenNumber);
    react();
  });
}
