// The surface's colours, which three.js takes for each voxel of the mesh.

import { byId } from "./dom.js";
import * as three from "./vendor/three.js";
import { angstroms } from "./words.js";

const scale = byId("local");
// From the centre to the rim of the molecule.
const [CORE, RIM] = [new three.Color("#2470b8"), new three.Color("#a5f0e6")];
// From the finest local resolution to the coarsest.
const LOCAL = ["#3d7fe0", "#7fd6d0", "#f2efc4", "#f5a35c", "#e0483d"];
scale.style.setProperty("--colours", `linear-gradient(${LOCAL})`);

export function colourByRadius({ size, halfsize, palette }, radius) {
  const colour = new three.Color();
  const square = (index) => (((index % size) - halfsize) / (halfsize * radius)) ** 2;
  for (let voxel = 0; voxel < size ** 3; voxel++) {
    const row = Math.floor(voxel / size);
    const squared = square(voxel) + square(row) + square(Math.floor(row / size));
    colour.lerpColors(CORE, RIM, Math.min(squared, 1)).toArray(palette, 3 * voxel);
  }
}

export function colourByResolution({ palette }, { shades, local_angstroms: range }) {
  const stops = LOCAL.map((name) => new three.Color(name));
  const colours = Array.from({ length: 256 }, (_, shade) => {
    const place = (shade / 255) * (stops.length - 1);
    return new three.Color().lerpColors(stops[Math.floor(place)], stops[Math.ceil(place)], place % 1);
  });
  shades.forEach((shade, voxel) => colours[shade].toArray(palette, 3 * voxel));
  range.forEach((value, end) => (scale.children[end].textContent = angstroms(value)));
}
