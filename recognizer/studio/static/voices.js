// Step 1: takes by computer voices, so that typed words are enough for a first model.

import { $, complain, counted } from "./dom.js";
import { tell } from "./notice.js";
import { edit, toggle } from "./presses.js";
import { SENTENCES, change, request, state, watch } from "./store.js";
import { train } from "./training.js";

const NAMES = new Intl.DisplayNames("en", { type: "language", fallback: "none" });

let work = null; // the progress of making voices, while that runs
let languagesAsked = false;

const lacking = () => state.words.filter(({ synthetic }) => !synthetic).map(({ word }) => word);

function nameOfLanguage(code) {
  try {
    return NAMES.of(code);
  } catch {
    return undefined; // a code of espeak-ng's own
  }
}

async function offerLanguages() {
  const { languages } = await request("GET", "voices");
  const byName = new Map(languages.map((code) => [nameOfLanguage(code), code]).reverse());
  byName.delete(undefined);
  const sorted = [...byName].sort(([a], [b]) => a.localeCompare(b));
  $("language").replaceChildren(...sorted.map(([name, code]) => new Option(name, code, false, code === "en")));
}

/** A word that cannot be said does not stop the others. */
async function addVoices() {
  const words = lacking();
  const language = $("language").value;
  const made = [];
  work = { stopped: false, done: 0, total: words.length };
  for (const word of words) {
    draw();
    if (work.stopped) break;
    await change("POST", "voices", { word, language }).then((news) => made.push(news), complain);
    work.done += 1;
  }
  const whole = made.length === words.length && !work.stopped;
  work = null;
  draw();
  if (made.length) tell(`Added computer voices to ${counted(made.length, "word")}.`, ...made);
  if (whole) await train();
}

function draw() {
  const some = state.words.some(({ synthetic }) => synthetic);
  $("voices").hidden = !state.words.length;
  $("voices-form").hidden = !work && !lacking().length;
  $("voices-note").textContent = !lacking().length
    ? "Every word has them. A few takes of your own make the model better."
    : some
      ? `${counted(lacking().length, "word")} still without them.`
      : "No need to record first: the computer can say your words in dozens of voices.";
  $("add-voices").textContent = !work ? "Add voices and train" : work.stopped ? "Stopping…" : "Stop";
  $("language").disabled = Boolean(work);
  $("voices-progress").hidden = !work;
  $("voices-progress").value = work ? (work.done + 0.5) / work.total : 0;
  $("remove-voices").hidden = !some || Boolean(work);
  if (state.words.length && !state.listed && !languagesAsked) {
    languagesAsked = true;
    offerLanguages().catch(complain);
  }
}

$("voices-form").onsubmit = toggle(async () => {
  if (!work) return addVoices();
  work.stopped = true;
  draw();
});
$("remove-voices").onclick = edit(async () => {
  tell("Removed the computer voices.", await change("DELETE", "voices"));
  $("notice-undo").focus();
});

if (!SENTENCES) watch(draw);
