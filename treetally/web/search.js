// Searching the corpus: hits as trees, or counts by group.

import { address, addView, go } from "./address.js";
import { button, byId, element, figure, isolated, joined, markedSentence, save, submitOnControlEnter, table } from "./elements.js";
import { bringUp } from "./panels.js";
import { Asker, fetchJson, whatIsOffered } from "./requests.js";
import { linkWords } from "./sketch.js";
import { centre, drawing } from "./trees.js";

const HITS_ON_A_PAGE = 10;
const MOST_GROUPS = 200;
const asker = new Asker(byId("search-status"));

function hitView(hit, offered) {
  const frame = drawing(hit.svg, hit.right_to_left);
  if (offered.sketches) linkWords(frame, hit);
  const nodes = Object.entries(hit.nodes).map(([name, word]) => [`${name}: `, isolated(word.form ?? "the root")]);
  const fields = Object.entries(hit.metadata).map(([key, value]) => [`${key}: `, isolated(value)]);
  const words = Object.values(hit.nodes).map((word) => word.id);
  return element("div", "example hit", markedSentence(hit, words), element("p", "note", ...joined([...nodes, ...fields], " · ")), frame);
}

function pager(count, page) {
  const turn = (to, name) => Object.assign(button("", () => go("search", { page: to }), name), { disabled: to < 1 || (to - 1) * HITS_ON_A_PAGE >= count });
  return element("div", "controls", turn(page - 1, "Previous"), `Page ${figure(page)} of ${figure(Math.ceil(count / HITS_ON_A_PAGE))}`, turn(page + 1, "Next"));
}

// The pattern that has only the matches of one group.
function narrowed(pattern, { by, nodes }, values) {
  const clauses = by.map((key, index) => {
    const name = key.includes(".") ? key : nodes.includes(key) ? `${key}.form` : `meta.${key}`;
    return values[index] === null ? `!${name}` : `${name} = "${values[index].replace(/["\\]/g, "\\$&")}"`;
  });
  return `${pattern}\npattern { ${clauses.join("; ")} }`;
}

function groupTable(pattern, found) {
  const largest = Math.max(...found.groups.map((group) => group.per_million));
  const rows = found.groups.map(({ values, count, per_million }) => {
    const open = () => go("search", { pattern: narrowed(pattern, found, values), by: null, page: null });
    const bar = element("span", "bar");
    bar.style.width = `${(100 * per_million) / largest}%`;
    return [button("link", open, ...joined(values.map((value) => isolated(value ?? "none")), ", ")), figure(count), figure(per_million, 2), bar];
  });
  return table("numbers groups", [found.by.join(", "), "count", "per million words", ""], rows);
}

// A spreadsheet would take a cell that starts with a sign for a formula.
const csvCell = (value) => `"${String(value ?? "").replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;

function offerDownload(found) {
  const rows = found.groups && [[...found.by, "count", "words", "per_million"], ...found.groups.map((one) => [...one.values, one.count, one.words, one.per_million])];
  const file = rows ? ["groups.csv", "text/csv", rows.map((row) => `${row.map(csvCell).join(",")}\n`).join("")] : ["hits.conllu", "text/plain", found.conllu];
  Object.assign(byId("download-found"), { disabled: !found.count, textContent: rows ? "Download CSV" : "Download CoNLL-U", onclick: () => save(...file) });
}

function show([found, offered], { pattern, page }, isAskedFor) {
  const totals = `${figure(found.count)} ${found.count === 1 ? "match" : "matches"} in ${figure(found.words)} words, ${figure(found.per_million, 2)} per million.`;
  const rest = found.more_groups ? ` These are the largest ${MOST_GROUPS} of ${figure(MOST_GROUPS + found.more_groups)} groups.` : "";
  asker.say(totals, rest, ...found.notes.map((one) => ` ${one}.`));
  const content = () => (found.groups ? [groupTable(pattern, found)] : [...found.hits.map((hit) => hitView(hit, offered)), pager(found.count, page)]);
  byId("found").replaceChildren(...(found.count ? content() : []));
  for (const frame of byId("found").querySelectorAll(".drawing:has(.matched)")) centre(frame, frame.querySelector(".arc.marked text") ?? frame.querySelector(".matched"));
  const fields = Object.keys(found.hits?.[0]?.metadata ?? {});
  byId("keys").replaceChildren(...[...found.nodes.flatMap((node) => [`${node}.lemma`, `${node}.upos`]), ...fields].map((key) => new Option(key)));
  offerDownload(found);
  if (isAskedFor) byId("search").scrollIntoView();
}

function fill({ pattern = byId("pattern").defaultValue, by = "" }) {
  byId("pattern").value = pattern;
  byId("by").value = by;
}

function draw({ pattern, by = "", page: asked }, isAskedFor) {
  const page = Math.max(Math.floor(Number(asked)) || 1, 1);
  const hasFocus = byId("search-form").contains(document.activeElement);
  byId("found").replaceChildren();
  byId("download-found").disabled = true;
  if (pattern === undefined) {
    asker.cancel();
    asker.say();
    return;
  }
  byId("search").hidden = false;
  if (isAskedFor && !hasFocus) bringUp(byId("search-title"), "start");
  const query = new URLSearchParams({ pattern, by, trees: true, limit: by ? MOST_GROUPS : HITS_ON_A_PAGE, offset: (page - 1) * HITS_ON_A_PAGE });
  asker.ask({
    waiting: ["Searching"],
    failing: ["Could not search"],
    question: (signal) => Promise.all([fetchJson(`search?${query}`, signal), whatIsOffered()]),
    show: (answer) => show(answer, { pattern, page }, isAskedFor),
  });
}

export function startSearch() {
  addView("search", { keys: ["pattern", "by", "page"], fill, draw });
  byId("search-form").onsubmit = (event) => {
    event.preventDefault();
    go("search", { pattern: byId("pattern").value, by: byId("by").value.trim() || null, page: null });
  };
  submitOnControlEnter(byId("pattern"));
  byId("to-search").onclick = () => bringUp(byId("search-title"), "start");
  addEventListener("offered", ({ detail: { search } }) => {
    byId("to-search").hidden = !search;
    byId("search").hidden = !search && address().pattern === undefined;
  });
}
