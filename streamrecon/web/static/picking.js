// What streamrecon's own CTF fitting and picking see: the newest micrograph, and plots of them all.

import { Chart } from "./chart.js";
import { getJson } from "./daemon.js";
import { all, byId, fill, shape } from "./dom.js";
import { angstroms, count } from "./words.js";

const REFRESH_MS = 4000;
const FATES = { kept: "kept", junk: "junk", waiting: "not yet aligned" };

const plain = (value) => String(Number(value.toPrecision(3)));

let points = [];
let asked = -Infinity;

function plot(id, caption, colour, unit) {
  return new Chart(id, {
    caption,
    series: [{ colour, dots: 0.35 }],
    scales: {
      x: { range: (chart, low, high) => [low - 1, high + 1] },
      y: { range: (chart, low, high) => [0, 1.1 * high || 1] },
    },
    axes: [
      { label: count, incrs: [1, 10, 100, 1000, 10000].flatMap((n) => [n, 2 * n, 5 * n]) },
      { label: plain, size: 2.8 },
    ],
    describe: (number, value) =>
      `${plain(value)}${unit} in ${points.find((one) => one.number === number)?.name}`,
  });
}

// Each with its figure's key, and what that is divided by.
const plots = [
  [plot("defoci", "Defocus (µm)", "accent", " µm"), "defocus_angstrom", 1e4],
  [plot("astigmatisms", "Astigmatism (Å)", "second", " Å"), "astigmatism_angstrom", 1],
  [plot("fit-resolutions", "CTF fit resolution (Å)", "good", " Å"), "fit_resolution_angstrom", 1],
  [plot("pick-counts", "Picks", "caution", " picks"), "picks", 1],
];

function showMicrograph(newest) {
  const { width, height, number } = newest;
  const r = newest.diameter / 2 || width / 60;
  const drawing = byId("newest-micrograph");
  drawing.setAttribute("viewBox", `0 0 ${width} ${height}`);
  const [picture, marks] = drawing.children;
  const href = `newest/${number}/micrograph.jpg`;
  for (const [name, value] of Object.entries({ href, width, height })) picture.setAttribute(name, value);
  marks.replaceChildren(
    ...Object.keys(FATES).flatMap((fate) =>
      newest[fate].map(([x, y]) => shape("circle", { class: fate, cx: x, cy: height - y, r })),
    ),
  );
  for (const [fate, words] of Object.entries(FATES)) {
    const label = document.querySelector(`#fates .${fate}`);
    label.textContent = `○ ${count(newest[fate].length)} ${words}`;
  }
  fill(byId("newest-name"), newest.name);
  byId("newest-spectrum").src = `newest/${number}/spectrum.jpg`;
  byId("newest-fit").textContent = fitInWords(newest.figures);
}

function fitInWords({ defocus_angstrom: defocus, fit_resolution_angstrom: resolution, ice_ratio: ice, tilt_degrees: tilt }) {
  if (defocus == null) return "No fit";
  const facts = [`defocus ${(defocus / 1e4).toFixed(2)} µm`, resolution && `rings to ${angstroms(resolution)}`];
  return [...facts, ice && `ice ring ${ice.toFixed(2)}`, tilt && `tilt ${count(tilt)}°`].filter(Boolean).join(" · ");
}

function workInWords(work) {
  const facts = [
    work.micrographs_fitted ? `streamrecon fitted ${count(work.micrographs_fitted)}` : "fits from another program",
    work.fits_failed && `${count(work.fits_failed)} failed`,
    work.micrographs_picked && `streamrecon picked ${count(work.micrographs_picked)}`,
    work.micrographs_picked_with_map && `${count(work.micrographs_picked_with_map)} with the map`,
    work.micrographs_queued && `${count(work.micrographs_queued)} to do`,
  ];
  return facts.filter(Boolean).join(" · ");
}

// `work` is the summary's `own_work`.
export async function showPicking(work) {
  byId("picking").hidden = !work?.newest;
  if (!work?.newest) return;
  byId("picking-facts").textContent = workInWords(work);
  if (Date.now() - asked < REFRESH_MS) return;
  asked = Date.now();
  const { newest, micrographs } = await getJson("picking.json");
  points = micrographs;
  for (const [chart, key, unit] of plots) {
    chart.show(points.filter((one) => one[key] != null).map((one) => [one.number, one[key] / unit]));
  }
  for (const figure of all("#picking .picture")) figure.classList.toggle("filled", !!newest);
  if (newest) showMicrograph(newest);
}
