// Step 4: the model's answer to a new recording, the next best words, and where its parts lie.

import { $, acceptChoice, acceptDrops, action, announce, complain, counted, element, meaning, percent, sized } from "./dom.js";
import { tell } from "./notice.js";
import { play } from "./player.js";
import { edit } from "./presses.js";
import { recordWith } from "./recorder.js";
import { NOTHING, NO_WORD, SENTENCES, keepSound, nameOf, request, state, update, watch, wordOptions } from "./store.js";
import { saveTemplates } from "./templates.js";
import { needed, passing } from "./threshold.js";

const ENOUGH_TAKES = 5; // of a user's own, for a word
const LEAST_ADVISED = 0.5; // a lower threshold is never suggested

// From silence to the loudest, as red, green and blue.
const SHADES = [
  [13, 12, 33],
  [58, 42, 150],
  [150, 84, 222],
  [248, 140, 160],
  [255, 240, 205],
];

let tried = []; // each file of the last trial, with its answer
let heard = null; // the one of them that is shown
let version = null; // of the model that answered
let latest = 0; // numbers the trials, so that a slow one cannot replace a later one

function shade(level) {
  const place = (level / 256) * (SHADES.length - 1);
  const [below, above] = SHADES.slice(Math.floor(place));
  return below.map((value, channel) => value + (place % 1) * (above[channel] - value));
}

function drawAlignment({ spectrogram: { width, pixels }, shown: [first, last], segments, alternatives }) {
  const levels = Uint8Array.from(atob(pixels), (character) => character.charCodeAt(0));
  const image = new ImageData(width, levels.length / width);
  levels.forEach((level, pixel) => image.data.set([...shade(level), 255], 4 * pixel));
  Object.assign($("spectrogram"), { width, height: image.height }).getContext("2d").putImageData(image, 0, 0);

  const parts = segments.map(({ label, start, end }) => {
    const title = `${label}: ${start.toFixed(2)} to ${end.toFixed(2)} s`;
    const part = element("li", { title }, element("span", {}, label));
    return sized(part, { left: (start - first) / (last - first), width: (end - start) / (last - first) });
  });
  $("segments").replaceChildren(...parts);
  $("aligned").replaceChildren(SENTENCES ? "the words of " : "the parts of ", element("bdi", {}, `“${alternatives[0].word}”`));
  $("from").textContent = `${first.toFixed(2)} s`;
  $("to").textContent = `${last.toFixed(2)} s`;
}

function drawRivals(alternatives) {
  const best = alternatives[0].score;
  const range = 1.15 * (best - alternatives.at(-1).score) || 1;
  const rows = alternatives.map(({ word, score }, rank) =>
    element(
      "li",
      {},
      element("bdi", { title: word }, word),
      sized(element("i"), { "--share": 1 - (best - score) / range }),
      element("span", { className: "count" }, rank ? `−${(best - score).toFixed(0)}` : "best"),
    ),
  );
  $("rivals").replaceChildren(...rows);
}

/** At the slider's threshold, if that has been moved. */
function wordOf({ word, confidence, alternatives }) {
  if (state.threshold === null) return word;
  return confidence && confidence >= needed() ? alternatives[0].word : null;
}

/** What to do, if the nearest word of a rejected sound is the one that was said. */
function advice({ confidence, alternatives: [{ word }] }) {
  const { takes = 0, synthetic = 0 } = state.words.find((one) => one.word === word) ?? {};
  const own = takes - synthetic;
  return [
    !SENTENCES
      ? `If that was “\u2068${word}\u2069”, keep it as a take and train again.`
      : own && !state.model.stale
        ? "The nearest sentence was trained on already. Speak nearer the microphone, or give it another wording."
        : "If the templates have what was said, keep it with its text below, and train again.",
    !SENTENCES && own < ENOUGH_TAKES && `That word has ${counted(own, "recorded take")}, and does best with five.`,
    confidence >= LEAST_ADVISED && `A threshold of ${percent(passing(confidence))} lets it pass, and more false alarms too.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function drawVerdict(answer) {
  const [word, { confidence }] = [wordOf(answer), answer];
  $("answer").classList.toggle("rejected", word === null);
  $("verdict").textContent = word ?? NOTHING;
  $("meaning").replaceChildren(word !== null && answer.meaning ? meaning(answer.meaning) : "");
  $("confidence").textContent = `${percent(confidence)} sure; it needs ${percent(needed())}`;
  $("what-next").textContent = word === null && !state.listed ? advice(answer) : "";
  sized($("meter"), { "--confidence": confidence, "--threshold": needed() });
}

function drawTried() {
  for (const one of tried) {
    const name = element("span", { className: "count" }, one.file.name);
    one.button.replaceChildren(name, element("bdi", {}, wordOf(one.answer) ?? NOTHING));
    one.button.ariaPressed = one === heard;
  }
  $("tried").hidden = tried.length < 2;
}

function show(trial) {
  const { alternatives } = (heard = trial).answer;
  drawRivals(alternatives);
  drawAlignment(trial.answer);
  $("keep-text").value = alternatives[0].word;
  draw(alternatives[0].word);
  announce(`Heard ${$("verdict").textContent}, ${$("confidence").textContent}`);
}

function clear() {
  [tried, heard] = [[], null];
  $("tried").replaceChildren();
}

export function forgetTrial() {
  clear();
  draw();
}

/** A file that is refused does not stop the others, and leaves no earlier answer in its place. */
export async function tryOut(files) {
  if (!files.length) return;
  const ticket = ++latest;
  forgetTrial();
  for (const file of files) {
    const answer = await request("POST", "answer", { name: file.name }, file).catch(complain);
    if (ticket !== latest) return;
    if (!answer) continue;
    const trial = { file, answer, button: element("button", { onclick: () => show(trial) }) };
    tried.push(trial);
    $("tried").append(trial.button);
    show(trial);
  }
  if (heard) $("answer").scrollIntoView({ block: "nearest" });
}

function draw(said = $("keep-word").value) {
  if (state.review?.version !== version) clear(); // the answers were another model's
  version = state.review?.version;
  $("speak").disabled = $("choose-trial").disabled = !state.model;
  $("old-model").hidden = !(state.model && state.training.running);
  $("answer").hidden = !heard;
  $("no-answer").hidden = Boolean(heard);
  $("no-answer").textContent = state.model ? "Press Listen and speak, or drop recordings here." : "Train a model first.";
  drawTried();
  if (!heard) return;
  drawVerdict(heard.answer);
  $("keep-word").replaceChildren(...wordOptions(said));
}

export async function keep(word, file) {
  const news = await keepSound(word, file);
  file.keptBy = news.change; // which marks its row in the list of what was heard
  update({});
  const name = nameOf(news.kept, true);
  tell(news.changed ? `Kept as a take of ${name}. Train again to learn from it.` : `It is a take of ${name} already.`, news);
}

recordWith($("speak"), () => (file) => tryOut([file]));
acceptDrops($("try-panel"), tryOut);
acceptChoice($("choose-trial"), $("trial-file"), tryOut);
$("replay").onclick = action(() => play(heard.file, $("replay"), heard.answer.shown));
$("keep").onsubmit = edit(async () => {
  await saveTemplates(); // which may have just gained this sentence
  await keep($(SENTENCES ? "keep-text" : "keep-word").value, heard.file);
});
$("keep-no-word").onclick = edit(() => keep(NO_WORD, heard.file));

watch(draw);
