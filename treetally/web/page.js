"use strict";

const byId = (id) => document.getElementById(id);
let shown = [];
let latestRequest = 0;

// Strings become text nodes, so nothing a user types is ever read as markup.
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function table(className, header, rows) {
  const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  return element("div", "scroll", element("table", className, row("th", header), ...rows.map((r) => row("td", r))));
}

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
  const { head, scores, buckets } = tree.evidence[word - 1];
  const title = element("h3", "", `${head ? forms[head - 1] : "root"} → ${forms[word - 1]} (${tree.deprels[word - 1]})`);
  const sources = Object.entries(scores);
  if (!sources.length) {
    return element("div", "evidence", title, element("p", "note", "A transition parser scores moves, not arcs."));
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
  return element("div", "evidence", title, element("div", "columns", scoreTable, bucketTable));
}

function treeView(sentence, tree, number) {
  const svg = new DOMParser().parseFromString(tree.svg, "image/svg+xml").documentElement;
  const download = element("button", "svg", "Download SVG");
  download.onclick = () => save(`sentence-${number}.svg`, "image/svg+xml", tree.svg);
  const caption = element("div", "caption", `Sentence ${number} · ${tree.model}`, download);
  const view = element("div", "tree", caption, element("div", "drawing", svg));
  for (const arc of svg.querySelectorAll(".arc")) {
    const word = Number(arc.dataset.word);
    arc.setAttribute("tabindex", "0");
    arc.setAttribute("role", "button");
    arc.setAttribute("aria-label", `${tree.deprels[word - 1]} arc of ${sentence.forms[word - 1]}`);
    arc.onclick = () => {
      svg.querySelector(".selected")?.classList.remove("selected");
      view.querySelector(".evidence")?.remove();
      arc.classList.add("selected");
      view.append(evidencePanel(sentence.forms, tree, word));
    };
    arc.onkeydown = (event) => {
      if (event.key === "Enter" || event.key === " ") {
        event.preventDefault();
        arc.onclick();
      }
    };
  }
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
    const reply = await fetch("trees", { method: "POST", headers: { "Content-Type": "application/json" }, body });
    if (!reply.ok) throw new Error(await reply.text());
    const { sentences } = await reply.json();
    if (request !== latestRequest) return;
    show(sentences);
    const differences = sentences.reduce((sum, sentence) => sum + sentence.differences.length, 0);
    const compared = other ? `Arcs that differ (dashed, orange): ${differences}. ` : "";
    say(sentences.length ? `${compared}Select an arc to see its evidence.` : "Type some text to parse.");
  } catch (error) {
    if (request !== latestRequest) return;
    show([]);
    say(`Could not parse: ${error.message}`, true);
  }
}

async function start() {
  const names = Object.keys((await (await fetch("models")).json()).models);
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
  await parse();
}

start().catch((error) => say(`Could not reach the service: ${error.message}`, true));
