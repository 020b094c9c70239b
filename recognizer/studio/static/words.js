// Step 1: the list of words. What is typed also narrows a long list.

import { $, announce, counted, element, refill } from "./dom.js";
import { tell } from "./notice.js";
import { edit } from "./presses.js";
import { NO_WORD, SENTENCES, change, choices, nameOf, state, update, watch } from "./store.js";

const GOOD_START = 5; // takes of a word, each shown as a dot beside it
const LONG_LIST = 15; // words, above which typing also narrows the list
const MOST_SHOWN = 200;

const input = $("word-input");

function row({ word, takes, synthetic }) {
  const choice = element("input", { type: "radio", name: "word", checked: word === state.word });
  choice.ariaLabel = `${nameOf(word)}, ${counted(takes, "take")}`;
  choice.onchange = () => update({ word });
  const pips = Array.from({ length: GOOD_START }, (_, n) =>
    element("i", { className: n < takes - synthetic ? "filled" : n < takes ? "synthetic" : "" }),
  );
  const title = `${takes - synthetic} recorded (full dots), ${synthetic} by computer voices (hollow dots)`;
  return element(
    "label",
    { title: nameOf(word), className: word === NO_WORD ? "no-word" : "" },
    choice,
    element("bdi", {}, nameOf(word)),
    element("span", { className: "pips", title }, ...pips),
    element("span", { className: "count" }, takes.toLocaleString("en")),
  );
}

function narrowed() {
  const long = state.words.length > LONG_LIST;
  const wanted = long || state.listed ? input.value.trim().normalize().toLowerCase() : "";
  return { long, wanted, matches: state.words.filter(({ word }) => word.toLowerCase().includes(wanted)) };
}

function draw() {
  const { long, wanted, matches } = narrowed();
  $("words-panel").hidden = SENTENCES && !state.words.length;
  const place = matches.findIndex(({ word }) => word === state.word);
  const shown = matches.slice(0, Math.max(MOST_SHOWN, place + 2)).slice(-MOST_SHOWN);
  const last = wanted || SENTENCES || (state.listed && !state.no_word.takes) ? [] : choices().slice(-1);
  refill($("words"), [...shown, ...last].map(row), input);
  reveal($("words"), $("words").querySelector(":has(:checked)"));

  input.placeholder = state.listed ? "Find a word" : long ? "Add or find a word" : "yes, no, lights on";
  $("add-word").hidden = state.listed;
  $("words-note").textContent = !state.words.length
    ? "Press Enter to add. Put commas between several."
    : wanted && matches.length && !state.listed
      ? "Enter opens the first match, and + adds a new word."
      : shown.length < state.words.length
        ? `Showing ${shown.length} of ${counted(state.words.length, "word")}.`
        : "";
}

/** Scrolls the list, and never the page. */
function reveal(list, item) {
  if (!item) return;
  const least = item.offsetTop + item.offsetHeight - list.clientHeight;
  list.scrollTop = Math.min(Math.max(list.scrollTop, least), item.offsetTop);
}

/** Chooses the next word, or the one before. */
export function step(by) {
  const all = choices();
  const place = all.findIndex(({ word }) => word === state.word);
  update({ word: all.at((place + by) % all.length)?.word });
  announce(nameOf(state.word) ?? "");
}

input.oninput = draw;

input.onkeydown = (event) => {
  const { wanted, matches } = narrowed();
  if (event.key !== "Enter" || event.isComposing || !wanted || !matches.length) return;
  event.preventDefault();
  update({ word: (matches.find(({ word }) => word.toLowerCase() === wanted) ?? matches[0]).word });
  announce(state.word);
};

$("word-form").onsubmit = edit(async () => {
  const typed = input.value;
  const words = typed.split(/[,،、，]/).filter((word) => word.trim());
  if (state.listed) return;
  if (!words.length) return $("record").focus();
  input.value = "";
  const before = state.words.length;
  const news = await change("POST", "words", words.map((word) => ["word", word])).catch((error) => {
    input.value ||= typed;
    throw error;
  });
  const added = words.length > 1 ? counted(news.words.length - before, "word") : nameOf(news.word, true);
  tell(news.changed ? `Added ${added}.` : "That is in the list already.", news);
  if (words.length > 1) $("record").focus();
});

watch(draw);
