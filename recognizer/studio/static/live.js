// Step 4, live listening: the level of the microphone, and the words as they are heard.

import { $, action, announce, element, icon, meaning, percent, refill, sized } from "./dom.js";
import { closeMicrophone, decibels, loudness, openMicrophone } from "./microphone.js";
import { isPlaying, play, silence } from "./player.js";
import { edit, toggle } from "./presses.js";
import { NOTHING, NO_WORD, SENTENCES, nameOf, state, update, watch } from "./store.js";
import { Stream, joined } from "./stream.js";
import { needed } from "./threshold.js";
import { forgetTrial, keep, tryOut } from "./trial.js";

const SEND_MS = 100;
const BAR_SECONDS = 0.05;
const BARS = 64;
const MOST_WORDS = 100;
const MOST_NAMED = 5;
const NEAR_END_PX = 10;
const PROMPT = SENTENCES ? "Say a sentence, and pause." : "Say your words, with a short pause after each.";
const DEAD_DB = -110; // no working microphone is so quiet

let listening = false;
let words = []; // the newest last, so that no row moves under a finger
let version = null; // of the model that heard them

const bars = Array.from({ length: BARS }, () => element("i"));
$("level").append(...bars);

function meter() {
  const levels = [];
  let blocks = [];
  for (const bar of bars) sized(bar, { height: 0 });
  return (block, rate) => {
    if (blocks.push(block) * block.length < BAR_SECONDS * rate) return;
    if (levels.push(decibels(joined(blocks))) > BARS) levels.shift();
    blocks = [];
    levels.forEach((level, n) => sized(bars[BARS - levels.length + n], { height: loudness(level) }));
    $("level").ariaValueNow = Math.round(100 * loudness(levels.at(-1)));
    $("dead").hidden = levels.length < BARS || Math.max(...levels) > DEAD_DB;
  };
}

async function listen() {
  const showLevel = meter();
  const waiting = [];
  let rate;
  let open = true;
  const microphone = openMicrophone((block, blockRate) => {
    rate = blockRate;
    showLevel(block, rate);
    if (!isPlaying()) waiting.push(block); // or the model would hear the page itself
  }).finally(() => (open = false));

  const send = async () => {
    let stream, settings;
    while (open) {
      await new Promise((wake) => setTimeout(wake, SEND_MS));
      if (!waiting.length) continue;
      const wanted = `${state.review?.version} ${state.threshold} ${state.anywhere}`;
      if (wanted !== settings) {
        if (stream) show(await stream.close());
        stream = await Stream.open(rate, state);
        settings = wanted;
      }
      show(await stream.send(joined(waiting.splice(0))));
    }
    if (stream) show(await stream.close());
  };
  try {
    await Promise.all([microphone, send()]);
  } finally {
    if (open) closeMicrophone(false);
  }
}

function show(heard) {
  for (const word of heard) {
    words.push(Object.assign(word, row(word)));
    $("heard").append(word.node);
    if (word.word !== null) announce(`Heard ${word.word}`);
  }
  while (words.length > MOST_WORDS) words.shift().node.remove();
  if (heard.length) draw();
}

/** A word may be a false alarm, and a rejected sound a missed word. One press keeps either to train on. */
function row({ word, confidence, alternatives, file }) {
  const [nearest, rejected] = [alternatives[0].word, word === null];
  const replay = element("button", { className: "round" }, icon("play"));
  replay.ariaLabel = `Play ${rejected ? "the rejected sound" : word}`;
  replay.onclick = action(() => play(file));
  const name = element("button", { className: "said", title: "Look closer, or correct it" });
  name.append(element("span", {}, rejected && `${NOTHING}; nearest: `, element("bdi", {}, nearest)));
  name.onclick = action(() => tryOut([file]));
  const truth = rejected ? nearest : NO_WORD;
  const label = SENTENCES ? "Fix" : rejected ? element("span", {}, "I said ", element("bdi", {}, nearest)) : "Not a word";
  const title = SENTENCES ? "Keep it with its right text" : `Keep this sound as a take of ${nameOf(truth, true)}`;
  const correct = element("button", { className: "small edits", title }, label);
  correct.onclick = edit(async () => {
    if (SENTENCES) return tryOut([file]).then(() => $("keep-text").focus());
    await keep(truth, file);
    replay.focus();
  });
  const kept = element("span", { className: "badge plain", hidden: true }, "Kept");
  const sure = element("span", { className: "count" }, percent(confidence));
  return { node: element("li", { className: rejected ? "missed" : "" }, replay, name, sure, correct, kept), correct, kept };
}

function drawHeard() {
  for (const word of words) {
    if (!(state.change >= word.file.keptBy)) word.file.keptBy = undefined; // it was undone
    word.kept.hidden = !(word.correct.hidden = Boolean(word.file.keptBy));
    word.node.classList.toggle("under", word.confidence < needed());
  }
  const last = words.at(-1);
  $("latest").classList.toggle("hint", !last?.word);
  $("latest").replaceChildren(element("bdi", {}, last ? (last.word ?? NOTHING) : PROMPT), last?.intent ? meaning(last) : "");
  drawNewest();
}

function drawNewest() {
  const { scrollHeight, scrollTop, clientHeight } = $("heard");
  $("newest").classList.toggle("absent", scrollHeight - scrollTop - clientHeight < NEAR_END_PX);
}

function drawScope() {
  const { spots, too_short: short = [] } = state.abilities ?? {};
  if (state.model) state.anywhere &&= spots;
  $("scope").hidden = !spots;
  $("anywhere").checked = state.anywhere;
  const named = short.slice(0, MOST_NAMED).map((word) => `“\u2068${word}\u2069”`).join(", ");
  $("anywhere-note").textContent =
    state.anywhere && named ? `Too short to be told from talk, so expect false alarms: ${named}.` : "";
}

function draw() {
  if (state.review?.version !== version) refill($("heard"), (words = []), $("listen"));
  version = state.review?.version;
  drawScope();
  $("listen").disabled = !state.model && !listening;
  $("listen").classList.toggle("live", listening);
  $("listen-label").textContent = listening ? "Stop listening" : "Listen";
  $("level").hidden = !listening;
  if (!listening) $("dead").hidden = true;
  $("live").hidden = !listening && !words.length;
  drawHeard();
}

$("listen").onclick = toggle(async () => {
  if (listening) return closeMicrophone(false);
  silence();
  forgetTrial();
  listening = true;
  draw();
  $("try-panel").scrollIntoView({ block: "nearest" });
  await listen().finally(() => {
    listening = false;
    draw();
  });
});

$("heard").onscroll = drawNewest;
$("newest").onclick = () => $("heard").lastChild.scrollIntoView({ block: "nearest" });
$("anywhere").onchange = () => update({ anywhere: $("anywhere").checked });

watch(draw);
