// The top of the page: the run's name and counts, and whether the daemon answers.

import { byId, element, fill } from "./dom.js";
import { clock, count, duration, roughly } from "./words.js";

let lastHeard = Date.now();

export function showHeader({ summary, run_name: name, answers }) {
  const { particles_per_second: rate, last_particle_unix: last } = summary;
  const counts = [
    ["micrographs", "micrographs", count(summary.micrographs)],
    ["particles", "picks", count(summary.particles_accepted - summary.particles_withdrawn)],
    ["backlog", "to align", summary.backlog && count(summary.backlog)],
    ["excluded", "excluded", summary.particles_excluded && count(summary.particles_excluded)],
    ["rate", "picks an hour", rate && roughly(3600 * rate)],
    ["last", "since the last", last && duration(summary.updated_unix - last)],
  ];
  const figure = ([id, label, value]) => value && element("div", {}, element("dt", {}, label), element("dd", { id }, value));
  fill(byId("counts"), ...counts.map(figure));
  fill(byId("run"), name);
  byId("paused").hidden = !summary.paused;
  byId("pause").dataset.verb = summary.paused ? "resume" : "pause";
  fill(byId("pause"), summary.paused ? "Resume" : "Pause");
  const resolution = summary.resolution_angstrom && `${summary.resolution_angstrom.toFixed(1)} Å`;
  document.title = [resolution, answers.next.answer, name].filter(Boolean).join(" · ");
}

export function showLink(alive) {
  document.body.classList.toggle("gone", !alive);
  byId("gone").hidden = alive;
  byId("link").dataset.tone = alive ? "good" : "bad";
  fill(byId("link"), alive ? "Live" : "No daemon");
  if (alive) {
    lastHeard = Date.now();
    return;
  }
  document.title = "No daemon · streamrecon";
  byId("gone").textContent =
    `The daemon has not answered since ${clock(lastHeard / 1000, true)} ` +
    `(${duration((Date.now() - lastHeard) / 1000)}). What you see is old.`;
}
