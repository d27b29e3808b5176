// The stories in the page, as `page/mod.rs` writes them, and the scenes that they stand for.

/**
 * @typedef {{name: ?string, text: string, arrow: ?[string, string], current: boolean}} Slot
 * @typedef {object} Box A cell or a root. The key of a root starts with `r`.
 * @property {?number} address
 * @property {string} kind
 * @property {string} title
 * @property {Slot[]} slots
 * @property {string} state
 * @property {boolean} current
 * @typedef {{text: string, state: string, cell: ?string, first: boolean}} Word
 * @typedef {object} Caption
 * @property {string} phase
 * @property {string} sentence
 * @property {?string} redex
 * @property {?{place: string, parts: [string, string, string]}} source
 * @property {[string, number][]} registers
 * @property {?[string, string[]]} aside
 * @typedef {{caption: Caption, nodes: Record<string, ?Box>, words: Record<string, ?Word>}} Changes
 * @typedef {{caption: Caption, boxes: Map<string, Box>, words: Map<string, Word>}} Scene
 * @typedef {{name: string, runs: {start: number, end: number}[]}} Space
 * @typedef {{name: string, summary: string, first: number, spaces: Space[]}} Heading
 * @typedef {Heading & {scenes: Scene[]}} Story
 */

/**
 * @template T
 * @param {Map<string, T>} before
 * @param {Record<string, ?T>} changes
 * @returns {Map<string, T>}
 */
function changed(before, changes) {
  const after = new Map(before);
  for (const [key, value] of Object.entries(changes)) {
    if (value) after.set(key, value);
    else after.delete(key);
  }
  return after;
}

/**
 * @param {string} json
 * @returns {Story[]}
 */
export function readStories(json) {
  /** @type {(Heading & {steps: Changes[]})[]} */
  const records = JSON.parse(json);
  return records.map(({ steps, ...heading }) => {
    /** @type {Scene[]} */
    const scenes = [];
    for (const { caption, nodes, words } of steps) {
      const before = scenes.at(-1);
      scenes.push({
        caption,
        boxes: changed(before?.boxes ?? new Map(), nodes),
        words: changed(before?.words ?? new Map(), words),
      });
    }
    return { ...heading, scenes };
  });
}
