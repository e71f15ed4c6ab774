// Numbers in words. An unknown value is a dash.

const known = (format) => (value) => (value == null ? "–" : format(value));

export const count = known((value) => (Math.round(value) || 0).toLocaleString("en").replace("-", "−"));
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

export function dayAndClock(unix) {
  const day = new Date(1000 * unix).toLocaleDateString("en-GB", { day: "numeric", month: "short" });
  return `${day}, ${clock(unix, true)}`;
}
