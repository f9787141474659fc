import { byId, drawing, element, fetchJson, isolated, makeButton, table } from "./elements.js";
import { hasSketches, linkWords, startSketches } from "./sketch.js";

let shown = [];
let latestRequest = 0;

function save(name, type, content) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content], { type }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 1000);
}

function say(message, isError = false) {
  byId("status").textContent = message;
  byId("status").className = isError ? "error" : "";
}

function evidencePanel(forms, tree, word) {
  const percent = Math.round(100 * tree.head_confidence[word - 1]);
  const chance = element("p", "confidence note", `The chance that this head is right is ${percent}%.`);
  if (!tree.evidence) {
    return element("div", "evidence", chance, element("p", "note", "An encoder model has no features or tables to show."));
  }
  const { head, scores, buckets } = tree.evidence[word - 1];
  const ends = [isolated(head ? forms[head - 1] : "root"), " → ", isolated(forms[word - 1])];
  const title = element("h3", "", ...ends, ` (${tree.deprels[word - 1]})`);
  const sources = Object.entries(scores);
  if (!sources.length) {
    return element("div", "evidence", title, chance, element("p", "note", "A transition parser scores moves, not arcs."));
  }
  const largest = Math.max(...sources.map(([, score]) => Math.abs(score)), 0.01);
  const scoreRows = sources.map(([name, score]) => {
    const bar = element("span", score < 0 ? "bar negative" : "bar");
    bar.style.width = `${(5 * Math.abs(score)) / largest}rem`;
    return [name, score.toFixed(2), bar];
  });
  const bucketRows = buckets.map((found) => [found.table, found.template, found.part, found.bucket]);
  const bucketTable = buckets.length
    ? table("buckets", ["table", "template", "part", "bucket"], bucketRows)
    : element("p", "note", "This model reads no bucket tables.");
  const scoreTable = table("scores", ["feature source", "score", ""], scoreRows);
  return element("div", "evidence", title, chance, element("div", "columns", scoreTable, bucketTable));
}

function treeView(sentence, tree, number) {
  const frame = drawing(tree.shaded_svg, sentence.right_to_left);
  const download = element("button", "svg", "Download SVG");
  download.onclick = () => save(`sentence-${number}.svg`, "image/svg+xml", tree.svg);
  const caption = element("div", "caption", `Sentence ${number} · ${tree.model}`, download);
  const view = element("div", "tree", caption, frame);
  for (const arc of frame.querySelectorAll(".arc")) {
    const word = Number(arc.dataset.word);
    makeButton(arc, `${tree.deprels[word - 1]} arc of ${sentence.forms[word - 1]}`, () => {
      frame.querySelector(".selected")?.classList.remove("selected");
      view.querySelector(".evidence")?.remove();
      arc.classList.add("selected");
      view.append(evidencePanel(sentence.forms, tree, word));
    });
  }
  linkWords(frame, sentence.forms, tree);
  return view;
}

function show(sentences) {
  shown = sentences;
  const sections = sentences.map((sentence, index) =>
    element("section", "", ...sentence.trees.map((tree) => treeView(sentence, tree, index + 1))));
  byId("sentences").replaceChildren(...sections);
  byId("download").disabled = !sentences.length;
}

async function parse(event) {
  event?.preventDefault();
  const request = ++latestRequest;
  const other = byId("other").value;
  const body = JSON.stringify({ text: byId("text").value, model: byId("model").value, other: other || null });
  say("Parsing…");
  try {
    const headers = { "Content-Type": "application/json" };
    const { sentences } = await fetchJson("trees", { method: "POST", headers, body });
    if (request !== latestRequest) return;
    show(sentences);
    const differences = sentences.reduce((sum, sentence) => sum + sentence.differences.length, 0);
    const compared = other ? `Arcs that differ (dashed, orange): ${differences}. ` : "";
    const words = hasSketches() ? ", or a word to see its sketch" : "";
    say(sentences.length ? `${compared}Pale arcs are doubtful. Select an arc to see its evidence${words}.` : "Type some text to parse.");
  } catch (error) {
    if (request !== latestRequest) return;
    show([]);
    say(`Could not parse: ${error.message}`, true);
  }
}

async function start() {
  const names = Object.keys((await fetchJson("models")).models);
  for (const id of ["model", "other"]) {
    byId(id).append(...names.map((name) => new Option(name, name)));
    byId(id).onchange = parse;
  }
  byId("compare").hidden = names.length < 2;
  byId("form").onsubmit = parse;
  byId("text").onkeydown = (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) parse(event);
  };
  byId("download").onclick = () => save("parse.conllu", "text/plain", shown.map((s) => s.trees[0].conllu).join(""));
  await startSketches();
  await parse();
}

start().catch((error) => say(`Could not reach the service: ${error.message}`, true));
