// What the operator has done with `streamrecon control`.

import { count, element } from "./words.js";

let shown = "";

function line({ verb, argument, stored_unix: stored, applied_unix: applied }) {
  const time = new Date(1000 * stored).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" });
  return `${time}: ${verb} ${argument}`.trim() + (applied == null ? " (not applied yet)" : "");
}

export function showCommands({ paused, particles_excluded: excluded, commands }) {
  document.getElementById("paused").hidden = !paused;
  const figure = document.getElementById("excluded");
  figure.textContent = count(excluded);
  figure.parentElement.hidden = !excluded;
  // An unchanged list is left alone, so that a pattern can be selected and copied.
  if (shown === JSON.stringify(commands)) return;
  shown = JSON.stringify(commands);
  const holder = document.getElementById("commands");
  holder.hidden = !commands.length;
  holder.querySelector("summary").textContent = `The operator's commands (${count(commands.length)})`;
  holder.querySelector("ul").replaceChildren(...commands.map((command) => element("li", line(command))));
}
