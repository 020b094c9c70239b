// What the last change did, at the foot of the window, with a way to take it back.

import { $, announce } from "./dom.js";
import { edit } from "./presses.js";
import { stopRecording } from "./recorder.js";
import { change, nameOf, state, watch } from "./store.js";

const UNDONE = {
  words: (word) => `adding ${word}`,
  takes: (word) => `adding to ${word}`,
  synthetic: (word) => `adding voices to ${word}`,
  templates: () => "saving the templates",
  delete: (word) => `delete in ${word}`,
  move: (word) => `move from ${word}`,
  rename: (word) => `renaming ${word}`,
  join: (word) => `renaming ${word}`,
  voices: () => "removing the voices",
};

const SHOWN_MS = 20_000; // after that, the header still has Undo

let timer;
let changes = []; // the names of those that the notice tells of

const lastChange = () => (UNDONE[state.undo_kind] ?? UNDONE.delete)(nameOf(state.undo, true));

/** `made` are the answers of `change` that the message tells of. */
export function tell(message, ...made) {
  changes = made.filter((news) => news?.changed).map((news) => news.change);
  announce(($("notice-text").textContent = message));
  $("notice").hidden = false;
  clearTimeout(timer);
  timer = setTimeout(() => ($("notice").hidden ||= !$("notice").matches(":focus-within")), SHOWN_MS);
  draw();
}

async function undo(names) {
  await stopRecording();
  const undone = lastChange();
  await change("POST", "undo", names.map((name) => ["change", name]));
  tell(names.length > 1 ? "Took it all back." : `Took back ${undone}.`);
}

function draw() {
  $("notice-undo").hidden = !changes.includes(state.change);
  $("undo").hidden = state.undo === null;
  $("undo-label").textContent = `Undo ${lastChange()}`;
}

$("undo").onclick = edit(() => undo([state.change]));
$("notice-undo").onclick = edit(() => undo(changes));
$("notice-close").onclick = () => ($("notice").hidden = true);

watch(draw);
