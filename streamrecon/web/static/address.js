// What the address remembers after its #, so that a reload or a bookmark shows the same thing.

const parts = () => new URLSearchParams(location.hash.slice(1));

export const recall = (name) => parts().get(name);

// Null forgets it. With `step`, the browser's Back button undoes the change.
export function remember(name, value, step = false) {
  const changed = parts();
  if (value == null) changed.delete(name);
  else changed.set(name, value);
  const address = location.pathname + location.search + (String(changed) && `#${changed}`);
  history[step ? "pushState" : "replaceState"](null, "", address);
}
