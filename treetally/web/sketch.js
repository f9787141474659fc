// A word's sketch, and the examples of its collocates.

import { byId, drawing, element, fetchJson, isolated, makeButton, table } from "./elements.js";

const FIRST_RELATIONS = 12;
let latestRequest = 0;

function say(message, isError = false) {
  byId("sketch-status").replaceChildren(...[message].flat());
  byId("sketch-status").className = isError ? "error" : "note";
}

// Only the answer to the latest question is shown.
async function ask(question, show) {
  const request = ++latestRequest;
  try {
    const answer = await question();
    if (request === latestRequest) show(answer);
  } catch (error) {
    if (request === latestRequest) say(`Could not read the sketch: ${error.message}`, true);
  }
}

function exampleView(example) {
  const isMarked = (index) => index + 1 === example.head || index + 1 === example.dependent;
  const text = element("p", "", ...example.forms.flatMap((form, i) => [isMarked(i) ? element("mark", "", form) : form, " "]));
  text.dir = example.right_to_left ? "rtl" : "ltr";
  const frame = drawing(example.svg, example.right_to_left);
  linkWords(frame, example.forms, example);
  return element("div", "example", text, frame);
}

function showExamples(word, relation, collocate, button) {
  const query = new URLSearchParams({
    word,
    upos: relation.upos,
    relation: relation.relation,
    role: relation.role,
    collocate: collocate.lemma,
    collocate_upos: collocate.upos,
  });
  ask(() => fetchJson(`sketch/trees?${query}`), ({ examples }) => {
    byId("examples")?.remove();
    byId("relations").querySelector(".selected")?.classList.remove("selected");
    button.classList.add("selected");
    const [head, dependent] = relation.role === "head" ? [word, collocate.lemma] : [collocate.lemma, word];
    const title = element("h3", "", isolated(head), " → ", isolated(dependent), " (", isolated(relation.relation), ")");
    const panel = element("div", "", title, ...examples.map(exampleView));
    panel.id = "examples";
    const own = button.closest(".relation");
    [...byId("relations").children].findLast((card) => card.offsetTop === own.offsetTop).after(panel);
    for (const frame of panel.querySelectorAll(".drawing")) {
      const arc = frame.querySelector(".marked").getBoundingClientRect();
      const box = frame.getBoundingClientRect();
      frame.scrollBy((arc.left + arc.right - box.left - box.right) / 2, 0);
    }
    title.scrollIntoView({ block: "center" });
  });
}

function relationView(word, relation) {
  const rows = relation.collocates.map((collocate) => {
    const button = element("button", "collocate", isolated(collocate.lemma));
    button.title = collocate.upos;
    button.onclick = () => showExamples(word, relation, collocate, button);
    return [button, collocate.logdice.toFixed(1), collocate.count.toLocaleString("en")];
  });
  const name = isolated(relation.relation);
  const title = relation.role === "head" ? ["has as ", name] : ["is ", name, " of"];
  const total = element("span", "note", ` ${relation.total.toLocaleString("en")}`);
  return element("div", "relation", element("h3", "", ...title, total), table("numbers", ["", "logDice", "count"], rows));
}

function notFound({ word, suggestions }) {
  const buttons = suggestions.flatMap((near) => {
    const button = element("button", "collocate", isolated(near));
    button.onclick = () => ask(() => fetchSketch(near), show);
    return [" ", button];
  });
  return ["The corpus has no collocates of ", isolated(word), buttons.length ? ". Near words:" : ".", ...buttons];
}

function show(sketch, upos) {
  const tags = Object.keys(sketch.tags);
  const chosen = tags.includes(upos) ? upos : tags[0];
  const relations = sketch.relations.filter((relation) => relation.upos === chosen);
  const cards = relations.map((relation) => relationView(sketch.word, relation));
  byId("word").value = sketch.word;
  byId("upos").replaceChildren(...tags.map((tag) => new Option(tag, tag, false, tag === chosen)));
  byId("upos").hidden = !tags.length;
  byId("upos").onchange = () => show(sketch, byId("upos").value);
  byId("relations").replaceChildren(...cards.slice(0, FIRST_RELATIONS));
  byId("more").hidden = cards.length <= FIRST_RELATIONS;
  byId("more").onclick = () => {
    byId("relations").append(...cards.slice(FIRST_RELATIONS));
    byId("more").hidden = true;
  };
  say(tags.length ? "Select a collocate to see its examples." : notFound(sketch));
  byId("sketch-form").scrollIntoView({ block: "nearest" });
}

const fetchSketch = (word) => fetchJson(`sketch?${new URLSearchParams({ word, examples: 0 })}`);

// A typed word may be inflected, and the table has lemmas.
async function sketchOfTyped(word) {
  const sketch = await fetchSketch(word);
  if (sketch.relations.length) return sketch;
  const body = JSON.stringify({ tokens: [word], model: byId("model").value });
  const { sentences } = await fetchJson("parse", { method: "POST", headers: { "Content-Type": "application/json" }, body });
  const [lemma] = sentences[0].lemmas;
  const other = lemma === "_" ? sketch : await fetchSketch(lemma);
  return other.relations.length ? other : sketch;
}

export const hasSketches = () => !byId("sketch").hidden;

export function linkWords(frame, forms, { lemmas, upos }) {
  for (const shape of hasSketches() ? frame.querySelectorAll(".word") : []) {
    const index = shape.dataset.word - 1;
    const word = lemmas[index] === "_" ? forms[index] : lemmas[index];
    makeButton(shape, `Sketch of ${word}`, () =>
      ask(() => fetchSketch(word), (sketch) => {
        show(sketch, upos[index]);
        byId("sketch").scrollIntoView();
      }));
  }
}

export async function startSketches() {
  const corpus = await fetchJson("corpus");
  byId("sketch").hidden = !corpus.sketches;
  say(`From ${corpus.tokens.toLocaleString("en")} tokens. Type a word, or select one in a tree.`);
  byId("sketch-form").onsubmit = (event) => {
    event.preventDefault();
    const word = byId("word").value.trim();
    if (word) ask(() => sketchOfTyped(word), show);
  };
}
