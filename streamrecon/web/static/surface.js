// The isosurface. The whole box spans -1 to 1. The view follows the molecule until the user takes over.

import * as three from "./vendor/three.js";
import { angstroms, element } from "./words.js";

const holder = document.getElementById("surface");
const slider = document.getElementById("threshold");
const coloured = document.getElementById("coloured");
const scale = document.getElementById("local");

// Room for a noisy surface in the largest box that the daemon sends.
const MAX_TRIANGLES = 900_000;
const CAMERA_DISTANCE = 4;
// From the centre to the rim of the molecule.
const [CORE, RIM] = [new three.Color("#2470b8"), new three.Color("#a5f0e6")];
// From the finest local resolution to the coarsest.
const LOCAL = ["#3d7fe0", "#7fd6d0", "#f2efc4", "#f5a35c", "#e0483d"];
scale.style.setProperty("--colours", `linear-gradient(${LOCAL})`);

class Surface {
  #renderer = new three.WebGLRenderer({ antialias: true, alpha: true });
  #scene = new three.Scene();
  #camera = new three.OrthographicCamera(-1, 1, 1, -1, 1, 2 * CAMERA_DISTANCE);
  #material = new three.MeshPhongMaterial({ vertexColors: true, specular: "#333", shininess: 45 });
  #mesh = new three.MarchingCubes(2, this.#material, false, true, MAX_TRIANGLES);
  #controls;
  #volume = null;
  #viewChosen = false;
  #levelChosen = false;
  #staleMesh = false;
  #stalePicture = false;

  constructor() {
    const canvas = this.#renderer.domElement;
    canvas.title = "Drag to turn, scroll to zoom, right-drag to move";
    holder.prepend(canvas);
    const key = new three.DirectionalLight("white", 2.1);
    key.position.set(-2, 3, 0);
    this.#camera.add(key);
    this.#camera.position.set(0.55, -0.75, 0.37).setLength(CAMERA_DISTANCE);
    this.#camera.up.set(0, 0, 1);
    this.#scene.add(this.#camera, this.#mesh, new three.AmbientLight("white", 0.75));
    this.#scene.fog = new three.Fog(getComputedStyle(holder.parentElement).backgroundColor);
    this.#controls = new three.TrackballControls(this.#camera, canvas);
    Object.assign(this.#controls, { staticMoving: true, rotateSpeed: 3, keys: [] });
    this.#listen(canvas);
    this.#renderer.setAnimationLoop(() => this.#frame());
  }

  #listen(canvas) {
    this.#controls.addEventListener("start", () => {
      this.#viewChosen = true;
      this.#controls.handleResize();
    });
    this.#controls.addEventListener("change", () => (this.#stalePicture = true));
    canvas.addEventListener("webglcontextrestored", () => (this.#staleMesh = true));
    slider.addEventListener("input", () => (this.#levelChosen = this.#staleMesh = true));
    coloured.addEventListener("change", () => this.#volume && this.show(this.#volume));
    document.getElementById("reset").addEventListener("click", () => {
      this.#viewChosen = this.#levelChosen = false;
      this.#controls.reset();
      if (this.#volume) this.show(this.#volume);
    });
    new ResizeObserver(() => this.#resize()).observe(holder);
  }

  show(volume) {
    // A level that suits a sharp map does not suit a plain one.
    if (Boolean(volume.shades) !== Boolean(this.#volume?.shades)) this.#levelChosen = false;
    this.#volume = volume;
    if (this.#mesh.size !== volume.box) {
      this.#mesh.geometry.dispose();
      this.#mesh.init(volume.box);
    }
    this.#mesh.reset();
    this.#mesh.field.set(volume.values);
    const part = (volume.box * volume.voxel_angstrom) / volume.width_angstrom;
    const radius = (2 * volume.radius_angstrom) / volume.width_angstrom;
    this.#mesh.scale.setScalar(part);
    scale.hidden = !(volume.shades && coloured.checked);
    if (scale.hidden) colourByRadius(this.#mesh, radius / part);
    else colourByResolution(this.#mesh, volume);
    Object.assign(this.#scene.fog, { near: CAMERA_DISTANCE - radius / 2, far: CAMERA_DISTANCE + 2 * radius });
    if (!this.#levelChosen) slider.value = volume.level / volume.peak;
    if (!this.#viewChosen) this.#camera.zoom = 0.95 / radius;
    this.#staleMesh = true;
  }

  #resize() {
    const { clientWidth: width, clientHeight: height } = holder;
    const [right, top] = [width, height].map((side) => side / Math.min(width, height));
    Object.assign(this.#camera, { left: -right, right, top, bottom: -top });
    this.#renderer.setPixelRatio(devicePixelRatio);
    this.#renderer.setSize(width, height, false);
    this.#stalePicture = true;
  }

  // Draws only what has changed, so that an open page costs nothing between snapshots.
  #frame() {
    this.#controls.update();
    if (!this.#volume) return;
    if (this.#staleMesh) this.#triangulate();
    if (this.#staleMesh || this.#stalePicture) {
      this.#camera.updateProjectionMatrix();
      this.#renderer.render(this.#scene, this.#camera);
      Object.assign(holder.dataset, { snapshot: this.#volume.snapshot_id, path: this.#volume.path });
    }
    this.#staleMesh = this.#stalePicture = false;
  }

  #triangulate() {
    const mesh = this.#mesh;
    mesh.isolation = slider.valueAsNumber * this.#volume.peak;
    mesh.update();
    for (const attribute of Object.values(mesh.geometry.attributes)) {
      attribute.addUpdateRange(0, Math.min(3 * mesh.count, attribute.array.length));
    }
    document.getElementById("level").value = `${(mesh.isolation / this.#volume.sigma).toFixed(1)} σ`;
  }
}

function colourByRadius({ size, halfsize, palette }, radius) {
  const colour = new three.Color();
  const square = (index) => (((index % size) - halfsize) / (halfsize * radius)) ** 2;
  for (let voxel = 0; voxel < size ** 3; voxel++) {
    const row = Math.floor(voxel / size);
    const squared = square(voxel) + square(row) + square(Math.floor(row / size));
    colour.lerpColors(CORE, RIM, Math.min(squared, 1)).toArray(palette, 3 * voxel);
  }
}

function colourByResolution({ palette }, { shades, local_angstroms: range }) {
  const stops = LOCAL.map((name) => new three.Color(name));
  const colours = Array.from({ length: 256 }, (_, shade) => {
    const place = (shade / 255) * (stops.length - 1);
    return new three.Color().lerpColors(stops[Math.floor(place)], stops[Math.ceil(place)], place % 1);
  });
  shades.forEach((shade, voxel) => colours[shade].toArray(palette, 3 * voxel));
  range.forEach((value, end) => (scale.children[end].textContent = angstroms(value)));
}

// Remote desktops often have no WebGL.
function withoutWebGL() {
  const image = Object.assign(element("img"), { alt: "Projections and slices of the map" });
  holder.append(image);
  slider.parentElement.replaceChildren("This browser has no WebGL, so the surface is not shown.");
  coloured.parentElement.hidden = true;
  return { show: (volume) => (image.src = `${volume.folder}preview.png?${volume.snapshot_id}`) };
}

const viewer = element("canvas").getContext("webgl2") ? new Surface() : withoutWebGL();

export function showSurface(volume) {
  holder.classList.toggle("filled", volume !== null);
  if (volume) viewer.show(volume);
}
