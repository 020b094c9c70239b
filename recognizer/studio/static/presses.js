// Handlers for presses. A second press never repeats the first, and never lands on what took the button's place.

import { action } from "./dom.js";

const DOUBLE_MS = 500; // the usual limit for a double click
const NEAR_PX = 24; // by which a finger may wander between two taps

let press = null; // the last one's place and time. Enter and Space press at 0, 0
let guarded = null; // a press that must not be repeated

/** Whoever has done something else in between means the next press. */
function forget() {
  guarded = null;
}

for (const type of ["input", "drop"]) addEventListener(type, forget, true);

addEventListener(
  "click",
  (event) => {
    press = event.isTrusted ? { x: event.clientX, y: event.clientY, time: event.timeStamp } : null;
    if (!press || !guarded) return;
    const isElsewhere = Math.hypot(press.x - guarded.x, press.y - guarded.y) > NEAR_PX;
    if (isElsewhere || (!guarded.working && press.time - guarded.time > DOUBLE_MS)) return forget();
    guarded.time = press.time;
    event.preventDefault();
    event.stopPropagation();
  },
  true,
);

addEventListener(
  "keydown",
  (event) => {
    if (event.key !== "Enter" && event.key !== " ") forget();
    else if (event.repeat && event.target.matches("button")) event.preventDefault();
  },
  true,
);

/** For a button that starts something, and then stops it. */
export function toggle(work) {
  return action((event) => {
    guarded = press;
    return work(event);
  });
}

/** For a change to the folder. Its place is also dead for as long as the change takes. */
export function edit(work) {
  return action(async (event) => {
    const own = (guarded = press && { ...press, working: true });
    try {
      await work(event);
    } finally {
      if (own) own.working = false;
    }
  });
}
