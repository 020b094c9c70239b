// The microphone, as blocks of samples. One part of the page has it at a time.

import { STOPPED } from "./store.js";

const WARM_UP_SECONDS = 0.2; // a microphone fades in, and that quiet would pass for the noise floor
// The model should hear what `recognizer listen` will: the sound as it is.
const RAW = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
const FAULTS = {
  NotAllowedError: "The browser may not use the microphone. Allow it beside the address bar, or use files.",
  NetworkError: `Nothing can be recorded, since the studio does not answer. ${STOPPED}`,
  NotFoundError: "There is no microphone. Plug one in, or use files.",
  NotReadableError: "The microphone cannot be opened. Is another program using it?",
};

export const FAINTEST_DB = -55;

let holder = null;

/**
 * Calls `hear(samples, rate)` with each block until `closeMicrophone(keep)`, then resolves to `keep`.
 * Call it in the handler of a press: only there may Safari start an AudioContext.
 */
export async function openMicrophone(hear) {
  closeMicrophone(false);
  const own = {};
  const closed = new Promise((close) => (own.close = close));
  holder = own;
  let context, stream, capture;
  try {
    context = new AudioContext();
    const resumed = context.resume();
    await context.audioWorklet.addModule("/static/capture.js").catch(() => {
      throw new DOMException("", "NetworkError");
    });
    stream = await navigator.mediaDevices.getUserMedia({ audio: RAW });
    await Promise.race([resumed, closed]);
    stream.getTracks()[0].onended = () => own.close(true); // unplugged
    capture = new AudioWorkletNode(context, "capture", { channelCount: 1, channelCountMode: "explicit" });
    context.createMediaStreamSource(stream).connect(capture).connect(context.destination);
    let received = 0;
    capture.port.onmessage = ({ data }) => {
      received += data.length;
      if (received >= WARM_UP_SECONDS * context.sampleRate) hear(data, context.sampleRate);
    };
    return await closed;
  } catch (error) {
    throw new Error(FAULTS[error.name] ?? `The microphone failed: ${error.message}`);
  } finally {
    if (holder === own) holder = null;
    if (capture) capture.port.onmessage = null; // blocks may still be on their way
    for (const track of stream?.getTracks() ?? []) track.stop();
    context?.close();
  }
}

export function closeMicrophone(keep) {
  holder?.close(keep);
}

export function decibels(samples) {
  const mean = samples.reduce((sum, sample) => sum + sample) / samples.length;
  return 10 * Math.log10(samples.reduce((sum, sample) => sum + (sample - mean) ** 2, 1e-12) / samples.length);
}

/** A level in dB as a share from 0 to 1, for a meter. */
export const loudness = (level) => Math.min(1, Math.max(0, 1 - level / FAINTEST_DB));

/** The samples as a mono WAV file of 32-bit floats. */
export function wavFile(samples, rate) {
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
