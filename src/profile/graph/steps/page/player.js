// Sets the stories side by side, and steps through them by keys, buttons and the slider.

import { layOut } from "./layout.js";
import { element, Panel } from "./panel.js";
import { readStories } from "./story.js";

/** @import {Story} from "./story.js" */

const MILLISECONDS_A_STEP = 1600;

/** What each state of a box or a word means. The key has those that the page uses. */
const MEANINGS = {
  root: "root",
  grey: "reached, with fields to follow",
  condemned: "condemned",
  black: "finished",
  bypassed: "elided or reduced",
  entered: "under evaluation",
  new: "new",
  updated: "updated",
  vacated: "forwarded",
  allocated: "given to the program",
  hole: "on the free list",
  garbage: "garbage",
};
const ARROW_MEANINGS = {
  reversed: "reversed pointer",
  defining: "defining pointer",
  stale: "old address",
  waiting: "waits for",
};

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {Story[]} stories */
function drawKey(stories) {
  const scenes = stories.flatMap((story) => story.scenes);
  const boxes = scenes.flatMap((scene) => [...scene.boxes.values()]);
  const used = new Set([
    ...boxes.flatMap((box) => [box.state, ...box.slots.map((slot) => slot.arrow?.[1])]),
    ...scenes.flatMap((scene) => [...scene.words.values()].map((word) => word.state)),
  ]);
  /** @type {(meanings: Record<string, string>, sort: string) => HTMLElement[]} */
  const entries = (meanings, sort) =>
    Object.entries(meanings)
      .filter(([name]) => used.has(name))
      .map(([name, meaning]) => element("li", "", element("span", `${sort} ${name}`), meaning));
  byId("key").append(...entries(MEANINGS, "sample"), ...entries(ARROW_MEANINGS, "stroke"));
}

/**
 * Fits the graphs to the window. Stories that start from the same heap share their layout.
 * @param {Panel[]} panels
 */
function arrange(panels) {
  const tallest = Math.max(...panels.map((panel) => panel.tallestCaption()));
  for (const panel of panels) {
    panel.caption.style.minHeight = `${tallest}px`;
    panel.frame.style.height = "0";
    panel.fitHeap();
    panel.show(0);
  }
  const isStacked = panels.some((it) => it.element.offsetTop !== panels[0]?.element.offsetTop);
  const isScrolled = isStacked || window.innerWidth < 700;
  /** @param {Panel} panel */
  const start = (panel) => JSON.stringify([...(panel.story.scenes[0]?.boxes ?? [])]);
  const height = isScrolled ? Infinity : Math.min(...panels.map((it) => it.graph.clientHeight));
  for (const panel of panels) {
    const alike = panels.filter((it) => start(it) === start(panel)).map((it) => it.story.scenes);
    panel.fit(layOut(alike, panel.graph.clientWidth, Math.max(height, 260)), height);
  }
}

function play() {
  const stories = readStories(byId("stories").textContent ?? "[]");
  const panels = stories.map((story) => new Panel(story));
  const slider = /** @type {HTMLInputElement} */ (byId("slider"));
  const last = Math.max(...stories.map((story) => story.scenes.length)) - 1;
  const first = stories[0]?.first ?? 0;
  let [step, timer] = [0, 0];

  /** @param {boolean} isPlaying */
  const setPlaying = (isPlaying) => {
    clearInterval(timer);
    timer = isPlaying ? setInterval(() => go(step + 1), MILLISECONDS_A_STEP) : 0;
    byId("play").ariaPressed = String(isPlaying);
  };
  /** @param {number} wanted */
  const go = (wanted) => {
    step = Math.max(0, Math.min(last, wanted));
    for (const panel of panels) panel.show(step);
    slider.value = String(step);
    byId("count").textContent = `${first + step} / ${first + last}`;
    if (step === last) setPlaying(false);
  };
  /** @param {() => number} where */
  const move = (where) => () => {
    setPlaying(false);
    go(where());
  };
  const actions = {
    first: move(() => 0),
    back: move(() => step - 1),
    next: move(() => step + 1),
    last: move(() => last),
    play: () => {
      if (step === last) go(0);
      setPlaying(timer === 0);
    },
  };
  /** A presenter's remote control sends the keys for pages. @type {Record<string, () => void>} */
  const keys = {
    Home: actions.first,
    ArrowLeft: actions.back,
    PageUp: actions.back,
    ArrowRight: actions.next,
    PageDown: actions.next,
    " ": actions.next,
    End: actions.last,
    p: actions.play,
  };
  for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
  slider.max = String(last);
  slider.addEventListener(
    "input",
    move(() => slider.valueAsNumber),
  );
  document.addEventListener("keydown", (event) => {
    const pressesButton = event.key === " " && event.target instanceof HTMLButtonElement;
    const action = keys[event.key];
    if (!action || pressesButton || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
  });
  const linked = () => (Number.parseInt(location.hash.slice(1), 10) || first) - first;
  window.addEventListener("hashchange", move(linked));

  // A phone changes its height as it scrolls, and the cells must not move for that.
  let size = "";
  const resize = () => {
    const now = `${window.innerWidth} ${window.innerWidth < 700 || window.innerHeight}`;
    if (now !== size) arrange(panels);
    size = now;
    go(step);
  };
  window.addEventListener("resize", resize);
  byId("panels").append(...panels.map((panel) => panel.element));
  drawKey(stories);
  step = linked();
  resize();
}

play();
