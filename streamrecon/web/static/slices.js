// Three orthogonal slices of the map, moved together by one slider that counts in Å.

import { all, byId } from "./dom.js";
import { count } from "./words.js";

const canvases = all("#slices canvas");
const slider = byId("depth");
// The share of the grey scale that is kept for density below the solvent's.
const SOLVENT_GREY = 0.08;

let volume = null;

// The whole box is drawn even for a sharp map, which comes cropped, so that the scale stays.
function draw() {
  byId("offset").value = `${count(slider.valueAsNumber)} Å`;
  if (!volume) return canvases.forEach((canvas) => (canvas.width = 1));
  const { box, values, peak, voxel_angstrom: voxel } = volume;
  const depth = Math.round(slider.valueAsNumber / voxel + box / 2);
  const margin = Math.round((volume.width_angstrom / voxel - box) / 2);
  const solvent = Math.round(255 * SOLVENT_GREY);
  // For each canvas, the steps in `values` through the slice, up it and across it.
  const strides = [[box * box, box, 1], [box, box * box, 1], [1, box * box, box]];
  return strides.forEach(([through, up, across], axis) => {
    const context = Object.assign(canvases[axis], { width: box + 2 * margin, height: box + 2 * margin }).getContext("2d");
    context.fillStyle = `rgb(${solvent} ${solvent} ${solvent})`;
    context.fillRect(0, 0, box + 2 * margin, box + 2 * margin);
    if (depth < 0 || depth >= box) return;
    const image = new ImageData(box, box);
    image.data.fill(255);
    for (let pixel = 0; pixel < box * box; pixel++) {
      const [row, column] = [box - 1 - Math.floor(pixel / box), pixel % box];
      const density = values[depth * through + row * up + column * across] / peak;
      image.data.fill(255 * (SOLVENT_GREY + density), 4 * pixel, 4 * pixel + 3);
    }
    context.putImageData(image, margin, margin);
  });
}

slider.addEventListener("input", draw);

export function showSlices(newest) {
  volume = newest;
  if (volume) slider.min = -(slider.max = Math.floor(volume.width_angstrom / 2));
  draw();
}
