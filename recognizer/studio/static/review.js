// Step 3, after training: how good the model is, which takes to check, and what to record next.

import { $, action, counted, element, icon, percent, refill } from "./dom.js";
import { tell } from "./notice.js";
import { play } from "./player.js";
import { edit } from "./presses.js";
import { NO_WORD, SENTENCES, change, nameOf, state, update, watch } from "./store.js";

const MOST_DOUBTS = 4;
const COVERS = {
  takes: "Other voices, rooms and microphones may do worse.",
  speakers: "They were by other speakers. Other rooms and microphones may do worse.",
  synthetic: "Most were computer voices, so try it with your own.",
};

let drawn = "";

/** Opens a word in step 2. */
function link(word) {
  const button = element("button", { className: "link" }, element("bdi", {}, nameOf(word)));
  button.onclick = () => {
    update({ word });
    $("record").focus();
  };
  return button;
}

function confusion({ said, heard, times }) {
  const often = times === 1 ? "once" : counted(times, "time");
  const other = element("bdi", { className: "named" }, heard);
  return element("li", {}, element("p", {}, link(said), " was heard as ", other, ` ${often}`));
}

function doubt({ key, take, word, reason, left_out }) {
  const text = element("p", { title: take }, key ? "A take of " : `${take} in `, link(word));
  text.append(`${reason.startsWith("the ") ? ":" : ""} ${reason}.${left_out ? " It was left out." : ""}`);
  if (!key) return element("li", {}, text);
  const replay = element("button", { className: "round", ariaLabel: "Play this take" }, icon("play"));
  replay.onclick = action(() => play(`/api/takes/${key}`));
  const remove = element("button", { className: "quiet edits", ariaLabel: "Delete this take" }, icon("trash"));
  remove.onclick = edit(async () => {
    tell(`Deleted a take of ${nameOf(word, true)}.`, await change("DELETE", `takes/${key}`));
  });
  return element("li", {}, replay, text, remove);
}

function advice({ word, reason }) {
  return element("li", {}, element("p", {}, link(word), word === NO_WORD ? ": " : " ", reason));
}

function fill(id, items) {
  refill($(id).querySelector("ul"), items, $("train"));
  $(id).hidden = !items.length;
}

function drawAccuracy(accuracy, model) {
  $("accuracy").hidden = !accuracy;
  $("accuracy").textContent = accuracy && percent(accuracy.correct / accuracy.total);
  $("accuracy").title = accuracy ? `Likely between ${accuracy.range.map(percent).join(" and ")}` : "";
  $("accuracy-note").textContent = accuracy
    ? `${accuracy.correct} of ${accuracy.total} right, on takes held out of training. ${COVERS[accuracy.on]}`
    : model.words === 1
      ? "With one word there is nothing to mix up. Listen, and see what else sets it off."
      : "Its accuracy is not known. Train with a few takes of each word to see it.";
}

function draw() {
  const { review, model, training, listed } = state;
  $("review").hidden = !review || training.running;
  if (!review || drawn === JSON.stringify(review)) return;
  drawn = JSON.stringify(review);
  drawAccuracy(review.accuracy, model);
  fill("confusions", review.confusions.map(confusion));
  fill("doubts", review.doubts.slice(0, MOST_DOUBTS).map(doubt));
  const more = review.doubts.length - MOST_DOUBTS;
  $("more-doubts").textContent = more > 0 ? `and ${more} more, marked in step 2` : "";
  const otherwise = element("li", {}, "The same words by someone else, or in another room.");
  fill("advice", listed ? [] : review.advice.length ? review.advice.map(advice) : [otherwise]);
}

if (!SENTENCES) watch(draw);
