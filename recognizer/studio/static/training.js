// Step 3: training, and whether the model is up to date with the takes.

import { $, complain, counted, element } from "./dom.js";
import { toggle } from "./presses.js";
import { SENTENCES, refresh, request, state, update, watch } from "./store.js";
import { saveTemplates } from "./templates.js";

const POLL_MS = 200;
const STAGES = {
  Starting: "Getting ready…",
  Features: "Reading the takes…",
  Encoding: SENTENCES ? "Saying sentences to the network…" : "Running the network…",
  Training: "Learning the words…",
  Spelling: "Checking the spelling…",
  "Near words": "Learning similar words…",
  Calibrating: "Testing itself…",
  "Counter-examples": "Learning what to ignore…",
};

let polling = false;

const took = ({ seconds }) => (seconds ? `, in ${seconds.toFixed(1)}\u00a0s` : "");

export const isStale = () => Boolean(state.model && (state.model.stale || state.unsaved));

function summary({ model, training, trainable, words }) {
  if (training.running) return training.cancelled ? "Stopping…" : STAGES[training.stage];
  if (SENTENCES) return ofSentences(model, training);
  const unrecorded = words.filter(({ takes }) => !takes).length;
  const lacking = unrecorded ? ` ${counted(unrecorded, "word")} still to record.` : "";
  if (!model)
    return trainable ? `${counted(trainable, "take")} to train on.${lacking}` : "Record some takes first.";
  const made = `${counted(model.words, "word")} from ${counted(model.takes, "take")}`;
  if (model.stale) return `The model, ${made}, is older than the takes. Train again.`;
  return `${made}${took(training)}.`;
}

function ofSentences(model, training) {
  if (!model) return "The templates are enough. It takes up to a second for each different word.";
  if (isStale()) return "The model is older than the templates or the recordings. Train again.";
  const recorded = model.takes ? ` and ${counted(model.takes, "recording")}` : "";
  return `${counted(model.words, "intent")} from the templates${recorded}${took(training)}.`;
}

function draw() {
  const { model, training } = state;
  const text = summary(state);
  if ($("model").textContent !== text) $("model").textContent = text; // a screen reader reads each change
  $("badge").textContent = !model || training.running ? "" : isStale() ? "Out of date" : "Up to date";
  $("badge").classList.toggle("good", !isStale());
  $("progress").hidden = !training.running;
  $("progress").value = training.share;
  const warnings = [...training.notes, training.error].filter(Boolean);
  $("warnings").replaceChildren(...warnings.map((warning) => element("li", {}, warning)));
  $("warnings").hidden = !warnings.length;
  $("train-label").textContent = training.running ? "Stop" : model ? "Train again" : "Train";
  $("train").disabled = !state.can_train && !state.unsaved && !training.running;
  $("train").classList.toggle("primary", !training.running && (!model || isStale()));
  $("download").hidden = !model;
  $("next-steps").hidden = !model || isStale() || training.running;
  if (training.running && !polling) poll().catch(complain);
}

async function poll() {
  polling = true;
  try {
    for (;;) {
      await new Promise((wake) => setTimeout(wake, POLL_MS));
      const training = await request("GET", "training");
      if (!training.running) break;
      state.training = training;
      draw();
    }
  } finally {
    polling = false;
  }
  await refresh();
}

export async function train(method = "POST") {
  if (method === "POST") await saveTemplates();
  update({ training: await request(method, "training") });
  if (!state.training.running) await refresh();
}

$("train").onclick = toggle(() => train(state.training.running ? "DELETE" : "POST"));

watch(draw);
