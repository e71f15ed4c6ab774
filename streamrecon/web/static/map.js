// The chosen class's map, curves and pictures. Nothing of another class stays while they load.

import { Follower, getJson, getVolume } from "./daemon.js";
import { byId, fill } from "./dom.js";
import { downloadLink } from "./files.js";
import { showViews } from "./globe.js";
import { showFsc } from "./plots.js";
import { showSlices } from "./slices.js";
import { showSurface } from "./surface.js";
import { angstroms, count, duration } from "./words.js";

const NO_CURVES = { fsc: { frequency_per_angstrom: [], correlation: [] }, fsc_masked: [], views: null };
// The Files tab has the rest.
const NEAR_AT_HAND = /\/(map|map_sharp|half.)\.mrc$/;

const pictures = { "particles.png": byId("examples").querySelector("img"), "junk.png": byId("junk").querySelector("img") };
const [volumes, curves] = [new Follower(), new Follower()];
let numberShown = null;

function showVolume(volume) {
  showSurface(volume);
  showSlices(volume);
  for (const [name, picture] of Object.entries(pictures)) {
    if (volume) picture.src = `classes/${volume.number}/${name}?${volume.snapshot_id}`;
    else picture.parentElement.classList.remove("filled");
  }
}

function showCurves(found) {
  showFsc(found);
  showViews(found.views);
}

function showFacts({ summary, classes }, one, isSharp) {
  const facts = [
    `${summary.box} px of ${angstroms(summary.voxel_angstrom)}`,
    isSharp && one.sharpening_b_angstrom2 != null && `B ${count(one.sharpening_b_angstrom2)} Å²`,
    `${duration(summary.updated_unix - summary.last_snapshot_unix)} old`,
  ];
  fill(byId("map-facts"), one.has_map && facts.filter(Boolean).join(" · "));
  const links = one.downloads.filter(({ path }) => NEAR_AT_HAND.test(path)).map(downloadLink);
  fill(byId("map-downloads"), links.length && "Download", ...links);
  // It keeps its room, so that the surface does not jump when the first sharp map comes.
  byId("finish").style.visibility = one.has_sharp_map ? "" : "hidden";
  byId("coloured").disabled = !isSharp;
  const awaited = classes.length > 1 ? `The first map of class ${one.number} is on its way` : "No map yet";
  byId("surface").dataset.empty = one.has_map ? `Loading the map of class ${one.number}` : awaited;
  byId("beginning").hidden = summary.particles_accepted > 0;
  byId("viewer").hidden = !byId("beginning").hidden;
}

export function showMap(page, one) {
  const { number, has_map: hasMap } = one;
  const isSharp = one.has_sharp_map && byId("sharp").checked;
  const isMain = number === page.summary.main_class;
  showFacts(page, one, isSharp);
  if (number !== numberShown) {
    showVolume(null);
    showCurves(NO_CURVES);
  }
  numberShown = number;
  const path = `classes/${number}/${isSharp ? "sharp" : "volume"}.bin`;
  const fetchVolume = async () => (hasMap ? { ...(await getVolume(path)), number } : null);
  volumes.follow(path, page.snapshot_id, fetchVolume, showVolume);
  // The summary has the main class's curves, and has them sooner.
  const fetchCurves = async () => (isMain ? page.summary : hasMap ? getJson(`classes/${number}/curves.json`) : NO_CURVES);
  curves.follow(`${number} ${isMain}`, isMain ? page.summary.updated_unix : page.snapshot_id, fetchCurves, showCurves);
}

for (const outcome of ["load", "error"]) {
  for (const picture of Object.values(pictures)) {
    picture.addEventListener(outcome, () => picture.parentElement.classList.toggle("filled", outcome === "load"));
  }
}
