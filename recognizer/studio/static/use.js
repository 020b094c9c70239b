// Step 5: what each word or intent should do, and the command that does it. The browser remembers the choices.

import { $, action, announce, counted, element } from "./dom.js";
import { SENTENCES, recall, remember, request, state, watch } from "./store.js";
import { isStale } from "./training.js";

const MOST_ROWS = 50;
const ROLES = {
  listen: { plain: "Only print it", run: "Run a command", wake: "Wake word" },
  serve: { plain: "Voice command", wake: "Wake word" },
};
const NOTES = {
  listen: "It listens until you press Ctrl-C. If there is a wake word, the others count for 5 s after it.",
  serve: "Then add the integration “Wyoming Protocol” in Home Assistant, with this machine's address and the port 10400.",
  empty: `${SENTENCES ? "An intent" : "A word"} is only printed until you type its command.`,
  remote: " The protocol has no password, so anyone on your network can use this server.",
};

const form = $("use-form");
let saved = null; // { program, address, remote, words }; the last maps a word to its { role, line }
let drawn = ""; // the program and the words that have rows
let asked = ""; // the choices that the command is for

function recalled() {
  const { words, ...rest } = recall("") ?? { program: "listen", address: "", remote: false, words: [] };
  return { ...rest, words: new Map(words) };
}

function row(word) {
  if (!saved.words.has(word)) saved.words.set(word, { role: "plain", line: "" });
  const own = saved.words.get(word);
  const options = Object.entries(ROLES[saved.program]);
  const role = element("select", { ariaLabel: `What ${word} does` });
  role.append(...options.map(([value, text]) => new Option(text, value, false, value === own.role)));
  const line = element("input", { value: own.line, ariaLabel: `The command for ${word}`, spellcheck: false });
  Object.assign(line, { placeholder: "./lamp.sh on", autocapitalize: "off", hidden: role.value !== "run" });
  role.oninput = () => {
    own.role = role.value;
    line.hidden = own.role !== "run";
  };
  line.oninput = () => (own.line = line.value);
  return element("li", {}, element("bdi", { title: word }, word), role, line);
}

async function showCommand() {
  const { program, address, remote, words } = saved;
  const inRole = (role) => state.abilities.vocabulary.filter((word) => words.get(word)?.role === role);
  const actions = inRole("run").map((word) => [word, words.get(word).line]);
  const { threshold, anywhere } = state;
  const choices = JSON.stringify({ program, wake: inRole("wake"), actions, address, remote, threshold, anywhere });
  if (choices === asked) return;
  asked = choices;
  const { command, message } = await request("POST", "command", {}, choices).catch((error) => error);
  if (choices !== asked) return; // a later answer is on its way
  if (!command) asked = "";
  $("command").textContent = command ?? "";
  $("command").hidden = $("copy").hidden = !command;
  $("command-fault").textContent = message ?? "";
  $("command-fault").hidden = !message;
  $("copy").textContent = "Copy";
}

function draw() {
  $("no-use").hidden = Boolean(state.model);
  $("use").hidden = !state.model;
  if (!state.model) return;
  if (!saved) {
    saved = recalled();
    form.elements.program.value = saved.program;
    $("address").value = saved.address;
    $("remote").checked = saved.remote;
  }
  const { vocabulary, slots } = state.abilities;
  const serves = saved.program === "serve";
  const wanted = JSON.stringify([saved.program, vocabulary]);
  if (wanted !== drawn) $("actions").replaceChildren(...vocabulary.slice(0, MOST_ROWS).map(row));
  drawn = wanted;
  const unlisted = vocabulary.length - MOST_ROWS;
  const lacksLine = ({ role, line } = {}) => role === "run" && !line.trim();
  $("actions-note").textContent = [
    unlisted > 0 && `And ${counted(unlisted, SENTENCES ? "other intent" : "other word")}, with no action.`,
    !serves && vocabulary.some((word) => lacksLine(saved.words.get(word))) && NOTES.empty,
    !serves && slots.length && `A command finds the slots in its environment: ${slots.join(", ")}.`,
  ]
    .filter(Boolean)
    .join(" ");
  $("use-stale").hidden = !isStale();
  $("address-row").hidden = serves;
  $("remote-row").hidden = !serves;
  $("command-note").textContent = NOTES[saved.program] + (serves && saved.remote ? NOTES.remote : "");
  showCommand();
}

form.onsubmit = (event) => event.preventDefault();
form.oninput = () => {
  Object.assign(saved, { program: form.elements.program.value, address: $("address").value });
  saved.remote = $("remote").checked;
  remember("", { ...saved, words: [...saved.words] });
  draw();
};

$("copy").onclick = action(async () => {
  await navigator.clipboard.writeText($("command").textContent);
  announce(($("copy").textContent = "Copied"));
});

watch(draw);
