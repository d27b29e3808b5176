// Routes each arrow along the gutters of the grid, so that none crosses a box. Arrows to one cell
// may share a lane, and those to different cells are kept apart.

import { BOX } from "./layout.js";

/** @import {Grid, Place} from "./layout.js" */
/** @import {Box, Slot} from "./story.js" */

/**
 * @typedef {[number, number]} Point
 * @typedef {{from: string, style: string, current: boolean, path: string, head: string}} Arrow
 */

/** From the middle of a gutter, in the order that they are used. */
const LANES = [0, -5, 5, -9];
const SLOT_HEIGHT = 20;
const CHARACTERS_A_BOX = 21;

/** @param {Place} place */
export function corner({ column, row }) {
  return {
    x: BOX.across + column * (BOX.width + BOX.across),
    y: 4 + row * (BOX.height + BOX.down),
  };
}

/**
 * What is written in each slot of a box, and the share of its width that each takes. In a crowded
 * box, a name and an arrow say enough without the address.
 * @param {Slot[]} slots
 */
export function fitted(slots) {
  /** @type {(name: ?string, text: string) => number} */
  const width = (name, text) =>
    Math.min(16, (name ? name.length * 0.8 + 0.5 : 0) + text.length + 1);
  const isCrowded = slots.reduce((sum, it) => sum + width(it.name, it.text), 0) > CHARACTERS_A_BOX;
  return slots.map((slot) => {
    const shown = isCrowded && slot.name && slot.arrow ? "" : slot.text;
    return { ...slot, shown, share: width(slot.name, shown) };
  });
}

/**
 * A path through the points, with rounded corners.
 * @param {Point[]} points
 */
function rounded(points) {
  const pieces = points.map(([x, y], index) => {
    const [before, after] = [points[index - 1], points[index + 1]];
    if (!before || !after) return `${before ? "L" : "M"}${x} ${y}`;
    /** @param {Point} point */
    const toward = ([u, v]) => {
      const share = Math.min(0.5, 7 / (Math.hypot(u - x, v - y) || 1));
      return `${x + (u - x) * share} ${y + (v - y) * share}`;
    };
    return `L${toward(before)}Q${x} ${y} ${toward(after)}`;
  });
  return pieces.join("");
}

/**
 * The shaft and the head of an arrow through the points.
 * @param {Point[]} points
 */
function outline(points) {
  const [[u, v] = [0, 0], [x, y] = [0, 0]] = points.slice(-2);
  const [dx, dy] = [Math.sign(x - u), Math.sign(y - v)];
  const [left, top] = [x - 7 * dx, y - 7 * dy];
  return {
    path: rounded([...points.slice(0, -1), [left, top]]),
    head: [x, y, left + 4 * dy, top + 4 * dx, left - 4 * dy, top - 4 * dx].join(" "),
  };
}

class Router {
  /** @type {{gutter: string, lane: number, low: number, high: number, target: string}[]} */
  taken = [];

  /**
   * The offset of a lane that is free between two points of a gutter.
   * @param {string} gutter
   * @param {[number, number]} ends
   * @param {string} target
   */
  lane(gutter, ends, target) {
    const [low, high] = [Math.min(...ends) - 4, Math.max(...ends) + 4];
    const near = this.taken.filter((it) => it.gutter === gutter && it.low < high && low < it.high);
    /** @param {number} lane */
    const conflicts = (lane) =>
      near.filter((it) => it.lane === lane && it.target !== target).length;
    const lane = LANES.reduce((best, it) => (conflicts(it) < conflicts(best) ? it : best));
    this.taken.push({ gutter, lane, low, high, target });
    return lane;
  }

  /**
   * @param {Place} from
   * @param {number} offset Of the slot, from the left of its box.
   * @param {boolean} isLast Whether the slot is at the right of its box.
   * @param {Place} to
   * @param {string} target
   * @returns {Point[]}
   */
  route(from, offset, isLast, to, target) {
    const [start, end] = [corner(from), corner(to)];
    const [x, bottom] = [start.x + offset, start.y + BOX.height];
    if (isLast && to.row === from.row && to.column === from.column + 1) {
      const y = bottom - SLOT_HEIGHT / 2;
      return [
        [start.x + BOX.width, y],
        [end.x, y],
      ];
    }
    if (to.row === from.row + 1 && to.column === from.column)
      return [
        [x, bottom],
        [x, end.y],
      ];
    const isFromLeft = to.column > from.column || (to.column === from.column && !isLast);
    const side = isFromLeft ? end.x : end.x + BOX.width;
    const outward = isFromLeft ? -1 : 1;
    /** @param {number} until */
    const gutter = (until) =>
      bottom + BOX.down / 2 - 2 + this.lane(`row ${from.row}`, [x, until], target);
    if (to.row === from.row + 1) {
      const entry = side - outward * (target.endsWith("reversed") ? 22 : 11);
      const y = gutter(entry);
      return [
        [x, bottom],
        [x, y],
        [entry, y],
        [entry, end.y],
      ];
    }
    const middle = side + (outward * BOX.across) / 2;
    const [y, entry] = [gutter(middle), end.y + (isFromLeft ? 12 : 26)];
    const column = to.column + (isFromLeft ? 0 : 1);
    const turn = middle + outward * 2 + this.lane(`column ${column}`, [y, entry], target);
    return [
      [x, bottom],
      [x, y],
      [turn, y],
      [turn, entry],
      [side, entry],
    ];
  }
}

/**
 * @param {Map<string, Box>} boxes
 * @param {Grid} grid
 * @returns {Arrow[]}
 */
export function arrowsOf(boxes, { places }) {
  const router = new Router();
  return [...boxes].flatMap(([key, box]) => {
    const slots = fitted(box.slots);
    const unit = BOX.width / slots.reduce((sum, slot) => sum + slot.share, 0);
    let left = 0;
    return slots.flatMap((slot, index) => {
      const offset = left + (slot.share * unit) / 2;
      left += slot.share * unit;
      const [to, kind] = slot.arrow ?? ["", ""];
      const [start, end] = [places.get(key), places.get(to)];
      if (!start || !end || !boxes.has(to)) return [];
      const style = box.state === "garbage" ? box.state : kind;
      const points = router.route(start, offset, index === slots.length - 1, end, `${to} ${style}`);
      return [{ from: key, style, current: slot.current, ...outline(points) }];
    });
  });
}
