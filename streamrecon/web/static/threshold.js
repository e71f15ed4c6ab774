// The threshold, kept as the volume in Å³ that the surface encloses. A level that suits a plain
// map does not suit a sharp one, but the same volume suits both.

import { byId } from "./dom.js";
import { roughly } from "./words.js";

const slider = byId("threshold");
// The shares of the box that are enclosed at the slider's two ends.
const [MOST, LEAST] = [0.5, 0.0001];
const PEAK = 32767;

// The viewer's choice for each class.
const chosen = new Map();
let volume = null;
// For each value, the Å³ in which the map is at least that high.
let enclosed = null;

const atSlider = (place) => volume.width_angstrom ** 3 * MOST * (LEAST / MOST) ** place;
const onSlider = (cubic) => Math.log(cubic / atSlider(0)) / Math.log(LEAST / MOST);

export function takeVolume(newest) {
  volume = newest;
  enclosed = new Float64Array(PEAK + 2);
  const voxel = volume.voxel_angstrom ** 3;
  for (const value of volume.values) if (value > 0) enclosed[value] += voxel;
  for (let value = PEAK; value >= 0; value--) enclosed[value] += enclosed[value + 1];
}

// The level to draw the surface at, which the slider and its label then show.
export function level() {
  const wanted = chosen.get(volume.number);
  const cubic = wanted ?? enclosed[volume.level];
  // Below a hundredth of the peak, a masked map shows only its mask.
  const found = wanted ? Math.max(enclosed.findIndex((each) => each <= wanted), volume.peak / 100) : volume.level;
  slider.value = onSlider(cubic || 1);
  byId("level").value = `${roughly(cubic)} Å³`;
  byId("level").title = `The volume that the surface encloses, at ${(found / volume.sigma).toFixed(1)} σ`;
  return found;
}

export const resetThreshold = () => chosen.delete(volume?.number);

export function onThreshold(react) {
  slider.addEventListener("input", () => {
    if (!volume) return;
    chosen.set(volume.number, atSlider(slider.valueAsNumber));
    react();
  });
}
