// Playing one sound at a time, with a line that crosses its picture.

import { element, sized } from "./dom.js";

const audio = new Audio();
const playhead = element("i", { className: "playhead" });
let frame;

/** `track` pictures the seconds from `first` to `last`. */
export async function play(address, track, [first, last]) {
  audio.src = address;
  audio.currentTime = first;
  try {
    await audio.play();
  } catch (error) {
    if (error.name === "AbortError") return; // another sound took its place
    throw new Error("The browser cannot play this recording.");
  }
  const follow = () => {
    if (audio.paused || audio.currentTime >= last) return silence();
    sized(playhead, { left: (audio.currentTime - first) / (last - first) });
    frame = requestAnimationFrame(follow);
  };
  cancelAnimationFrame(frame);
  track.append(playhead);
  follow();
}

export function silence() {
  audio.pause();
  playhead.remove();
}
