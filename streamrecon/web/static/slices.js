// Three orthogonal slices of the map, moved together by one slider.

const canvases = document.querySelectorAll("#slices canvas");
const slider = document.getElementById("depth");
// The share of the grey scale that is kept for density below the solvent's.
const SOLVENT_GREY = 0.08;

let volume = null;

function draw() {
  if (!volume) return;
  const { box, values, peak } = volume;
  const depth = Math.min(Math.round((slider.valueAsNumber + 0.5) * box), box - 1);
  // For each canvas, the steps in `values` through the slice, up it and across it.
  const strides = [[box * box, box, 1], [box, box * box, 1], [1, box * box, box]];
  strides.forEach(([through, up, across], axis) => {
    const image = new ImageData(box, box);
    image.data.fill(255);
    for (let pixel = 0; pixel < box * box; pixel++) {
      const [row, column] = [box - 1 - Math.floor(pixel / box), pixel % box];
      const density = values[depth * through + row * up + column * across] / peak;
      image.data.fill(255 * (SOLVENT_GREY + density), 4 * pixel, 4 * pixel + 3);
    }
    Object.assign(canvases[axis], { width: box, height: box });
    canvases[axis].getContext("2d").putImageData(image, 0, 0);
  });
  const offset = (depth - box / 2) * volume.voxel_angstrom;
  document.getElementById("offset").value = `${Math.round(offset)} Å`;
}

slider.addEventListener("input", draw);

export function showSlices(newest) {
  volume = newest;
  draw();
}
