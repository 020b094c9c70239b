// Requests to the server, and the state that the four panels draw.

const watchers = [];
let queue = Promise.resolve();

/** The server's last word on the folder, and `word`, the one that is chosen. */
export const state = { words: [], word: new URLSearchParams(location.hash.slice(1)).get("word") };

export function watch(draw) {
  watchers.push(draw);
}

export function update(news) {
  Object.assign(state, news);
  if (!state.words.some(({ word }) => word === state.word)) state.word = state.words[0]?.word ?? null;
  history.replaceState(null, "", `#${new URLSearchParams(state.word ? { word: state.word } : {})}`);
  for (const draw of watchers) draw();
}

export async function request(method, route, query = {}, body = null) {
  if (body?.size > state.limit)
    throw new Error(`${body.name}: is over ${state.limit >> 20} MB, the limit for a file`);
  const response = await fetch(`/api/${route}?${new URLSearchParams(query)}`, { method, body }).catch(() => {
    throw new Error(`${body ? `${body.name} was not sent. ` : ""}Is recognizer studio still running?`);
  });
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/** A request that answers with the state. They go one by one, so an older state never follows a newer. */
export function change(...parts) {
  const done = queue.then(async () => update(await request(...parts)));
  queue = done.catch(() => {}); // the caller shows the failure
  return done;
}

export const refresh = () => change("GET", "state");

export const addTake = (word, file) => change("POST", "takes", { word, name: file.name }, file);
