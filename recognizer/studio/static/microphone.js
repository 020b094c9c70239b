// Recording one word as a WAV file. The microphone is open only for that long.

import { action, announce } from "./dom.js";
import { silence } from "./player.js";

const WARM_UP_SECONDS = 0.2; // a microphone fades in, and that quiet would pass for the background
const FRAME_SECONDS = 0.02;
const LASTING = 5; // frames that a sound must fill, so that the click of a key is no word
const PAUSE = 35; // frames of quiet that end the word
const DROP_DB = 15; // from the word down to that quiet
const FAINTEST_DB = -55;
const LONGEST = 400; // frames
// The model should hear what `recognizer listen` will: the sound as it is.
const RAW = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
const FAULTS = {
  NotAllowedError: "The browser may not use the microphone. Allow it beside the address bar, or use files.",
  NotFoundError: "There is no microphone. Plug one in, or use files.",
  NotReadableError: "The microphone cannot be opened. Is another program using it?",
};

let session = null; // its `stop(keep)` ends the recording under way

/** A press of `button` starts a recording, or ends it early. `begin()` returns what to do with the file. */
export function recordWith(button, begin) {
  const label = button.querySelector("span");
  const idle = label.textContent;
  button.onclick = action(async () => {
    if (session) return session.stop(true);
    silence();
    const deliver = begin();
    label.textContent = "Wait…";
    const file = await record((level) => {
      if (!button.classList.contains("live")) announce((label.textContent = "Speak now"));
      button.classList.add("live");
      button.style.setProperty("--level", Math.max(0, 1 - level / FAINTEST_DB));
    }).finally(() => {
      button.classList.remove("live");
      label.textContent = idle;
    });
    if (file) await deliver(file);
  });
}

export function cancelRecording() {
  session?.stop(false);
}

async function record(showLevel) {
  const stopped = new Promise((stop) => (session = { stop }));
  const context = new AudioContext();
  let stream, capture;
  try {
    await context.audioWorklet.addModule("/static/capture.js");
    stream = await navigator.mediaDevices.getUserMedia({ audio: RAW });
    stream.getTracks()[0].onended = () => session?.stop(true); // unplugged
    capture = new AudioWorkletNode(context, "capture", { channelCount: 1, channelCountMode: "explicit" });
    context.createMediaStreamSource(stream).connect(capture).connect(context.destination);
    const samples = listen(capture, showLevel, session.stop);
    return (await stopped) && samples.length ? wavFile(samples, context.sampleRate) : null;
  } catch (error) {
    throw new Error(FAULTS[error.name] ?? `The microphone failed: ${error.message}`);
  } finally {
    session = null;
    if (capture) capture.port.onmessage = null; // blocks may still be on their way
    for (const track of stream?.getTracks() ?? []) track.stop();
    context.close();
  }
}

/** Returns an array that grows until the word has ended. */
function listen(capture, showLevel, stop) {
  const { sampleRate } = capture.context;
  const frame = Math.round(FRAME_SECONDS * sampleRate);
  const samples = [];
  const levels = [];
  let peak = -Infinity;
  let received = 0;
  capture.port.onmessage = ({ data }) => {
    received += data.length;
    if (received < WARM_UP_SECONDS * sampleRate) return;
    samples.push(...data);
    if (samples.length < (levels.length + 1) * frame) return;
    levels.push(decibels(samples.slice(-frame)));
    showLevel(levels.at(-1));
    if (levels.length >= LASTING) peak = Math.max(peak, Math.min(...levels.slice(-LASTING)));
    const ended = peak > FAINTEST_DB && Math.max(...levels.slice(-PAUSE)) < peak - DROP_DB;
    if (ended || levels.length >= LONGEST) stop(true);
  };
  return samples;
}

function decibels(samples) {
  const mean = samples.reduce((sum, sample) => sum + sample) / samples.length;
  return 10 * Math.log10(samples.reduce((sum, sample) => sum + (sample - mean) ** 2, 1e-12) / samples.length);
}

/** Mono, in 32-bit floats. */
function wavFile(samples, rate) {
  const bytes = 4 * samples.length;
  const long = (...values) => Uint32Array.from(values);
  const short = (...values) => Uint16Array.from(values);
  const format = ["fmt ", long(16), short(3, 1), long(rate, 4 * rate), short(4, 32)];
  const parts = [
    "RIFF",
    long(36 + bytes),
    "WAVE",
    ...format,
    "data",
    long(bytes),
    Float32Array.from(samples),
  ];
  return new File(parts, "the recording", { type: "audio/wav" });
}
