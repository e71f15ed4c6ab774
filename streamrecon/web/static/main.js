// Asks the daemon for its summary, and for the larger things whenever there is a new snapshot.

import { showAnswers } from "./answers.js";
import { chosen, onChoice, showClasses } from "./classes.js";
import { showCommands } from "./commands.js";
import { showViews } from "./globe.js";
import { showPicking } from "./picking.js";
import { showForecast, showFsc, showHistory, showQuality } from "./plots.js";
import { showSlices } from "./slices.js";
import { showSurface } from "./surface.js";
import { showWarnings } from "./warnings.js";
import { angstroms, capitalised, clock, count, duration, opticsFacts, roughly } from "./words.js";

const POLL_MS = 1500;
// A host that has lost power refuses nothing: it is only silent.
const SUMMARY_TIMEOUT_MS = 8000;
const SNAPSHOT_TIMEOUT_MS = 60_000;

const byId = (id) => document.getElementById(id);
const examples = document.querySelector("#examples img");
const junk = document.querySelector("#junk img");

let lastHeard = Date.now();
let summary = null;
let mapShown = null;
let loading = false;

async function get(path, timeout = SNAPSHOT_TIMEOUT_MS) {
  const response = await fetch(path, { signal: AbortSignal.timeout(timeout) });
  if (!response.ok) throw new Error(`${path}: HTTP ${response.status}`);
  return response;
}

const getJson = async (path, timeout) => (await get(path, timeout)).json();

async function getVolume({ folder, path }) {
  const response = await get(path);
  const about = JSON.parse(response.headers.get("X-Volume"));
  const [bytes, voxels] = [await response.arrayBuffer(), about.box ** 3];
  const shades = about.local_angstroms && new Uint8Array(bytes, 2 * voxels);
  return { ...about, folder, path, shades, values: new Int16Array(bytes, 0, voxels) };
}

async function showSnapshot(id, one) {
  const [volume, history, micrographs] = id
    ? await Promise.all([getVolume(one), getJson("history.json"), getJson("micrographs.json")])
    : [null, { points: [] }, []];
  showSurface(volume);
  showSlices(volume);
  showHistory(history.points);
  showQuality(micrographs);
  examples.src = `${one.folder}particles.png?${id}`;
  junk.src = `${one.folder}junk.png?${id}`;
  byId("downloads").hidden = !id;
}

// The chosen class's map, and the words and links that go with it.
function showMap() {
  const one = chosen(summary);
  showClasses(summary);
  byId("finish").hidden = byId("download-sharp").hidden = !one.map_sharp;
  byId("coloured").disabled = !byId("sharp").checked;
  byId("download-map").href = `${one.folder}map.mrc`;
  byId("download-sharp").href = `${one.folder}${one.map_sharp ? "map_sharp" : "map"}.mrc`;
  const hand = one.hand === "determined" ? "true hand" : "hand unknown";
  const age = duration(summary.updated_unix - summary.last_snapshot_unix);
  const facts = [one.symmetry, hand, `${summary.box} px of ${angstroms(summary.voxel_angstrom)}`, `${age} old`];
  facts.splice(2, 0, ...opticsFacts(summary.ctf));
  byId("map-facts").textContent = summary.snapshot_id ? facts.join(" · ") : "";
  byId("map-facts").title = capitalised(one.hand_evidence);
  const stale = one.masked_iteration < summary.iteration ? ` as of iteration ${count(one.masked_iteration)}` : "";
  byId("finish-facts").textContent = one.map_sharp
    ? `${angstroms(one.resolution_masked_angstrom)} masked${stale} · B ${count(one.sharpening_b_angstrom2).replace("-", "−")} Å²`
    : "";
  const wanted = `${summary.snapshot_id} ${one.path}`;
  if (wanted === mapShown || loading) return;
  // Not awaited: on a slow link, a map on its way must not hold up the answers.
  loading = true;
  showSnapshot(summary.snapshot_id, one)
    .then(() => (mapShown = wanted))
    .catch((error) => console.warn("will ask again:", error))
    .finally(() => (loading = false));
}

function showFigures() {
  const since = (unix) => duration(unix && summary.updated_unix - unix);
  const texts = {
    run: summary.run_name,
    particles: count(summary.particles_accepted - summary.particles_withdrawn),
    duplicates: count(summary.particles_duplicate),
    backlog: count(summary.backlog),
    micrographs: count(summary.micrographs),
    rate: roughly(summary.particles_per_second && 3600 * summary.particles_per_second),
    last: since(summary.last_particle_unix),
    symmetry: summary.symmetry_evidence && `Symmetry ${summary.symmetry}: ${summary.symmetry_evidence}`,
    about: [
      `Iteration ${count(summary.iteration)}`,
      `running for ${duration(summary.elapsed_seconds)}`,
      `back end ${summary.backend ?? "starting"}`,
      `release ${summary.version}`,
    ].join(" · "),
  };
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text;
  document.title = `${document.querySelector("#structure .answer").textContent} · ${summary.run_name}`;
}

function showSources(ingesters) {
  const lines = ingesters.flatMap(({ name, sources }) =>
    sources.map((source) => (ingesters.length > 1 ? `${name}: ${source}` : source)),
  );
  const list = document.querySelector("#sources ul");
  const texts = lines.length ? lines : ["Nothing yet"];
  // Left alone while it is the same, so that a name can be selected and copied.
  if (list.textContent === texts.join("")) return;
  const item = (textContent) => Object.assign(document.createElement("li"), { textContent });
  list.replaceChildren(...texts.map(item));
}

function showLink(alive) {
  document.body.classList.toggle("gone", !alive);
  byId("gone").hidden = alive;
  byId("link").textContent = alive ? "Live" : "No daemon";
  byId("link").dataset.tone = alive ? "good" : "bad";
  if (alive) return;
  document.title = "No daemon · streamrecon";
  byId("gone").textContent =
    `The daemon has not answered since ${clock(lastHeard / 1000, true)} ` +
    `(${duration((Date.now() - lastHeard) / 1000)}). What you see is old.`;
}

async function refresh() {
  const answer = await getJson("summary.json", SUMMARY_TIMEOUT_MS).catch(() => null);
  showLink(answer !== null);
  if (!answer) return;
  summary = answer;
  lastHeard = Date.now();
  showAnswers(summary);
  showFigures();
  showWarnings(summary.warnings);
  showSources(summary.ingesters);
  showCommands(summary);
  showFsc(summary);
  showForecast(summary);
  showViews(summary.views);
  showPicking(summary.own_work, getJson).catch((error) => console.warn("will ask again:", error));
  showMap();
}

function poll() {
  refresh().finally(() => setTimeout(poll, POLL_MS));
}

for (const outcome of ["load", "error"]) {
  const filled = outcome === "load";
  for (const picture of [examples, junk]) {
    picture.addEventListener(outcome, () => picture.parentElement.classList.toggle("filled", filled));
  }
}
onChoice(showMap);
poll();
