// Step 2's questions: a new name for the word, and the word that a take should go to.

import { $, action, element } from "./dom.js";
import { tell } from "./notice.js";
import { edit } from "./presses.js";
import { stopRecording } from "./recorder.js";
import { change, nameOf, state, wordOptions } from "./store.js";

let renamed = null; // the word that the dialog is renaming
let moved = null; // the take that the dialog is moving

export function askWhere(take) {
  moved = take;
  $("move-title").textContent = `Move take ${take.number} to`;
  $("move-word").replaceChildren(...wordOptions().filter(({ value }) => value !== take.word));
  $("move").showModal();
}

function warnOfJoining() {
  const name = $("new-name").value.trim().replace(/\s+/g, " ").normalize();
  const joins = name !== renamed && state.words.some(({ word }) => word === name);
  const warning = [element("bdi", {}, `“${name}”`), " is a word already. The two will become one."];
  $("rename-note").replaceChildren(...(joins ? warning : []));
}

$("rename-word").onclick = action(async () => {
  await stopRecording(); // or the next take would bring the old name back
  $("new-name").value = renamed = state.word;
  $("rename-voices").value = "again";
  $("rename-voices").hidden = !state.words.some(({ word, synthetic }) => word === renamed && synthetic);
  warnOfJoining();
  $("rename").showModal();
  $("new-name").select();
});
$("new-name").oninput = warnOfJoining;

$("rename").onsubmit = edit(async () => {
  $("rename").close();
  const query = { word: renamed, to: $("new-name").value, voices: $("rename-voices").value };
  const news = await change("PATCH", "words", query);
  if (news.changed) tell(`Renamed ${nameOf(renamed, true)} to ${nameOf(news.word, true)}.`, news);
});

$("move").onsubmit = edit(async () => {
  const word = $("move-word").value;
  $("move").close();
  const news = await change("PATCH", `takes/${moved.key}`, { word });
  tell(`Moved take ${moved.number} of ${nameOf(moved.word, true)} to ${nameOf(word, true)}.`, news);
});

for (const button of document.querySelectorAll("dialog .cancel"))
  button.onclick = () => button.closest("dialog").close();
