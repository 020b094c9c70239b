// Recording one word, or several takes of it, as WAV files. The microphone is open only for that long.

import { announce } from "./dom.js";
import { FAINTEST_DB, closeMicrophone, decibels, loudness, openMicrophone, wavFile } from "./microphone.js";
import { silence } from "./player.js";
import { toggle } from "./presses.js";

const FRAME_SECONDS = 0.02;
const LASTING = 5; // frames that a sound must fill, so that the click of a key is no word
const PAUSE = 35; // frames of quiet that end the word
const DROP_DB = 15; // how far under the word's peak the level must fall to count as quiet
const LONGEST = 400; // frames, after which a take is cut off
const LEAD = 15; // frames of the pause after a take, that also begin the next
const NO_SOUND = `Nothing was heard for ${LONGEST * FRAME_SECONDS} s. Speak up, or see whether the microphone is muted.`;
const NO_PAUSE = `No word with a pause after it stood out for ${LONGEST * FRAME_SECONDS} s. Move nearer, or to a quieter place.`;

let recording = null; // while one runs, it resolves once its takes are delivered

/** Ends any recording, and keeps what it has. */
export async function stopRecording() {
  if (recording) closeMicrophone(true);
  await recording?.catch(() => {}); // its own button shows the failure
}

/** A press of `button` starts `count` takes, or ends them early. `begin()` returns what to do with each file. */
export function recordWith(button, begin, count = 1) {
  const label = button.querySelector("span");
  button.onclick = toggle(async () => {
    if (recording) return closeMicrophone(true);
    silence();
    const [deliver, delivered, idle] = [begin(), [], label.textContent];
    const showLevel = (level) => {
      const prompt = count === 1 ? "Speak now" : `Speak: ${delivered.length + 1} of ${count}`;
      if (label.textContent !== prompt) announce((label.textContent = prompt));
      button.classList.add("live");
      button.style.setProperty("--level", loudness(level));
    };
    label.textContent = "Wait…";
    recording = record(count, showLevel, (file) => delivered.push(deliver(file))).finally(() => {
      recording = null;
      button.classList.remove("live");
      label.textContent = idle;
      return Promise.all(delivered);
    });
    const cause = await recording;
    if (cause && delivered.length < count) throw new Error(`Recorded ${delivered.length} of ${count}. ${cause}`);
  });
}

/** Resolves to the cause, if it was the time limit that ended it. */
async function record(count, showLevel, deliver) {
  let samples = [];
  let levels = [];
  let peak = -Infinity;
  let left = count;
  let rate, cause;
  const keep = await openMicrophone((block, blockRate) => {
    if (!left) return;
    rate = blockRate;
    const frame = Math.round(FRAME_SECONDS * rate);
    samples.push(...block);
    if (samples.length < (levels.length + 1) * frame) return;
    levels.push(decibels(samples.slice(-frame)));
    showLevel(levels.at(-1));
    if (levels.length >= LASTING) peak = Math.max(peak, Math.min(...levels.slice(-LASTING)));
    if (peak > FAINTEST_DB && Math.max(...levels.slice(-PAUSE)) < peak - DROP_DB) {
      deliver(wavFile(samples, rate));
      [samples, levels, peak] = [samples.slice(-LEAD * frame), levels.slice(-LEAD), -Infinity];
      left -= 1;
    }
    if (levels.length >= LONGEST) cause = peak > FAINTEST_DB ? NO_PAUSE : NO_SOUND;
    if (!left || cause) closeMicrophone(true);
  });
  // Keep a take that a press or the time limit cut short. In a series, keep it only if it holds a word.
  const holdsWord = peak > FAINTEST_DB && Math.min(...levels) < peak - DROP_DB;
  if (keep && left && samples.length && (count === 1 || holdsWord)) deliver(wavFile(samples, rate));
  return cause;
}
