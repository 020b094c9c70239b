// Requests to the server, and the state that the panels draw.

const watchers = [];
let queue = Promise.resolve();

export const NO_WORD = "_unknown_";
export const nameOf = (word) => (word === NO_WORD ? "Not a word" : word);

/** What the server last said of the folder, and the user's choices: `word`, a moved `threshold`, `anywhere`. */
export const state = {
  words: [],
  word: new URLSearchParams(location.hash.slice(1)).get("word"),
  threshold: null,
  anywhere: false,
};

/** All that a take may belong to. An empty studio offers nothing. */
export const choices = () =>
  state.words.length || state.no_word?.takes ? [...state.words, state.no_word] : [];

export const wordOptions = (chosen) =>
  choices().map(({ word }) => new Option(nameOf(word), word, false, word === chosen));

export function watch(draw) {
  watchers.push(draw);
}

export function update(news) {
  Object.assign(state, news);
  if (!choices().some(({ word }) => word === state.word)) state.word = choices()[0]?.word ?? null;
  history.replaceState(null, "", `#${new URLSearchParams(state.word ? { word: state.word } : {})}`);
  for (const draw of watchers) draw();
}

export async function request(method, route, query = {}, body = null) {
  if (body?.size > state.limit)
    throw new Error(`${body.name}: is over ${state.limit >> 20} MB, the limit for a file`);
  const response = await fetch(`/api/${route}?${new URLSearchParams(query)}`, { method, body }).catch(() => {
    throw new Error(`${body?.name ? `${body.name} was not sent. ` : ""}Is recognizer studio still running?`);
  });
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/** A request that answers with the state. They go one by one, so an older state never follows a newer. */
export function change(...parts) {
  const done = queue.then(async () => {
    const news = await request(...parts);
    update(news);
    return news;
  });
  queue = done.catch(() => {}); // the caller shows the failure
  return done;
}

export const refresh = () => change("GET", "state");

export const addTake = (word, file, options = {}) =>
  change("POST", "takes", { word, name: file.name, ...options }, file);
