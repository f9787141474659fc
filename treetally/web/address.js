// The page's state is its address, after the #. Each view draws itself from its own keys there.

import { byId } from "./elements.js";

const TYPED_FIELDS = ["text", "word", "versus", "pattern", "by"];
const views = new Map();

export const address = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

function addressWith(changes) {
  const entries = Object.entries({ ...address(), ...changes }).filter(([, value]) => value !== null && value !== undefined);
  return `#${new URLSearchParams(entries)}`;
}

const valuesOf = (view) => JSON.stringify(view.keys.map((key) => address()[key]));

// `fill` puts the state into the view's form, and `draw` fetches and shows the answer.
// `draw` is told whether the view is the one that the user has asked for, which then comes into sight.
export function addView(name, { keys, fill, draw }) {
  views.set(name, { keys, fill, draw, drawn: null });
}

function update(forced) {
  const state = address();
  for (const [name, view] of views) {
    if (name === forced || view.drawn !== valuesOf(view)) {
      view.drawn = valuesOf(view);
      view.fill(state);
      view.draw(state, name === (state.view ?? "parse"));
    }
  }
}

// Opens a view as a new step of the history. A value of null removes its key.
export function go(name, changes) {
  const next = addressWith({ ...changes, view: name });
  if (next !== location.hash) history.pushState(null, "", next);
  update(name);
}

// Records what is on the screen already, such as an open panel, without a step in the history.
export function note(changes) {
  history.replaceState(null, "", addressWith(changes));
  for (const view of views.values()) view.drawn = valuesOf(view);
}

// Text that was typed but not sent is in no address, so it is kept for a reload of this tab.
function keepTypedText() {
  const values = Object.fromEntries(TYPED_FIELDS.map((id) => [id, byId(id).value]));
  sessionStorage.setItem("typed", JSON.stringify({ hash: location.hash, values }));
}

function restoreTypedText() {
  const { hash, values } = JSON.parse(sessionStorage.getItem("typed")) ?? {};
  for (const id of hash === location.hash ? TYPED_FIELDS : []) byId(id).value = values[id];
}

export function followAddress() {
  history.scrollRestoration = "manual";
  addEventListener("popstate", () => update());
  update();
  try {
    restoreTypedText();
    addEventListener("pagehide", keepTypedText);
  } catch {
    // The browser forbids storage, and the rest works without.
  }
}
