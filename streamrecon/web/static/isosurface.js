// The isosurface. The whole box spans -1 to 1. The view follows the molecule until the user takes over.

import { byId } from "./dom.js";
import { colourByRadius, colourByResolution } from "./palette.js";
import { level, onThreshold, resetThreshold, takeVolume } from "./threshold.js";
import * as three from "./vendor/three.js";

const holder = byId("surface");
const coloured = byId("coloured");
const scale = byId("local");

// Room for a noisy surface in the largest box that the daemon sends.
const MAX_TRIANGLES = 900_000;
const CAMERA_DISTANCE = 4;
const HELP = "Drag or press the arrow keys to turn, scroll or press + and − to zoom, and right-drag to move";
// Key: how far it turns the molecule to the right and upwards, in steps.
const TURNS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const STEP_RADIANS = Math.PI / 12;
const ZOOMS = { "+": 1.2, "=": 1.2, "-": 1 / 1.2 };

export class Isosurface {
  #renderer = new three.WebGLRenderer({ antialias: true, alpha: true });
  #scene = new three.Scene();
  #camera = new three.OrthographicCamera(-1, 1, 1, -1, 1, 2 * CAMERA_DISTANCE);
  #material = new three.MeshPhongMaterial({ vertexColors: true, specular: "#333", shininess: 45 });
  #mesh = new three.MarchingCubes(2, this.#material, false, true, MAX_TRIANGLES);
  #controls;
  #volume = null;
  #viewChosen = false;
  #staleMesh = false;
  #stalePicture = false;

  constructor() {
    const canvas = this.#renderer.domElement;
    Object.assign(canvas, { title: HELP, ariaLabel: `The map. ${HELP}`, role: "application", tabIndex: 0 });
    holder.prepend(canvas);
    const key = new three.DirectionalLight("white", 2.1);
    key.position.set(-2, 3, 0);
    this.#camera.add(key);
    this.#camera.position.set(0.55, -0.75, 0.37).setLength(CAMERA_DISTANCE);
    this.#camera.up.set(0, 0, 1);
    this.#scene.add(this.#camera, this.#mesh, new three.AmbientLight("white", 0.75));
    this.#scene.fog = new three.Fog(getComputedStyle(holder.closest("section")).backgroundColor);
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
    canvas.addEventListener("keydown", (event) => this.#press(event));
    onThreshold(() => (this.#staleMesh = true));
    coloured.addEventListener("change", () => this.#volume && this.show(this.#volume));
    byId("reset").addEventListener("click", () => {
      this.#viewChosen = false;
      resetThreshold();
      this.#controls.reset();
      if (this.#volume) this.show(this.#volume);
    });
    new ResizeObserver(() => this.#resize()).observe(holder);
  }

  #press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || !(event.key in TURNS || event.key in ZOOMS)) return;
    event.preventDefault();
    const [camera, centre] = [this.#camera, this.#controls.target];
    const [right, upwards] = TURNS[event.key] ?? [0, 0];
    const eye = camera.position.sub(centre);
    const sideways = camera.up.clone().cross(eye).normalize();
    const up = eye.clone().cross(sideways).normalize();
    eye.applyAxisAngle(up, -right * STEP_RADIANS).applyAxisAngle(sideways, upwards * STEP_RADIANS).add(centre);
    camera.up.copy(up.applyAxisAngle(sideways, upwards * STEP_RADIANS));
    camera.zoom *= ZOOMS[event.key] ?? 1;
    this.#viewChosen = this.#stalePicture = true;
  }

  show(volume) {
    this.#volume = volume;
    if (!volume) return;
    takeVolume(volume);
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
    if (!this.#viewChosen) this.#camera.zoom = 0.95 / radius;
    this.#staleMesh = true;
  }

  #resize() {
    const { clientWidth: width, clientHeight: height } = holder;
    if (!width) return;
    const [right, top] = [width, height].map((side) => side / Math.min(width, height));
    Object.assign(this.#camera, { left: -right, right, top, bottom: -top });
    this.#renderer.setPixelRatio(devicePixelRatio);
    this.#renderer.setSize(width, height, false);
    this.#stalePicture = true;
  }

  // Draws only what has changed, so that an open page costs nothing between snapshots.
  #frame() {
    this.#controls.update();
    if (!this.#volume || (!this.#staleMesh && !this.#stalePicture) || !holder.clientWidth) return;
    if (this.#staleMesh) this.#triangulate();
    this.#camera.updateProjectionMatrix();
    this.#renderer.render(this.#scene, this.#camera);
    holder.classList.add("filled");
    Object.assign(holder.dataset, { snapshot: this.#volume.snapshot_id, path: this.#volume.path });
    this.#staleMesh = this.#stalePicture = false;
  }

  #triangulate() {
    const mesh = this.#mesh;
    mesh.isolation = level();
    mesh.update();
    for (const attribute of Object.values(mesh.geometry.attributes)) {
      attribute.addUpdateRange(0, Math.min(3 * mesh.count, attribute.array.length));
    }
  }
}
