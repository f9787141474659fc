// The trees of typed text, by one model or two.

import { address, addView, go, note } from "./address.js";
import { button, byId, element, isolated, save, submitOnControlEnter } from "./elements.js";
import { evidenceFor, nameOfHead } from "./evidence.js";
import { bringUp, panel } from "./panels.js";
import { Asker, fetchJson, whatIsOffered } from "./requests.js";
import { linkWords } from "./sketch.js";
import { captionedSvg, centre, drawing, makeButtons } from "./trees.js";

const asker = new Asker(byId("status"));
const fileName = (...parts) => parts.join("-").replace(/[^\p{L}\p{N}.-]+/gu, "_");

// `place` has the numbers of the sentence and of the tree, as the address has them.
function openEvidence(view, sentence, tree, word, place) {
  byId("sentences").querySelector(".evidence")?.close();
  const head = tree.heads[word - 1];
  const title = [isolated(head ? sentence.forms[head - 1] : "root"), " → ", isolated(sentence.forms[word - 1]), ` (${tree.deprels[word - 1]})`];
  const opened = panel("evidence", title, view.querySelector(`.arc[data-word="${word}"]`), () => note({ arc: null }));
  opened.append(...evidenceFor(sentence.forms, tree, word));
  view.append(opened);
  note({ arc: `${place}.${word}` });
  return opened;
}

function treeView(sentence, tree, number, place, offered) {
  const frame = drawing(tree.shaded_svg, sentence.right_to_left);
  const caption = `Sentence ${number} · ${tree.model}`;
  const download = () => save(`${fileName("sentence", number, tree.model)}.svg`, "image/svg+xml", captionedSvg(tree.shaded_svg, caption));
  const view = element("div", "tree", element("div", "caption", caption, button("svg", download, "Download SVG")), frame);
  const nameOf = (word) => `${tree.deprels[word - 1]} arc of ${sentence.forms[word - 1]}${tree.head_confidence[word - 1] < 0.9 ? ", doubtful" : ""}`;
  view.dataset.place = place;
  view.open = (word) => openEvidence(view, sentence, tree, word, place);
  makeButtons(frame, ".arc", nameOf, (word) => bringUp(view.open(word)));
  if (offered.sketches) linkWords(frame, { ...tree, forms: sentence.forms });
  return view;
}

// Both trees have their words in the same places, so that one can follow the other.
function scrollTogether(frames) {
  for (const frame of frames) {
    frame.onscroll = () => frames.filter((other) => Math.abs(other.scrollLeft - frame.scrollLeft) > 1).forEach((other) => (other.scrollLeft = frame.scrollLeft));
  }
}

function differenceList(sentence, frames) {
  const items = sentence.differences.map((word) => {
    const jump = () => {
      const label = frames[0].querySelector(`.arc[data-word="${word}"]`);
      centre(frames[0], frames[0].querySelector(`.word[data-word="${word}"]`));
      frames[1].scrollLeft = frames[0].scrollLeft;
      label.focus({ preventScroll: true });
      for (const frame of [...frames].reverse()) frame.scrollIntoView({ block: "nearest" });
    };
    const readings = sentence.trees.map(({ model, heads, deprels }) => [
      element("span", "note", ` ${model}: `),
      ...(heads[word - 1] ? [`${deprels[word - 1]} of `, ...nameOfHead(sentence.forms, heads[word - 1])] : ["the root"]),
    ]);
    return element("li", "", button("link", jump, ...nameOfHead(sentence.forms, word)), " –", ...readings[0], ";", ...readings[1]);
  });
  return items.length ? element("ul", "differences", ...items) : element("p", "note", "The two models agree on this sentence.");
}

function sentenceView(sentence, number, offered) {
  const views = sentence.trees.map((tree, index) => treeView(sentence, tree, number, `${number}.${index + 1}`, offered));
  const frames = views.map((view) => view.querySelector(".drawing"));
  scrollTogether(frames);
  return element("section", "", ...(views.length > 1 ? [differenceList(sentence, frames)] : []), ...views);
}

function summary(sentences, offered) {
  if (!sentences.length) return "Type some text to parse.";
  const differences = sentences.reduce((sum, sentence) => sum + sentence.differences.length, 0);
  const compared = sentences[0].trees.length > 1 ? `Arcs that differ (orange and bold): ${differences}. ` : "";
  return `${compared}Dotted arcs are doubtful. Select an arc to see its evidence${offered.sketches ? ", or a word to see its sketch" : ""}.`;
}

function show({ sentences, offered }, isAskedFor) {
  byId("sentences").replaceChildren(...sentences.map((sentence, index) => sentenceView(sentence, index + 1, offered)));
  const trees = sentences.flatMap((sentence) => sentence.trees);
  const name = `${fileName("parse", ...new Set(trees.map((tree) => tree.model)))}.conllu`;
  byId("download").disabled = !sentences.length;
  byId("download").onclick = () => save(name, "text/plain", trees.map((tree) => tree.named_conllu).join(""));
  asker.say(summary(sentences, offered));
  const [, place, word] = address().arc?.match(/^(\d+\.\d+)\.(\d+)$/) ?? [];
  const view = byId("sentences").querySelector(`.tree[data-place="${place}"]:has(.arc[data-word="${word}"])`);
  if (view) {
    const opened = view.open(Number(word));
    centre(view.querySelector(".drawing"), view.querySelector(".arc.selected text"));
    if (isAskedFor) bringUp(opened);
  }
}

function fill({ text, model, other }) {
  byId("text").value = text ?? byId("text").defaultValue;
  byId("model").value = model ?? byId("model").options[0]?.value;
  byId("other").value = other ?? "";
}

// The trees that are there stay until new ones come.
function draw({ text = byId("text").defaultValue, model, other }, isAskedFor) {
  if (isAskedFor) byId("form").scrollIntoView({ block: "nearest" });
  asker.ask({
    waiting: ["Parsing"],
    failing: ["Could not parse"],
    question: async (signal) => ({ offered: await whatIsOffered(), ...(await fetchJson("trees", signal, { text, model, other })) }),
    show: (answer) => show(answer, isAskedFor),
  });
}

function parse(event) {
  event.preventDefault();
  const [text, model, other] = ["text", "model", "other"].map((id) => byId(id).value);
  go("parse", { text, model: model || null, other: other || null, arc: null });
}

export function startParsing() {
  addView("parse", { keys: ["text", "model", "other", "arc"], fill, draw });
  addView("fit", { keys: ["fit"], fill: ({ fit }) => (byId("fit").checked = Boolean(fit)), draw: ({ fit }) => document.body.classList.toggle("fit", Boolean(fit)) });
  byId("fit").onchange = () => {
    document.body.classList.toggle("fit", byId("fit").checked);
    note({ fit: byId("fit").checked ? "1" : null });
  };
  byId("form").onsubmit = byId("model").onchange = byId("other").onchange = parse;
  submitOnControlEnter(byId("text"));
  addEventListener("offered", ({ detail: { models } }) => {
    for (const id of ["model", "other"]) byId(id).append(...models.map((name) => new Option(name, name, false, name === address()[id])));
    byId("compare").hidden = models.length < 2;
  });
}
