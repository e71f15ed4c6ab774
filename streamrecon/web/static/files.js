// What goes in and what comes out: the watched folder, its sources, and the downloads.

import { all, byId, element, fill } from "./dom.js";
import { count, duration } from "./words.js";

export const downloadLink = ({ label, path, name }) => element("a", { href: path, download: name }, label);

function group(title, downloads) {
  const links = element("p", { class: "links" }, ...downloads.map(downloadLink));
  return downloads.length ? [element("h3", {}, title), links] : [];
}

export function showFiles({ summary, watched, sources, classes, downloads }) {
  const watching = watched.length ? `Watching ${watched.join(" and ")}` : "No ingester has connected yet, so no folder is watched.";
  for (const line of all(".watched")) fill(line, watching);
  fill(byId("sources").querySelector("ul"), ...sources.map((source) => element("li", {}, source)));
  const groups = [...classes.flatMap((one) => group(`Class ${one.number}`, one.downloads)), ...group("The whole run", downloads)];
  fill(byId("downloads"), ...(groups.length ? groups : [element("p", { class: "aside" }, "There is no map yet.")]));
  const facts = [
    `${count(summary.particles_duplicate)} picks set aside as second picks of a molecule`,
    `iteration ${count(summary.iteration)}`,
    `running for ${duration(summary.elapsed_seconds)}`,
    `back end ${summary.backend ?? "starting"}`,
    `release ${summary.version}`,
  ];
  fill(byId("about"), facts.join(" · "));
}
