// The standing warnings, each with the first thing to try. docs/operating.md has the rest.

import { capitalised, element } from "./words.js";

const ADVICE = {
  no_structure: ["No structure", "Check that the picks are particles, and that the pixel size and defoci are right."],
  no_particles: ["No particles found", "Look at the newest micrograph, below. If the ice is empty, move to another square."],
  unconfirmed_start: ["Initial model not confirmed", "Keep collecting. Do not rely on the shape until a second ab initio run agrees."],
  heterogeneous: ["Heterogeneous class", "Its map averages different species or states. Do not interpret it."],
  ctf_wrong: ["Wrong defoci", "Run CTF estimation again on those micrographs, with a wider defocus range."],
  pixel_size_suspect: ["Pixel size in doubt", "Check the pixel size and the voltage. Until you have, do not trust the map's scale."],
  frame_changed: ["Map orientation changed", "Download the map again: earlier copies may differ in orientation or handedness."],
  symmetry_not_supported: ["Symmetry not supported", "Check the point group, or let the run find it: streamrecon control DIR symmetry auto."],
  preferred_orientation: ["Preferred orientation", "Tilt the stage, or try thicker ice or another grid."],
  square_poor:
    "The square being collected adds little to the map. Move to another square; for thick ice, choose a brighter one in the atlas.",
  sample_worse: ["Sample got worse", "Look at the newest micrographs; move to another square."],
  mostly_junk: ["Mostly junk", "Raise the picking threshold, and check the ice."],
  step_rolled_back: ["Iteration discarded", "No particle is lost. If it happens often, tell the administrator."],
  no_workers: ["No workers", "Particles are still stored. Ask the administrator to start the Dask workers."],
  source_ambiguous: ["Two sources of picks", "Only one is used. Check which under Sources, at the foot of this page."],
  resolution_limited: ["Resolution limited by binning", "The map is near Nyquist, and the run cannot use a smaller pixel. Remove the cause named here."],
  files_waiting: ["Files waiting", "Check that extraction and the transfer of files are still running."],
  files_rejected: ["Files rejected", "The other files are still used. Repair these, and they are read again."],
  ingester_down: ["Files are not being read", "Ask the administrator to restart the ingester, the process that reads new particles."],
  disk_full: ["Disk full", "No new particles are stored until you free some space."],
  snapshot_failed: ["Map not saved", "The map shown is old. Check the output disk."],
  checkpoint_failed: ["Checkpoint not saved", "After a crash, more work would have to be repeated. Check the output disk."],
  checkpoint_damaged: ["Checkpoint damaged", "No particle is lost. Check the output disk."],
};

let shown = "";

export function showWarnings(warnings) {
  // An unchanged list is left alone, so that a file name can be selected and copied.
  if (shown === JSON.stringify(warnings)) return;
  shown = JSON.stringify(warnings);
  const items = warnings.map(({ code, message }) => {
    const [title, advice] = ADVICE[code] ?? [capitalised(code.replaceAll("_", " ")), ""];
    const item = Object.assign(element("li"), { title: code });
    item.append(element("strong", `⚠ ${title}`), element("span", message), element("small", advice));
    return item;
  });
  document.getElementById("warnings").replaceChildren(...items);
}
