// Numbers in words. An unknown value is a dash.

const known = (format) => (value) => (value == null ? "–" : format(value));

export const count = known((value) => Math.round(value).toLocaleString("en"));
export const roughly = known((value) => count(Number(value.toPrecision(2))));
export const compact = known((value) => value.toLocaleString("en", { notation: "compact" }));
export const angstroms = known((value) => `${value.toFixed(1)} Å`);
export const percent = known((value) => `${Math.round(100 * value)} %`);

export const duration = known((seconds) => {
  if (seconds < 90) return `${Math.max(0, Math.round(seconds))} s`;
  if (seconds < 90 * 60) return `${Math.round(seconds / 60)} min`;
  if (seconds < 72 * 3600) return `${(seconds / 3600).toFixed(1)} h`;
  return `${count(seconds / 86400)} days`;
});

export function clock(unix, withSeconds = false) {
  const timeStyle = withSeconds ? "medium" : "short";
  return new Date(1000 * unix).toLocaleTimeString("en-GB", { timeStyle });
}

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

// Text from the daemon enters the page only through textContent, here and elsewhere.
export function element(tag, text = "") {
  return Object.assign(document.createElement(tag), { textContent: text });
}

export function opticsFacts({ refined, beam_tilt_mrad: tilts }) {
  const facts = refined.some((kind) => kind.endsWith("defocus")) ? ["defocus refined"] : [];
  const largest = Math.max(...tilts.map((tilt) => Math.hypot(...tilt)));
  return tilts.length ? [...facts, `beam tilt ${largest.toFixed(2)} mrad`] : facts;
}
