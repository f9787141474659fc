// Why a model chose an arc, in words.

import { element, isolated, joined, table } from "./elements.js";

const SOURCES = {
  pruner: "A first guess at likely heads",
  base: "Words and tags, as in the treebank",
  morphology: "Case and agreement",
  crossing: "Crossing other arcs",
  meta: "How common its features are in the parsed text",
  subtrees: "How common these words' subtrees are there",
  pairs: "How often the two words form a short arc there",
  rates: "How often such a candidate was chosen there",
  clusters: "Words that are used alike",
  generative: "How likely the arc is by the parsed text",
  transformed: "Features of similar words",
  guide: "A second parser's tree",
  network: "The small network",
};

const signed = (number) => `${number < 0 ? "−" : "+"}${Math.abs(number).toFixed(2)}`;
const paragraph = (className, ...content) => element("p", className, ...content);

export function nameOfHead(forms, head) {
  if (!head) return ["the root"];
  const isRepeated = forms.filter((form) => form === forms[head - 1]).length > 1;
  return [isolated(forms[head - 1]), isRepeated ? ` (word ${head})` : ""];
}

function scoreTable(scores) {
  const sources = Object.entries(scores).filter(([, score]) => score).sort(([, a], [, b]) => Math.abs(b) - Math.abs(a));
  const rows = sources.map(([name, score]) => {
    const bar = element("span", score < 0 ? "bar negative" : "bar");
    bar.style.width = `${(3 * Math.abs(score)) / Math.abs(sources[0][1])}rem`;
    return [[`${SOURCES[name] ?? name} `, element("span", "note", `(${name})`)], signed(score), bar];
  });
  return table("scores", ["What the score is made of", "weight", ""], rows);
}

function reasonTable(reasons) {
  const rows = reasons.map(({ words, meaning, weight }) => [
    joined(words.map(([shown, role]) => [element("strong", "", isolated(shown)), element("span", "note", ` (${role})`)]), ", "),
    meaning,
    signed(weight),
  ]);
  return table("buckets", ["The look-ups that weighed most", "what was found", "weight"], rows);
}

function details(evidence) {
  if (!evidence) return [paragraph("note", "An encoder model weighs the whole sentence at once, and has no features or tables to show.")];
  if (!Object.keys(evidence.scores).length) return [paragraph("note", "A transition parser scores moves, not arcs, and so has no rival head or weights to show.")];
  return [
    paragraph("note", "A weight above zero speaks for this arc, and one below zero against it."),
    scoreTable(evidence.scores),
    evidence.reasons.length ? reasonTable(evidence.reasons) : paragraph("note", "No counts from parsed text bear on this arc."),
  ];
}

// The content of the panel for a word's arc. Words count from 1.
export function evidenceFor(forms, tree, word) {
  const [percent, rival] = [Math.round(100 * tree.head_confidence[word - 1]), tree.rivals[word - 1]];
  const next = rival === null ? [] : [" The rival head, which came next, is ", element("strong", "rival", ...nameOfHead(forms, rival)), "."];
  return [paragraph("confidence", `The chance that this head is right is ${percent}%.`, ...next), ...details(tree.evidence?.[word - 1])];
}
