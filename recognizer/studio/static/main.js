// The frame around the five steps: the header, the keys and the first request.

import { $, clearErrors, complain } from "./dom.js";
import { closeMicrophone } from "./microphone.js";
import { API, SENTENCES, refresh, state, watch } from "./store.js";
import { step } from "./words.js";
import "./notice.js";
import "./templates.js";
import "./voices.js";
import "./takes.js";
import "./training.js";
import "./review.js";
import "./trial.js";
import "./live.js";
import "./use.js";
import "./network.js";

const press = (id) => () => $(id).checkVisibility() && $(id).click();
const KEYS = {
  n: () => $("word-input").focus(),
  j: () => step(1),
  k: () => step(-1),
  r: press("record"),
  f: press("record-five"),
  t: press("train"),
  l: press("listen"),
  s: press("speak"),
  u: press("undo"),
};

const main = document.querySelector("main"); // inert until the state has come

addEventListener("keydown", (event) => {
  if (main.inert || document.querySelector("dialog[open]")) return;
  const typing = event.target.matches("input:not([type]), [type=search], [type=number], select, textarea");
  if (event.key === "Escape") {
    closeMicrophone(false);
    clearErrors();
    if (typing) event.target.blur();
  }
  const key = KEYS[event.key?.toLowerCase()];
  if (!key || typing || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  key();
});

// A file dropped beside its target would replace the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());

// Other programs may have changed the folder meanwhile.
addEventListener("focus", () => refresh().catch(complain));

document.body.classList.add(SENTENCES ? "for-sentences" : "for-words");
$(SENTENCES ? "to-sentences" : "to-words").ariaCurrent = "page";
$("download").href = `${API}/model`;

watch(() => {
  main.inert = false;
  document.body.classList.toggle("read-only", state.listed);
  $("folder").textContent = state.folder;
});

refresh().then(() => SENTENCES || state.words.length || $("word-input").focus(), complain);
