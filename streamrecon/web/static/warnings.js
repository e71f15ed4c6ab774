// The standing warnings, each with the first thing to try. docs/operating.md has the rest.

import { capitalised, element } from "./words.js";

const ADVICE = {
  no_structure: ["No structure", "Check that the picks are particles, and the pixel size and defocus."],
  unconfirmed_start: ["Shape not confirmed", "Keep collecting, and do not rely on the shape yet."],
  heterogeneous: ["A mixture", "That map is a blend of several. Do not interpret it."],
  ctf_wrong: ["Wrong defoci", "Fit those micrographs' CTF again, over a wider range of defocus."],
  pixel_size_suspect: ["Pixel size in doubt", "Check the pixel size and the voltage. Do not measure the map until then."],
  frame_changed: ["The map has turned", "Download the map again: its orientation or hand may differ."],
  symmetry_not_supported: ["Symmetry not supported", "Check the point group, or start a run without --symmetry."],
  preferred_orientation: ["Preferred orientation", "Tilt the stage, or try thicker ice or another grid."],
  sample_worse: ["Sample got worse", "Look at the newest micrographs; move to another square."],
  mostly_junk: ["Mostly junk", "Tighten the picking, and check the ice."],
  step_rolled_back: ["Step dropped", "Nothing is lost. If it persists, tell the administrator."],
  no_workers: ["No workers", "Particles are still stored. Have the Dask workers started."],
  source_ambiguous: ["Two sources of picks", "No pick counts twice. Check the choice under Sources."],
  resolution_limited: ["Resolution held back", "The data go further than this run can follow them."],
  files_waiting: ["Files waiting", "Check that extraction and the copy to the share are running."],
  files_rejected: ["Files rejected", "The rest goes on. A repaired file is read again."],
  ingester_down: ["Ingester down", "New particles are not being read. Have it restarted."],
  disk_full: ["Disk full", "Intake is paused. Free some space, and it resumes."],
  snapshot_failed: ["Map not saved", "The map shown is old. Have the output disk checked."],
  checkpoint_failed: ["Checkpoint not saved", "A crash would repeat work. Have the output disk checked."],
  checkpoint_damaged: ["Checkpoint damaged", "No particle is lost. Have the output disk checked."],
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
