// Step 2: the takes of the chosen word, a page at a time.

import { $, acceptChoice, acceptDrops, action, complain, counted, drawing, element, icon, refill } from "./dom.js";
import { askWhere } from "./editing.js";
import { tell } from "./notice.js";
import { play } from "./player.js";
import { edit } from "./presses.js";
import { recordWith, stopRecording } from "./recorder.js";
import { API, NO_WORD, change, choices, nameOf, request, state, watch } from "./store.js";

const LONG_LIST = 12; // takes in the folder, above which they can be searched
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
  const onclick = action(() => play(`${API}/takes/${take.key}`, track, [0, take.seconds]));
  const ariaLabel = `Play take ${take.number}`;
  return element("button", { className: "picture", ariaLabel, onclick }, icon("play"), track);
}

/** The one thing most worth knowing of a take. */
function badge({ flaw, doubt, split, word }) {
  const mark = (text, title, plain = "") => element("span", { className: `badge ${plain}`, title }, text);
  if (split && split !== "train") return mark("for testing", "Not trained on.", "plain");
  if (doubt) return mark(doubt.left_out ? "left out" : "check", doubt.reason);
  return flaw && word !== NO_WORD && mark(...FLAWS[flaw]);
}

function card(take) {
  const move = element("button", { className: "quiet edits", title: "Move to another word" }, icon("move"));
  move.ariaLabel = `Move take ${take.number}`;
  move.hidden = choices().length < 2;
  move.onclick = () => askWhere(take);
  const remove = element(
    "button",
    { className: "quiet edits delete", title: "Delete", ariaLabel: `Delete take ${take.number}` },
    icon("trash"),
  );
  remove.onclick = edit(async () => {
    tell(`Deleted take ${take.number} of ${nameOf(take.word, true)}.`, await change("DELETE", `takes/${take.key}`));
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
  const by = [take.word !== state.word && nameOf(take.word, true), take.speaker, take.name].filter(Boolean);
  return element("li", {}, head, body, element("p", { className: "source", title: by.join(" · ") }, by.join(" · ")));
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
  $("find").hidden = choices().reduce((sum, { takes }) => sum + takes, 0) <= LONG_LIST && !$("find").value;
  $("listed").hidden = !state.listed;
  if (word === null) return;
  if (word !== drawn.word) [page, $("find").value] = [0, ""];
  const find = $("find").value.trim();
  const found = await request("GET", "takes", { word, page, find });
  for (const take of found.takes) take.doubt = state.review?.doubts.find(({ key }) => key === take.key);
  const json = JSON.stringify([word, found, choices().length]);
  if (ticket !== latest) return;
  if (json !== drawn.json) refill($("takes"), found.takes.map(card), $("record"));
  const top = found.takes[0]?.key;
  if (top !== drawn.top) $("takes").scrollTop = 0; // on a phone, the list scrolls
  drawn = { word, json, top };
  page = found.page;
  $("no-takes").hidden = found.takes.length > 0 || word === NO_WORD || Boolean(find);
  $("found").textContent = find && `${counted(found.count, "take")} found, among all the words.`;
  $("takes-foot").hidden = !found.takes.length;
  $("pager").hidden = found.pages === 1;
  Object.assign($("page"), { max: found.pages, value: page + 1 });
  $("pages").textContent = `of ${found.pages}`;
  $("previous").disabled = page === 0;
  $("next").disabled = page === found.pages - 1;
}

/** Returns a function that adds one file to the word that is chosen now. A bad file does not stop the next. */
function adder(options) {
  const { word } = state;
  if (word === null) throw new Error("Add a word first, then its recordings.");
  const [made, notes] = [[], []];
  return (file) =>
    change("POST", "takes", { word, name: file.name, ...options }, file).then((news) => {
      made.push(news);
      if (news.added > 1) notes.push(`${file.name} was cut into ${news.added} takes.`);
      if (news.doubt) notes.push(news.added > 1 ? news.doubt : `${file.name}: ${news.doubt}`);
      const count = made.reduce((sum, { added }) => sum + added, 0);
      tell([`Added ${counted(count, "take")} to ${nameOf(word, true)}.`, ...notes.slice(-2)].join(" "), ...made);
      $("find").value = "";
      return turn(0);
    }).catch(complain);
}

async function addFiles(files) {
  const add = adder({ cut: "" });
  for (const file of files) await add(file);
}

function turn(to) {
  page = to;
  return draw();
}

recordWith($("record"), adder);
recordWith($("record-five"), adder, 5);
acceptDrops($("takes-panel"), addFiles);
acceptChoice($("choose-takes"), $("take-files"), addFiles);
$("previous").onclick = action(() => turn(page - 1));
$("next").onclick = action(() => turn(page + 1));
$("page").onchange = action(() => turn(Math.round($("page").value) - 1));
$("find").oninput = action(() => turn(0));
$("delete-word").onclick = edit(async () => {
  const { word } = state;
  await stopRecording();
  const { takes } = state.words.find((one) => one.word === word);
  tell(`Deleted ${nameOf(word, true)} and its ${counted(takes, "take")}.`, await change("DELETE", "words", { word }));
  $("notice-undo").focus();
});

watch(() => draw().catch(complain));
