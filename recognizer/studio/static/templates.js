// Step 1 for sentences: the templates, with their fault at its place, or else their count and some samples.

import { $, action, complain, counted, element, meaning } from "./dom.js";
import { tell } from "./notice.js";
import { edit, toggle } from "./presses.js";
import { SENTENCES, change, recall, remember, request, state, update, watch } from "./store.js";

const PAUSE_MS = 250; // in the typing, after which the text is checked
const EXAMPLE = `language: en
intents:
  Timer:
    data:
      - sentences:
          - "set a timer for {1..10:minutes} minutes"
  Light:
    data:
      - sentences:
          - "turn {state} the {room} light[s]"
lists:
  state:
    values: [on, off]
  room:
    values: [kitchen, bedroom]
`;

const editor = $("templates");
let saved; // the file's text, as it was last seen
let base; // the file's text when the typing began
let setAside = null; // what was typed, while the saved text is shown
let checked = null; // the text that the preview is for
let fault = null; // its span in the editor, if it has one
let lastChange; // of the studio's own, as the state last named it
let timer;

/** The text lies again under the editor, unseen, to give it its height and to carry the mark. */
function mirror([first, last] = [0, 0]) {
  const text = `${editor.value}\n`;
  const mark = last > first && element("mark", {}, text.slice(first, last));
  $("mirror").replaceChildren(...[text.slice(0, first), mark, text.slice(last)].filter(Boolean));
}

function show({ fault: message, span, count, words, intents, samples = [], warnings = [] }) {
  const characters = [...editor.value]; // the server counts whole characters, and a string does not
  fault = span?.map((place) => characters.slice(0, place).join("").length) ?? null;
  mirror(fault ?? undefined);
  editor.ariaInvalid = Boolean(message);
  $("fault").hidden = !message;
  $("fault-text").textContent = message?.replace(/^./, (letter) => letter.toUpperCase()) ?? "";
  $("fault-place").hidden = !fault;
  if (fault) $("fault-place").textContent = `Line ${editor.value.slice(0, fault[0]).split("\n").length}`;
  $("sentence-count").textContent = message
    ? ""
    : `${count} sentence${count === "1" ? "" : "s"} of ${counted(words, "word")}, for ${counted(intents, "intent")}`;
  $("clashes").replaceChildren(...warnings.map((warning) => element("li", {}, warning)));
  $("clashes").hidden = !warnings.length;
  $("samples").replaceChildren(...samples.map((one) => element("li", {}, element("bdi", {}, one.text), meaning(one))));
}

async function check() {
  if (editor.value === checked) return;
  const text = (checked = editor.value);
  const preview = await request("POST", "preview", {}, text).catch((error) => {
    checked = null;
    throw error;
  });
  if (text === editor.value) show(preview);
}

/** The browser keeps what is not saved, so that a reload loses nothing. */
function typed() {
  const unsaved = editor.value !== saved;
  if (!unsaved) base = saved;
  remember("draft", unsaved && editor.value !== EXAMPLE ? { text: editor.value, base } : null);
  $("changed").hidden = !unsaved || base === saved;
  $("revert").hidden = unsaved ? saved === null : setAside === null;
  $("revert").textContent = unsaved ? "Show the saved text" : "Back to what I typed";
  $("save").disabled = !unsaved;
  $("save").textContent = unsaved ? "Save" : "Saved";
  checked = null;
  mirror();
  clearTimeout(timer);
  timer = setTimeout(() => check().catch(complain), PAUSE_MS);
  if (unsaved !== state.unsaved) update({ unsaved });
}

export async function saveTemplates() {
  if (state.unsaved) tell("Saved the templates.", await change("PUT", "templates", {}, editor.value));
}

/** Another program's text replaces only a saved one. After Undo, what was saved stays in the editor, unsaved. */
function draw() {
  if (state.templates === saved) return;
  if (saved === undefined) {
    const draft = recall("draft") ?? { text: state.templates ?? EXAMPLE, base: state.templates };
    [editor.value, base] = [draft.text, draft.base];
  } else if (state.change !== lastChange) base = state.templates;
  else if (editor.value === (saved ?? EXAMPLE)) editor.value = state.templates ?? saved;
  saved = state.templates;
  typed();
}

editor.oninput = typed;
$("save").onclick = edit(saveTemplates);
$("fault-place").onclick = action(() => {
  editor.focus({ preventScroll: true });
  editor.setSelectionRange(...fault);
  $("mirror").querySelector("mark")?.scrollIntoView({ block: "center" });
});

$("revert").onclick = toggle(() => {
  [editor.value, setAside] = state.unsaved ? [saved, editor.value] : [setAside, null];
  typed();
});

if (SENTENCES)
  watch(() => {
    draw();
    lastChange = state.change;
  });
