// Drawing the answers, facts, tables and offers that web/content/parts.py describes.

import { element, fill } from "./dom.js";
import { dayAndClock } from "./words.js";

export function showAnswer(card, { tone, answer, detail }) {
  card.dataset.tone = tone;
  for (const part of card.querySelectorAll(".answer")) fill(part, answer);
  for (const part of card.querySelectorAll(".detail")) fill(part, detail);
}

export function showFacts(list, facts) {
  fill(list, ...facts.flatMap(([label, text]) => [element("dt", {}, label), element("dd", {}, text)]));
}

export const offerButton = ({ label, verb, argument }) =>
  element("button", { type: "button", class: "for-operator", "data-verb": verb, "data-argument": argument }, label);

function barOf(shares) {
  const bar = element("span", { class: "bar" });
  ["share", "low", "high"].forEach((name, place) => bar.style.setProperty(`--${name}`, `${Math.round(100 * shares[place])}%`));
  return bar;
}

function cellOf({ text, kind, tone, note, bar, unix }, column) {
  const attributes = { class: kind, "data-tone": tone || null, "data-column": column };
  const content = unix == null ? text : element("time", {}, dayAndClock(unix));
  return element("td", attributes, bar && barOf(bar), content, note && " ", note && element("small", {}, note));
}

export function showTable(holder, { columns, rows, notes }) {
  if (!rows.length) return fill(holder);
  const hasOffers = rows.some(({ offers }) => offers.length);
  const heads = columns.map((name, place) => element("th", { scope: "col", class: rows[0].cells[place].kind }, name));
  const lines = rows.map(({ cells, offers, faded }) =>
    element(
      "tr",
      { class: faded && "faded" },
      ...cells.map((cell, place) => cellOf(cell, columns[place])),
      hasOffers && element("td", { class: "for-operator" }, ...offers.map(offerButton)),
    ),
  );
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...heads)), element("tbody", {}, ...lines));
  return fill(holder, table, ...notes.map((note) => element("p", { class: "aside" }, note)));
}
