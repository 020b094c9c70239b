// Step 2's questions: a new name for the word, and the word that a take should go to.

import { $, action, announce, element } from "./dom.js";
import { change, nameOf, state, wordOptions } from "./store.js";

let renamed = null; // the word that the dialog is renaming
let moved = null; // the take that the dialog is moving

export function askWhere(take) {
  moved = take;
  $("move-title").textContent = `Move take ${take.number} to`;
  $("move-word").replaceChildren(...wordOptions().filter(({ value }) => value !== state.word));
  $("move").showModal();
}

function warnOfJoining() {
  const name = $("new-name").value.trim().replace(/\s+/g, " ").normalize();
  const joins = name !== renamed && state.words.some(({ word }) => word === name);
  const warning = [element("bdi", {}, `“${name}”`), " is a word already. The two will become one."];
  $("rename-note").replaceChildren(...(joins ? warning : []));
}

$("rename-word").onclick = () => {
  $("new-name").value = renamed = state.word;
  $("rename-voices").value = "again";
  $("rename-voices").hidden = !state.words.some(({ word, synthetic }) => word === renamed && synthetic);
  warnOfJoining();
  $("rename").showModal();
  $("new-name").select();
};
$("new-name").oninput = warnOfJoining;

$("rename").onsubmit = action(async () => {
  $("rename").close();
  await change("PATCH", "words", { word: renamed, to: $("new-name").value, voices: $("rename-voices").value });
  announce(`Renamed to ${state.word}. U takes it back.`);
});

$("move").onsubmit = action(async () => {
  const word = $("move-word").value;
  $("move").close();
  await change("PATCH", `takes/${moved.key}`, { word });
  announce(`Moved to ${nameOf(word)}. U takes it back.`);
});

for (const button of document.querySelectorAll("dialog .cancel"))
  button.onclick = () => button.closest("dialog").close();
