// Fetching from the daemon.

// A host that has lost power refuses nothing: it is only silent.
export const PROMPT_MS = 8000;
const DOWNLOAD_MS = 60_000;

async function get(path, timeout = DOWNLOAD_MS) {
  const response = await fetch(path, { signal: AbortSignal.timeout(timeout) });
  if (!response.ok) throw new Error(`${path}: HTTP ${response.status}`);
  return response;
}

export const getJson = async (path, timeout) => (await get(path, timeout)).json();

export async function getVolume(path) {
  const response = await get(path);
  const about = JSON.parse(response.headers.get("X-Volume"));
  const [bytes, voxels] = [await response.arrayBuffer(), about.box ** 3];
  const shades = about.local_angstroms && new Uint8Array(bytes, 2 * voxels);
  return { ...about, path, shades, values: new Int16Array(bytes, 0, voxels) };
}

// Keeps something large up to date, without holding up the answers on a slow link. A new `subject`
// is fetched at once, and whatever was on its way is dropped. A new `version` waits its turn.
export class Follower {
  #subject = null;
  #version = null;
  #request = null;

  async follow(subject, version, fetchIt, show) {
    if (subject === this.#subject && (this.#request || version === this.#version)) return;
    const request = {};
    [this.#subject, this.#version, this.#request] = [subject, null, request];
    const result = await fetchIt().catch((error) => console.warn("will ask again:", error));
    if (this.#request !== request) return;
    this.#request = null;
    if (result === undefined) return;
    this.#version = version;
    show(result);
  }
}
