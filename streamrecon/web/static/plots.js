// The page's charts.

import { Chart } from "./chart.js";
import { classColour } from "./classes.js";
import { byId } from "./dom.js";
import { angstroms, clock, compact, count, percent } from "./words.js";

const FSC_THRESHOLD = 0.143;
const ROUND_RESOLUTIONS = [200, 100, 50, 30, 20, 15, 12, 10, 8, 7, 6, 5, 4, 3.5, 3, 2.5, 2, 1.5];

const plain = (value) => String(Number(value.toPrecision(5)));
const resolutionAxis = { label: (value) => `${plain(value)} Å` };
const padded = (plot, low, high) => {
  const margin = 0.1 * (high - low) || 0.01 * Math.abs(high) || 1;
  return [low - margin, high + margin];
};
const spanned = (plot, low, high) => (low < high ? [low, high] : [low - 1, high + 1]);

// Those of the ascending `ticks` that leave room for each other's labels.
function spaced(ticks, room) {
  return ticks.reduce((kept, tick) => (tick - kept.at(-1) < room ? kept : [...kept, tick]), []);
}

const fsc = new Chart("fsc", {
  caption: "FSC",
  series: [
    { label: "unmasked", colour: "accent", width: 0.2 },
    { label: "masked", colour: "text", width: 0.12 },
    { label: "best direction", colour: "good", width: 0.08 },
    { label: "worst", colour: "second", width: 0.08 },
    { colour: "quiet", width: 0.08, dashed: true },
  ],
  scales: { y: { range: [-0.1, 1.04] } },
  axes: [
    {
      label: (frequency) => `${plain(1 / frequency)} Å`,
      splits: (plot, axis, low, high) =>
        spaced(ROUND_RESOLUTIONS.map((d) => 1 / d).filter((f) => f > high / 9 && f <= high), high / Math.min(8, plot.width / 55)),
    },
    { label: plain, splits: [0, FSC_THRESHOLD, 0.5, 1], size: 3.2, space: 1, filter: (plot, ticks) => ticks },
  ],
  describe: (frequency, value) => `${value?.toFixed(2) ?? "–"} at ${angstroms(1 / frequency)}`,
});

export function showFsc({ fsc: curve, fsc_masked: masked, views }) {
  const frequencies = curve.frequency_per_angstrom;
  const byShell = (values = []) => values.map((value, shell) => [frequencies[shell], value]).slice(1);
  const threshold = [0, frequencies.at(-1)].map((frequency) => [frequency, FSC_THRESHOLD]);
  fsc.show(...[curve.correlation, masked, views?.best_fsc, views?.worst_fsc].map(byShell), threshold);
}

// The x axis is log10(picks), on which the fit is evaluated.
const forecast = new Chart("forecast", {
  caption: "Resolution against picks",
  series: [
    { label: "forecast points", colour: "accent", dots: 0.5 },
    { label: "line through them", colour: "quiet", width: 0.1, dashed: true },
    { label: "target", colour: "caution", dots: 0.7 },
    { colour: "caution", width: 0.35, faint: true },
    { label: "the map now", colour: "text", dots: 0.8 },
  ],
  scales: { x: { range: padded }, y: { range: padded } },
  axes: [
    {
      label: (power) => compact(Math.round(10 ** power)),
      splits: (plot, axis, low, high) => {
        const steps = high - low > 2.5 ? [1] : [1, 2, 5];
        const round = [1, 2, 3, 4, 5, 6, 7, 8, 9].flatMap((n) => steps.map((s) => n + Math.log10(s)));
        return round.filter((power) => power >= low && power <= high);
      },
    },
    resolutionAxis,
  ],
  describe: (power, ...values) =>
    `${angstroms(values.find(Number.isFinite))} from ${count(10 ** power)} picks`,
});

export function showForecast({ forecast: fit, particles_used: used, resolution_angstrom: resolution }) {
  const now = [[Math.log10(used), resolution]];
  const points = fit.curve_particles
    .map((picks, n) => [Math.log10(picks), fit.curve_angstrom[n]])
    .sort(([a], [b]) => a - b);
  if (fit.status !== "ok" || !points.length) return forecast.show(points, [], [], [], now);
  const [target, low, high] = ["", "_low", "_high"].map((end) => [
    Math.log10(used + (fit[`particles_needed${end}`] ?? fit.particles_needed)),
    fit.target_angstrom,
  ]);
  const line = Array.from({ length: 41 }, (_, step) => {
    const power = points[0][0] + (step / 40) * (target[0] - points[0][0]);
    return [power, Math.sqrt(fit.b_factor_angstrom2 / (2 * (power * Math.LN10 - fit.intercept)))];
  });
  return forecast.show(points, line, [target], [low, high], now);
}

const tilts = new Chart("tilts", {
  caption: "SCF*",
  series: [
    { label: "forecast", colour: "accent" },
    { label: "allowing for thicker ice", colour: "second" },
    { label: "advised", colour: "caution", dots: 0.8 },
  ],
  scales: { y: { range: [0, 1] } },
  axes: [{ label: (degrees) => `${degrees}°` }, { label: plain, splits: [0, 0.5, 1], size: 2.4 }],
  describe: (degrees, scf, worth) => `${scf.toFixed(2)} at ${degrees}°, or ${worth.toFixed(2)} in the thicker ice`,
});

export function showTilts({ views }) {
  const advised = views?.tilt_advice_degrees;
  byId("tilt").hidden = advised == null;
  if (advised == null) return;
  const [scf, worth] = [views.tilt_scf_star, views.tilt_worth].map((values) => views.tilt_degrees.map((degrees, n) => [degrees, values[n]]));
  tilts.show(scf, worth, worth.filter(([degrees]) => degrees === advised));
}

// Micrographs are evenly spaced in order of arrival, so that a pause leaves no gap.
let micrographs = [];
const arrival = (number) => {
  const brief = micrographs.at(-1).arrived_unix - micrographs[0].arrived_unix < 600;
  return micrographs[number] ? clock(micrographs[number].arrived_unix, brief) : "";
};
const quality = new Chart("quality", {
  caption: "By time of arrival",
  series: [
    { colour: "second", dots: 0.3, faint: true },
    { colour: "accent", dots: 0.3, faint: true, scale: "fit" },
    { label: "junk", colour: "second" },
    { label: "signal", colour: "accent", scale: "fit" },
  ],
  scales: {
    x: { range: spanned },
    y: { range: [0, 1] },
    fit: { range: (plot, low, high) => [Math.min(0, low), Math.max(1, 1.1 * high)] },
  },
  axes: [
    { label: arrival, incrs: [1, 10, 100, 1000, 10000].flatMap((n) => [n, 2 * n, 5 * n]) },
    { label: percent, splits: [0, 0.5, 1], colour: "second" },
    { label: compact, scale: "fit", side: 1, colour: "accent", size: 2.6 },
  ],
  describe: (number, junk) => `${percent(junk)} junk in ${micrographs[number]?.name}`,
});

const recentJunk = new Chart("recent-junk", {
  caption: "Junk by micrograph",
  series: [{ colour: "second", dots: 0.3, faint: true }, { colour: "second" }],
  scales: { x: { range: spanned }, y: { range: [0, 1] } },
  axes: [{ show: false }, { label: percent, splits: [0, 1], size: 3.2 }],
  describe: (number, junk) => `${percent(junk)} junk at ${arrival(number)}`,
});

function runningMean(points) {
  const reach = Math.ceil(points.length / 40);
  return points.map(([x], n) => {
    const near = points.slice(Math.max(0, n - reach), n + reach + 1);
    return [x, near.reduce((sum, [, y]) => sum + y, 0) / near.length];
  });
}

export function showQuality(all) {
  micrographs = all;
  const series = ["junk_fraction", "gain_nats"].map((key) =>
    all.map((one, number) => [number, one[key]]).filter(([, value]) => value != null),
  );
  quality.show(...series, ...series.map(runningMean));
  recentJunk.show(series[0], runningMean(series[0]));
}

const overTime = {
  scales: { x: { time: true, range: spanned }, y: { range: padded } },
  axis: { label: (unix, plot) => clock(unix, plot.scales.x.max - plot.scales.x.min < 600) },
};
const resolution = new Chart("course", {
  caption: "Lower is finer",
  series: [
    { label: "unmasked", colour: "accent" },
    { label: "masked", colour: "text", width: 0.1 },
  ],
  scales: overTime.scales,
  axes: [overTime.axis, resolutionAxis],
  describe: (unix, value) => `${angstroms(value)} at ${clock(unix, true)}`,
});
const rremse = new Chart("rremse", {
  caption: "Lower is better",
  series: [
    { label: "this map", colour: "accent" },
    { label: "an empty map", colour: "quiet", width: 0.1, dashed: true },
  ],
  scales: overTime.scales,
  axes: [overTime.axis, { label: plain }],
  describe: (unix, value) => `${value?.toFixed(4) ?? "–"} at ${clock(unix, true)}`,
});

const shares = new Chart("shares", {
  caption: "Share",
  series: [],
  scales: { x: overTime.scales.x, y: { range: [0, 1.02] } },
  axes: [overTime.axis, { label: percent, splits: [0, 0.5, 1] }],
  describe: (unix, ...values) => `${values.filter(Number.isFinite).map(percent).join(", ")} at ${clock(unix, true)}`,
});

// Classes that have been merged or retired keep their lines, but not their names.
function showShares(points) {
  const classesAt = (point) => point?.classes ?? [];
  const seen = new Set(points.flatMap(classesAt).map(({ number }) => number));
  const present = classesAt(points.at(-1)).map(({ number }) => number);
  byId("mixture").hidden = seen.size < 2;
  if (seen.size < 2) return;
  const numbers = [...seen].sort((a, b) => a - b);
  const shareAt = (point, wanted) => classesAt(point).find(({ number }) => number === wanted)?.share;
  shares.restyle(
    numbers.map((number) =>
      present.includes(number)
        ? { label: `class ${number}`, colour: classColour(number) }
        : { colour: "quiet", width: 0.08 },
    ),
  );
  shares.show(...numbers.map((number) => points.map((point) => [point.updated_unix, shareAt(point, number)])));
}

export function showHistory(points) {
  const course = (key) => points.map((point) => [point.updated_unix, point[key]]);
  resolution.show(course("resolution_angstrom"), course("resolution_masked_angstrom"));
  showShares(points);
  rremse.show(course("rremse"), course("rremse_empty_map"));
}
