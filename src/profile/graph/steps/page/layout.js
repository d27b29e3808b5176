// Gives each box one place on a grid for the whole story. The roots are at the top, in order. Two
// cells share a place only if no scene has both. Simulated annealing keeps the arrows short.

/** @import {Scene} from "./story.js" */

/**
 * @typedef {{column: number, row: number}} Place
 * @typedef {{columns: number, rows: number, places: Map<string, Place>}} Grid
 * @typedef {{from: Item, to: Item, weight: number}} Link
 * @typedef {Place & {key: string, first: number, last: number, links: Link[]}} Item
 */

/** The size of a box, and of the gutters that arrows run in. */
export const BOX = { width: 148, height: 56, across: 30, down: 28 };

/**
 * Each box with the scenes that it lasts for, and its arrows. Reversed ones do not count.
 * @param {Scene[][]} stories
 * @returns {Item[]}
 */
function itemsOf(stories) {
  /** @type {Map<string, Item>} */
  const items = new Map();
  /** @type {Map<string, Link>} */
  const links = new Map();
  for (const [time, { boxes }] of stories.flatMap((scenes) => [...scenes.entries()])) {
    for (const key of boxes.keys()) {
      const item = items.get(key) ?? { key, first: time, last: 0, links: [], column: 0, row: 0 };
      item.last = Math.max(item.last, time);
      items.set(key, item);
    }
    for (const [key, { slots }] of boxes) {
      for (const { arrow } of slots) {
        const [from, to] = [items.get(key), items.get(arrow?.[0] ?? "")];
        if (!from || !to || from === to || arrow?.[1] === "reversed") continue;
        const link = links.get(`${key} ${to.key}`) ?? { from, to, weight: 0 };
        if (link.weight === 0) {
          links.set(`${key} ${to.key}`, link);
          from.links.push(link);
          to.links.push(link);
        }
        link.weight += 1;
      }
    }
  }
  for (const link of links.values()) link.weight = Math.log2(1 + link.weight);
  return [...items.values()];
}

/**
 * An arrow reads best when it is short, and goes right or down.
 * @param {Item} item
 */
function costOf(item) {
  let cost = item.row * 0.4 + item.column * 0.05;
  for (const { from, to, weight } of item.links) {
    const [across, down] = [to.column - from.column, to.row - from.row];
    const backward = down < 0 ? 2 : across < 0 ? 0.7 : 0;
    const bends = across !== 0 && down !== 0 ? 0.3 : 0;
    cost += weight * (Math.abs(across) + Math.abs(down) * 0.9 + backward + bends);
  }
  return cost;
}

/** @param {Item} item */
const isRoot = (item) => item.key.startsWith("r");

/**
 * @param {Item[]} cells In the order that they appear.
 * @param {number} columns
 * @param {number} top The first row that is not the roots'.
 * @param {number} rows
 */
function anneal(cells, columns, top, rows) {
  /** @type {(item: Item, place: Place, among: Item[]) => Item[]} */
  const rivals = (item, { column, row }, among) =>
    among.filter(
      (it) =>
        it.column === column &&
        it.row === row &&
        it !== item &&
        it.first <= item.last &&
        item.first <= it.last,
    );
  /** @type {(index: number) => Place} */
  const placeAt = (index) => ({ column: index % columns, row: top + Math.floor(index / columns) });
  cells.forEach((cell, count) => {
    let index = 0;
    while (rivals(cell, placeAt(index), cells.slice(0, count)).length > 0) index += 1;
    Object.assign(cell, placeAt(index));
  });
  // The same page must always look the same, so this is Lehmer's generator with a fixed seed.
  let seed = 1;
  const random = () => {
    seed = (seed * 48271) % 2147483647;
    return seed / 2147483647;
  };
  const rounds = 1500 * Math.min(cells.length, 80);
  for (let round = 0; round < rounds; round += 1) {
    const cell = cells[Math.floor(random() * cells.length)];
    if (!cell) continue;
    const here = { column: cell.column, row: cell.row };
    const there = placeAt(Math.floor(random() * columns * (rows - top)));
    const swapped = rivals(cell, there, cells);
    if (swapped.some((it) => rivals(it, here, cells).some((rival) => rival !== cell))) continue;
    const cost = () => swapped.reduce((sum, it) => sum + costOf(it), costOf(cell));
    /** @type {(mine: Place, theirs: Place) => void} */
    const put = (mine, theirs) => {
      Object.assign(cell, mine);
      for (const it of swapped) Object.assign(it, theirs);
    };
    const before = cost();
    put(there, here);
    const temperature = 6 * (1 - round / rounds) ** 2;
    if (cost() - before > -temperature * Math.log(random())) put(here, there);
  }
}

/**
 * The grid that fills a space best. With no bound on the height, its boxes have about their own size.
 * @param {Scene[][]} stories
 * @param {number} width
 * @param {number} height
 * @returns {Grid}
 */
export function layOut(stories, width, height) {
  const items = itemsOf(stories);
  const roots = items.filter(isRoot);
  const cells = items.filter((it) => !isRoot(it)).sort((a, b) => a.first - b.first);
  /** @param {Item} cell */
  const crowd = (cell) => cells.filter((it) => it.first <= cell.first && cell.first <= it.last);
  const most = Math.max(1, ...cells.map((cell) => crowd(cell).length));
  /** @param {number} columns */
  const shape = (columns) => {
    const top = Math.ceil(roots.length / columns);
    // A few spare places let the arrows be straighter.
    const rows = top + Math.ceil((most * 1.1) / columns);
    const wide = width / (columns * (BOX.width + BOX.across) + BOX.across);
    const scale = Math.min(wide, height / (rows * (BOX.height + BOX.down)));
    const merit = Number.isFinite(height)
      ? Math.min(scale, 1.5)
      : -Math.abs(wide - 0.85) - rows / 70;
    return {
      columns,
      top,
      rows,
      merit: merit - (Number.isFinite(height) ? 0.2 * top : 0) + 0.001 * rows,
    };
  };
  const shapes = Array.from({ length: 11 }, (_, index) => shape(index + 2));
  const { columns, top, rows } = shapes.reduce((best, it) => (it.merit > best.merit ? it : best));
  for (const root of roots) {
    const position = Number(root.key.slice(1));
    Object.assign(root, { column: position % columns, row: Math.floor(position / columns) });
  }
  anneal(cells, columns, top, rows);
  return {
    columns: 1 + Math.max(0, ...items.map((it) => it.column)),
    rows: 1 + Math.max(0, ...items.map((it) => it.row)),
    places: new Map(items.map((it) => [it.key, it])),
  };
}
