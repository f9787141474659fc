// A word's sketch, or two words side by side.

import { address, addView, go, note } from "./address.js";
import { button, byId, element, figure, isolated, joined } from "./elements.js";
import { closeExamples, openExamples } from "./examples.js";
import { bringUp } from "./panels.js";
import { comparisonCards, sketchCards } from "./relations.js";
import { Asker, fetchJson, whatIsOffered } from "./requests.js";
import { makeButtons } from "./trees.js";

const FIRST_RELATIONS = 12;
const NOTHING_ELSE = { versus: null, upos: null, exact: null, examples: null, all: null };
const asker = new Asker(byId("sketch-status"));

export function linkWords(frame, { forms, lemmas, upos }) {
  const lemmaOf = (word) => (lemmas[word - 1] === "_" ? forms[word - 1] : lemmas[word - 1]);
  makeButtons(frame, ".word", (word) => `Sketch of ${lemmaOf(word)}`, (word) => go("sketch", { ...NOTHING_ELSE, word: lemmaOf(word), upos: upos[word - 1] }));
}

// Says which word is shown if that is not the typed one. `choose` gives the address of another reading.
function readingsOf({ word, typed, count, other_readings }, choose) {
  const listed = (title, readings) => {
    const links = readings.map((one) => [button("link reading", () => go("sketch", choose(one.word)), isolated(one.word)), ` (${figure(one.count)})`]);
    return readings.length ? [` ${title}: `, ...joined(links, ", "), "."] : [];
  };
  const shown = ["Showing ", element("strong", "", isolated(word)), ` (${figure(count)}), which `, isolated(typed), " most likely means."];
  const content = [
    ...(!count ? ["The corpus has no collocates of ", isolated(typed), "."] : word === typed ? [] : shown),
    ...listed("Other readings", other_readings.filter(({ link }) => link !== "near")),
    ...listed("Near words", other_readings.filter(({ link }) => link === "near")),
  ];
  return content.length ? [element("p", "", ...content)] : [];
}

const keyOf = (opener) => Object.values(opener.collocation).join(" ");

function selectCollocate(opener) {
  note({ examples: keyOf(opener) });
  openExamples(opener, linkWords, true);
}

function showCards(cards, isAskedFor) {
  const { all, examples } = address();
  byId("relations").replaceChildren(...(all ? cards : cards.slice(0, FIRST_RELATIONS)));
  byId("more").hidden = Boolean(all) || cards.length <= FIRST_RELATIONS;
  byId("more").onclick = () => {
    note({ all: "1" });
    byId("relations").append(...cards.slice(FIRST_RELATIONS));
    byId("more").hidden = true;
    cards[FIRST_RELATIONS].querySelector("button").focus();
  };
  if (isAskedFor) byId("sketch").scrollIntoView();
  const opener = [...byId("relations").querySelectorAll(".collocate")].find((one) => keyOf(one) === examples);
  if (opener) openExamples(opener, linkWords, isAskedFor);
}

function showTags(tags, chosen) {
  byId("upos").replaceChildren(...tags.map((tag) => new Option(tag, tag, false, tag === chosen)));
  byId("upos").hidden = !tags.length;
}

function show(answer, { upos }, isAskedFor) {
  const sides = answer.first ? [answer.first, answer.second] : [answer];
  const tags = [...new Set(sides.flatMap((side) => Object.keys(side.tags)))];
  const chosen = answer.upos ?? (tags.includes(upos) ? upos : tags[0]);
  const shown = { ...NOTHING_ELSE, exact: "1", word: sides[0].word, versus: sides[1]?.word ?? null };
  const cards = answer.first ? comparisonCards(answer, selectCollocate) : sketchCards(answer, chosen, selectCollocate);
  showTags(tags, chosen);
  byId("readings").replaceChildren(...sides.flatMap((side, index) => readingsOf(side, (word) => ({ ...shown, [index ? "versus" : "word"]: word }))));
  if (cards.length) {
    const names = joined(sides.map((side) => element("strong", "", isolated(side.word))), " and ");
    asker.say(...names, `, as ${chosen}. Select a ${answer.first ? "count" : "collocate"} to see its examples.`);
  }
  showCards(cards, isAskedFor);
}

// A form that the corpus lacks may still have a lemma there, which the model can tell.
async function fetchSketch({ word, versus, upos, exact, model }, signal) {
  const ask = (asked) => {
    const compared = versus ? { versus, ...(upos && { upos }) } : {};
    return fetchJson(`sketch?${new URLSearchParams({ word: asked, examples: 0, guess: true, exact: Boolean(exact), ...compared })}`, signal);
  };
  await whatIsOffered();
  const sketch = await ask(word);
  if (versus || exact || sketch.count) return sketch;
  const [lemma] = (await fetchJson("parse", signal, { tokens: [word], model })).sentences[0].lemmas;
  const other = ["_", word].includes(lemma) ? sketch : await ask(lemma);
  return other.count ? { ...other, typed: word } : sketch;
}

function fill({ word = "", versus = "" }) {
  byId("word").value = word;
  byId("versus").value = versus;
}

// The last word's tables go at once, so that they never stand under another's name.
function draw(state, isAskedFor) {
  const hasFocus = byId("sketch-form").contains(document.activeElement);
  closeExamples();
  for (const id of ["relations", "readings"]) byId(id).replaceChildren();
  byId("more").hidden = true;
  byId("upos").hidden ||= document.activeElement !== byId("upos");
  if (!state.word) {
    asker.cancel();
    asker.say("Type a word, or select one in a tree.");
    return;
  }
  byId("sketch").hidden = false;
  if (isAskedFor && !hasFocus) bringUp(byId("sketch-title"), "start");
  asker.ask({
    waiting: ["Looking up ", isolated(state.word)],
    failing: ["Could not look up ", isolated(state.word)],
    question: (signal) => fetchSketch(state, signal),
    show: (answer) => show(answer, state, isAskedFor),
  });
}

export function startSketches() {
  addView("sketch", { keys: ["word", ...Object.keys(NOTHING_ELSE)], fill, draw });
  byId("sketch-form").onsubmit = (event) => {
    event.preventDefault();
    const [word, versus] = ["word", "versus"].map((id) => byId(id).value.trim() || null);
    go("sketch", { ...NOTHING_ELSE, word, versus });
  };
  byId("upos").onchange = () => go("sketch", { upos: byId("upos").value, examples: null, all: null });
  byId("to-sketch").onclick = () => bringUp(byId("sketch-title"), "start");
  addEventListener("offered", ({ detail: { sketches, tokens } }) => {
    byId("to-sketch").hidden = !sketches;
    byId("sketch").hidden = !sketches && !address().word;
    if (sketches) byId("sketch-title").append(element("span", "note", ` from ${figure(tokens)} tokens`));
  });
}
