// Draws the scenes of one story: the caption, the graph, and under that the heap.

import { arrowsOf, corner, fitted } from "./arrows.js";
import { BOX } from "./layout.js";

/** @import {Grid} from "./layout.js" */
/** @import {Box, Caption, Scene, Story} from "./story.js" */

/** As the style sheet has it. */
const WORD_WIDTH = 41;

/**
 * An element. A string among its children becomes a text node.
 * @param {string} tag
 * @param {string} classes
 * @param {(Node | string)[]} children
 */
export function element(tag, classes, ...children) {
  const made = document.createElement(tag);
  made.className = classes;
  made.append(...children);
  return made;
}

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 * @param {Node[]} children
 */
function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/**
 * A sentence, with its code and its addresses picked out.
 * @param {string} sentence
 */
function phrases(sentence) {
  return sentence.split(/(`` .*? ``|`[^`]*`|#\d+)/).map((piece, index) => {
    if (index % 2 === 0) return piece;
    if (piece.startsWith("#")) return element("span", "address", piece);
    return element("code", "", piece.startsWith("`` ") ? piece.slice(3, -3) : piece.slice(1, -1));
  });
}

/**
 * @param {string} key
 * @param {Box} box
 */
function drawBox(key, { address, kind, title, slots, state, current }) {
  const fields = fitted(slots).map((slot) => {
    const name = slot.name ? [element("span", "name", slot.name)] : [];
    const classes = `slot ${slot.arrow?.[1] ?? ""} ${slot.current ? "current" : ""}`;
    const field = element("div", classes, ...name, element("span", "text", slot.shown));
    field.style.flexGrow = String(slot.share);
    field.title = slot.name ? `${slot.name} = ${slot.text}` : slot.text;
    return field;
  });
  const label = address === null ? [] : [element("span", "address", `#${address}`)];
  const made = element(
    "div",
    `box ${state} ${current ? "current" : ""}`,
    element("div", "kind", ...label, element("span", "", kind)),
    element("div", `title ${title.length > 17 ? "long" : ""}`, title),
    ...(fields.length > 0 ? [element("div", "slots", ...fields)] : []),
  );
  made.dataset.cell = key;
  made.title = title;
  return made;
}

export class Panel {
  caption = element("div", "caption");
  canvas = element("div", "canvas");
  frame = element("div", "frame", this.canvas);
  graph = element("div", "graph", this.frame);
  aside = element("div", "aside");
  heap = element("div", "heap");
  /** @type {Grid} */
  grid = { columns: 1, rows: 1, places: new Map() };

  /** @param {Story} story */
  constructor(story) {
    this.story = story;
    const parts = [element("h2", "", story.name), this.caption, this.graph, this.aside, this.heap];
    this.element = element("section", "panel", ...parts);
    this.caption.ariaLive = "polite";
    this.aside.hidden = story.scenes.every((scene) => !scene.caption.aside);
    this.element.addEventListener("pointerover", ({ target }) => {
      const part = target instanceof Element ? target.closest("[data-cell]") : null;
      const key = part?.getAttribute("data-cell");
      for (const it of this.element.querySelectorAll("[data-cell]")) {
        it.classList.toggle("pointed", it.getAttribute("data-cell") === key);
      }
    });
  }

  /** The height of the tallest caption. Keeping that much room holds the graph still. */
  tallestCaption() {
    const all = this.story.scenes.map((scene, index) => this.captionOf(scene.caption, index));
    this.caption.replaceChildren(...all);
    return Math.max(...all.map((it) => it.offsetHeight));
  }

  /**
   * @param {Grid} grid
   * @param {number} height The most that the graph may take.
   */
  fit(grid, height) {
    this.grid = grid;
    const { x, y } = corner({ column: grid.columns, row: grid.rows });
    const scale = Math.min(1.6, this.graph.clientWidth / x, Math.max(0.62, height / y));
    Object.assign(this.canvas.style, { width: `${x}px`, height: `${y}px`, scale });
    Object.assign(this.frame.style, { width: `${x * scale}px`, height: `${y * scale}px` });
  }

  /** Enlarges the words of a heap that has too few to fill its row. */
  fitHeap() {
    const runs = this.story.spaces.map((space) => space.runs);
    const counts = runs.map((it) => it.reduce((sum, { start, end }) => sum + end - start + 1, 0));
    const zoom = this.element.clientWidth / (WORD_WIDTH * (Math.max(...counts) + 2));
    this.heap.style.zoom = String(Math.max(1, Math.min(1.4, zoom)));
  }

  /** @param {number} step A story that has ended stays at its last scene. */
  show(step) {
    const index = Math.min(step, this.story.scenes.length - 1);
    const scene = this.story.scenes[index];
    if (!scene) return;
    this.caption.replaceChildren(this.captionOf(scene.caption, index));
    this.drawGraph(scene);
    this.drawHeap(scene);
    const [name, entries] = scene.caption.aside ?? ["", []];
    const items = entries.map((entry) => element("span", "entry", entry));
    const nothing = name && items.length === 0 ? ["empty"] : [];
    this.aside.replaceChildren(element("h3", "", name), ...items, ...nothing);
  }

  /**
   * @param {Caption} caption
   * @param {number} index
   */
  captionOf({ phase, sentence, redex, source }, index) {
    const lead = element("div", "lead", element("span", "phase", phase));
    if (redex) lead.append(element("code", "redex", redex));
    if (source) {
      const [before, own, after] = source.parts;
      const line = element("code", "", before, element("mark", "", own), after);
      lead.append(element("span", "origin", element("span", "place", source.place), line));
    }
    const isCutShort = index === this.story.scenes.length - 1 && phase !== "Done";
    const ending = isCutShort ? [element("p", "ending", ...phrases(this.story.summary))] : [];
    return element("div", "", lead, element("p", "sentence", ...phrases(sentence)), ...ending);
  }

  /** @param {Scene} scene */
  drawGraph({ boxes }) {
    const arrows = arrowsOf(boxes, this.grid).sort((a, b) => Number(a.current) - Number(b.current));
    const paths = arrows.map(({ from, style, current, path, head }) => {
      const classes = `arrow ${style} ${current ? "current" : ""}`;
      const parts = [shape("path", { d: path }), shape("polygon", { points: head })];
      return shape("g", { class: classes, "data-cell": from }, ...parts);
    });
    const drawn = [...boxes].map(([key, box]) => {
      const made = drawBox(key, box);
      const { x, y } = corner(this.grid.places.get(key) ?? { column: 0, row: 0 });
      const size = { width: `${BOX.width}px`, height: `${BOX.height}px` };
      Object.assign(made.style, { left: `${x}px`, top: `${y}px`, ...size });
      return made;
    });
    this.canvas.replaceChildren(...drawn, shape("svg", { class: "arrows" }, ...paths));
  }

  /** @param {Scene} scene */
  drawHeap({ words, boxes, caption }) {
    /** @param {number} address */
    const drawWord = (address) => {
      const word = words.get(String(address));
      const names = caption.registers.filter((it) => it[1] === address).map((it) => it[0]);
      const label = names.length > 0 ? [element("span", "register", `▾${names.join(" ")}`)] : [];
      const current = boxes.get(word?.cell ?? "")?.current ? "current" : "";
      const made = element(
        "div",
        `word ${word?.state ?? "free"} ${word?.first ? "first" : ""} ${current}`,
        element("div", "number", String(address), ...label),
        element("div", "content", word?.text ?? ""),
      );
      made.title = word?.text ?? "free";
      if (word?.cell) made.dataset.cell = word.cell;
      return made;
    };
    const spaces = this.story.spaces.map(({ name, runs }) => {
      const all = runs.flatMap(({ start, end }, index) => [
        ...(index > 0 ? [element("div", "gap", "⋯")] : []),
        ...Array.from({ length: end - start }, (_, offset) => drawWord(start + offset)),
      ]);
      return element("div", "space", element("h3", "", name), element("div", "words", ...all));
    });
    this.heap.replaceChildren(...spaces);
  }
}
