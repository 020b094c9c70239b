// Step 2: the takes of the chosen word, a page at a time.

import {
  $,
  acceptChoice,
  acceptDrops,
  action,
  announce,
  complain,
  drawing,
  element,
  icon,
  refill,
} from "./dom.js";
import { askWhere } from "./editing.js";
import { play } from "./player.js";
import { recordWith } from "./recorder.js";
import { NO_WORD, addTake, change, nameOf, request, state, watch } from "./store.js";

const HEIGHT = 40; // of a waveform, in the units of its bars
const FLAWS = {
  clipped: ["too loud", "Move back from the microphone."],
  noisy: ["noisy", "No word stands out from the background noise."],
};

let page = 0;
let latest = 0; // numbers the requests, so that a slow answer cannot replace a later one
let drawn = { word: null, json: "", top: undefined };

function waveform({ peaks, seconds, kept, spoken }) {
  const x = (time) => (time / seconds) * peaks.length;
  const within = ([first, last], bar) => x(first) <= bar + 0.5 && bar + 0.5 <= x(last);
  const paths = { cut: "", kept: "", spoken: "" };
  peaks.forEach((peak, bar) => {
    const half = 0.3 + 0.42 * HEIGHT * peak;
    const part = within(spoken, bar) ? "spoken" : within(kept, bar) ? "kept" : "cut";
    paths[part] += `M${bar + 0.5} ${HEIGHT / 2 - half}v${2 * half}`;
  });
  return drawing(
    "svg",
    { viewBox: `0 0 ${peaks.length} ${HEIGHT}`, preserveAspectRatio: "none" },
    drawing("rect", { x: x(kept[0]), width: x(kept[1] - kept[0]), height: HEIGHT, rx: 2.5 }),
    ...Object.entries(paths).map(([part, d]) => drawing("path", { class: part, d })),
  );
}

function player(take) {
  const track = element("span", { className: "track" }, waveform(take));
  const onclick = action(() => play(`/api/takes/${take.key}`, track, [0, take.seconds]));
  const ariaLabel = `Play take ${take.number}`;
  return element("button", { className: "picture", ariaLabel, onclick }, icon("play"), track);
}

/** The one thing most worth knowing of a take. */
function badge({ flaw, doubt, split }) {
  const mark = (text, title, plain = "") => element("span", { className: `badge ${plain}`, title }, text);
  if (split && split !== "train") return mark("for testing", "Not trained on.", "plain");
  if (doubt) return mark(doubt.left_out ? "left out" : "check", doubt.reason);
  return flaw && state.word !== NO_WORD && mark(...FLAWS[flaw]);
}

function card(take) {
  const move = element("button", { className: "quiet edits", title: "Move to another word" }, icon("move"));
  move.ariaLabel = `Move take ${take.number}`;
  move.onclick = () => askWhere(take);
  const remove = element(
    "button",
    { className: "quiet edits delete", title: "Delete", ariaLabel: `Delete take ${take.number}` },
    icon("trash"),
  );
  remove.onclick = action(async () => {
    await change("DELETE", `takes/${take.key}`);
    announce(`Deleted take ${take.number}. U brings it back.`);
  });
  const head = element(
    "header",
    { title: take.name },
    element("b", {}, `${take.synthetic ? "Computer" : "Take"} ${take.number}`),
    badge(take) || (take.seconds && element("span", { className: "count" }, `${take.seconds.toFixed(1)} s`)),
    move,
    remove,
  );
  const body = take.error
    ? element("p", { className: "notice" }, `${take.name}: ${take.error}`)
    : player(take);
  return element("li", {}, head, body);
}

async function draw() {
  const { word } = state;
  const ticket = ++latest;
  $("welcome").hidden = word !== null;
  $("word-view").hidden = word === null;
  $("word").textContent = nameOf(word);
  $("word-tools").hidden = word === NO_WORD;
  $("no-word-note").hidden = word !== NO_WORD;
  $("memo-note").hidden = word === NO_WORD;
  if (word !== drawn.word) $("cut-note").hidden = true;
  $("listed").hidden = !state.listed;
  if (word === null) return;
  if (word !== drawn.word) page = 0;
  const found = await request("GET", "takes", { word, page });
  for (const take of found.takes) take.doubt = state.review?.doubts.find(({ key }) => key === take.key);
  const json = JSON.stringify(found);
  if (ticket !== latest) return;
  if (json !== drawn.json) refill($("takes"), found.takes.map(card), $("record"));
  const top = found.takes[0]?.key;
  if (top !== drawn.top) $("takes").scrollTop = 0; // on a phone, the list scrolls
  drawn = { word, json, top };
  page = found.page;
  $("no-takes").hidden = found.takes.length > 0 || word === NO_WORD;
  $("takes-foot").hidden = !found.takes.length;
  $("pager").hidden = found.pages === 1;
  $("page").textContent = `${page + 1} of ${found.pages}`;
  $("previous").disabled = page === 0;
  $("next").disabled = page === found.pages - 1;
}

/** One bad file does not stop the others. */
async function add(word, files, options) {
  if (word === null) throw new Error("Add a word first, then its recordings.");
  page = 0;
  $("cut-note").hidden = true;
  for (const file of files) {
    await addTake(word, file, options).then(({ added }) => {
      if (added === 1) return announce(`Saved ${file.name} as a take of ${nameOf(word)}`);
      announce(($("cut-note").textContent = `${file.name} was cut into ${added} takes.`));
      $("cut-note").hidden = false;
    }, complain);
  }
}

const addFiles = (files) => add(state.word, files, { cut: "" });

function turn(by) {
  page += by;
  return draw();
}

// A take belongs to the word that was chosen when its recording began.
function toChosenWord() {
  const { word } = state;
  return (file) => add(word, [file]);
}

recordWith($("record"), toChosenWord);
recordWith($("record-five"), toChosenWord, 5);
acceptDrops($("takes-panel"), addFiles);
acceptChoice($("choose-takes"), $("take-files"), addFiles);
$("previous").onclick = action(() => turn(-1));
$("next").onclick = action(() => turn(1));
$("delete-word").onclick = action(async () => {
  const { word } = state;
  await change("DELETE", "words", { word });
  announce(`Deleted ${word}. U brings it back.`);
  $("undo").focus();
});

watch(() => draw().catch(complain));
