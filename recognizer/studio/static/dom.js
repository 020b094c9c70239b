// Building the page. Text only ever enters it as text nodes and attribute values.

const SVG = "http://www.w3.org/2000/svg";
const MOST_ERRORS = 3;

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

export function drawing(tag, attributes = {}, ...children) {
  const node = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function icon(name) {
  return drawing("svg", { "aria-hidden": true }, drawing("use", { href: `/static/icons.svg#${name}` }));
}

/** Sets CSS properties to shares, as percentages. */
export function sized(node, shares) {
  for (const [name, share] of Object.entries(shares)) node.style.setProperty(name, `${100 * share}%`);
  return node;
}

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** A share as a percentage, which is never rounded up to 100%. */
export const percent = (share) => `${share > 0.99 ? Math.floor(1000 * share) / 10 : Math.round(100 * share)}%`;

/** A sentence's intent, and each of its slots with its value. */
export function meaning({ intent, slots }) {
  const text = (value) => (typeof value === "string" ? value : JSON.stringify(value));
  const slot = ([name, value]) => element("span", {}, `${name}: `, element("bdi", {}, text(value)));
  return element("span", { className: "meaning" }, element("b", {}, intent), ...Object.entries(slots).map(slot));
}

/** Replaces a list's items. The focus stays at its place in the list, or else goes to `fallback`. */
export function refill(list, items, fallback) {
  const controls = () => [...list.querySelectorAll("button, input")];
  const place = controls().indexOf(document.activeElement);
  list.replaceChildren(...items);
  if (place < 0) return;
  (list.querySelector(":checked") ?? controls()[place] ?? controls().at(-1) ?? fallback).focus({ preventScroll: true });
}

/** Has screen readers say a message. */
export function announce(message) {
  $("spoken-status").textContent = message;
}

export function complain(error) {
  const close = element("button", { className: "quiet", ariaLabel: "Dismiss" }, icon("close"));
  const line = element("p", {}, error.message, close);
  close.onclick = () => line.remove();
  $("errors").replaceChildren(...[...$("errors").children, line].slice(-MOST_ERRORS));
}

export function clearErrors() {
  $("errors").replaceChildren();
}

/** A handler for something that the user asks for. It shows its own failure in place of earlier ones. */
export function action(work) {
  return async (event) => {
    event.preventDefault();
    clearErrors();
    try {
      await work(event);
    } catch (error) {
      complain(error);
    }
  };
}

export function acceptDrops(target, take) {
  target.ondragover = () => target.classList.add("dropping");
  target.ondragleave = () => target.classList.remove("dropping");
  target.ondrop = action((event) => {
    target.classList.remove("dropping");
    return take([...event.dataTransfer.files]);
  });
}

export function acceptChoice(button, input, take) {
  button.onclick = () => input.click();
  input.onchange = action(() => {
    const files = [...input.files];
    input.value = ""; // so that the same file can be chosen again
    return take(files);
  });
}
