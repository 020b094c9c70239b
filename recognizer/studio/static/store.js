// Requests to the server, and the state that the panels draw.

const watchers = [];
let queue = Promise.resolve();

export const NO_WORD = "_unknown_";
export const SENTENCES = new URLSearchParams(location.search).has("sentences"); // else the page is for words
export const API = SENTENCES ? "/api/sentences" : "/api";
export const NOTHING = SENTENCES ? "no sentence" : "no word";
export const STOPPED = "Is recognizer studio still running?";

export function nameOf(word, quoted = false) {
  const name = word === NO_WORD ? "Not a word" : word;
  return quoted ? `“${name}”` : name;
}

/** What the server last said of the folder, and the user's choices: `word`, a moved `threshold`, `anywhere`. */
export const state = {
  words: [],
  word: new URLSearchParams(location.hash.slice(1)).get("word"),
  threshold: null,
  anywhere: false,
};

/** All that a take may belong to. An empty studio offers nothing. */
export const choices = () =>
  !SENTENCES && (state.words.length || state.no_word?.takes) ? [...state.words, state.no_word] : state.words;

export const wordOptions = (chosen) =>
  choices().map(({ word }) => new Option(nameOf(word), word, false, word === chosen));

export function watch(draw) {
  watchers.push(draw);
}

/** What the browser remembers of this folder, under a name. A private window may have no storage. */
export function recall(name) {
  try {
    return JSON.parse(localStorage.getItem(state.folder + (name && ` ${name}`)));
  } catch {
    return null;
  }
}

export function remember(name, value) {
  try {
    localStorage.setItem(state.folder + (name && ` ${name}`), JSON.stringify(value));
  } catch {
    // Then it is forgotten.
  }
}

export function update(news) {
  const isFirst = !state.folder;
  Object.assign(state, news);
  if (isFirst) Object.assign(state, recall("listening"));
  else if ("threshold" in news || "anywhere" in news)
    remember("listening", { threshold: state.threshold, anywhere: state.anywhere });
  if (!choices().some(({ word }) => word === state.word)) state.word = choices()[0]?.word ?? null;
  history.replaceState(null, "", `#${new URLSearchParams(state.word ? { word: state.word } : {})}`);
  for (const draw of watchers) draw();
}

export async function request(method, route, query = {}, body = null) {
  if (body?.size > state.limit)
    throw new Error(`${body.name}: is over ${state.limit >> 20} MB, the limit for a file`);
  const response = await fetch(`${API}/${route}?${new URLSearchParams(query)}`, { method, body }).catch(() => {
    throw new Error(`${body?.name ? `${body.name} was not sent. ` : ""}${STOPPED}`);
  });
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/** A request that answers with the state. They go one by one, so an older state never follows a newer.
 * The answer's `changed` says whether there is a new change to undo. */
export function change(...parts) {
  const done = queue.then(async () => {
    const news = await request(...parts);
    const changed = news.change !== state.change;
    update(news);
    return { ...news, changed };
  });
  queue = done.catch(() => {}); // the caller shows the failure
  return done;
}

export const refresh = () => change("GET", "state");

/** Adds a sound that was tried or heard as a take, once; if it was kept before, it moves to this word. */
export const keepSound = (word, file) => change("POST", "kept", { word, name: file.name }, file);
