// The slider for how sure the model must be. Once moved, it stays so until it is reset.

import { $, percent } from "./dom.js";
import { state, update, watch } from "./store.js";

// The slider's values. They are denser toward 1, where the confidences of words and false alarms lie.
const STOPS = [
  0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.83, 0.86, 0.88, 0.9, 0.92, 0.94, 0.95,
  0.96, 0.97, 0.98, 0.99, 0.995, 0.998, 0.999, 1,
];

const slider = $("threshold");

/** The threshold in use: the slider's, or else the model's. */
export const needed = () => state.threshold ?? state.review?.threshold ?? 0;

/** The highest of the slider's values that lets this confidence pass. */
export const passing = (confidence) => STOPS.findLast((stop) => stop <= confidence);

function label(threshold) {
  $("threshold-value").textContent = slider.ariaValueText = percent(threshold);
}

slider.max = STOPS.length - 1;
slider.oninput = () => label(STOPS[slider.value]);
slider.onchange = () => update({ threshold: STOPS[slider.value] });
$("threshold-reset").onclick = () => {
  update({ threshold: null });
  slider.focus();
};

watch(() => {
  $("sureness").hidden = !state.model;
  slider.value = STOPS.findIndex((stop) => stop >= needed());
  label(needed());
  $("threshold-moved").hidden = state.threshold === null;
  $("threshold-flag").textContent = `--threshold ${state.threshold}`;
});
