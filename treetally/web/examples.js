// The panel with the examples of one collocation.

import { go, note } from "./address.js";
import { button, byId, element, figure, isolated, markedSentence } from "./elements.js";
import { bringUp, panel } from "./panels.js";
import { Asker, fetchJson, whatIsOffered } from "./requests.js";
import { centre, drawing } from "./trees.js";

let asker = null;

export function closeExamples() {
  asker?.cancel();
  byId("examples")?.close();
}

function exampleView(example, linkWords) {
  const frame = drawing(example.svg, example.right_to_left);
  linkWords(frame, example);
  return element("div", "example", markedSentence(example, [example.head, example.dependent]), frame);
}

// `opener` is a collocate's button, with its `collocation` as the route takes it, and its `count`.
export function openExamples(opener, linkWords, takesFocus) {
  closeExamples();
  const { word, collocate, relation, role } = opener.collocation;
  const [head, dependent] = role === "head" ? [word, collocate] : [collocate, word];
  const opened = panel("", [isolated(head), " → ", isolated(dependent), " (", isolated(relation), ")"], opener, () => {
    asker.cancel();
    note({ examples: null });
  });
  const line = element("p", "status");
  line.setAttribute("role", "status");
  opened.id = "examples";
  opened.append(line);
  const card = opener.closest(".relation");
  [...byId("relations").children].findLast((other) => other.offsetTop === card.offsetTop).after(opened);
  if (takesFocus) bringUp(opened);
  asker = new Asker(line);
  asker.ask({
    waiting: ["Fetching examples"],
    failing: ["Could not fetch the examples"],
    question: (signal) => Promise.all([fetchJson(`sketch/trees?${new URLSearchParams(opener.collocation)}`, signal), whatIsOffered()]),
    show: ([{ examples, pattern }, offered]) => {
      const findAll = () => go("search", { pattern, by: null, page: null });
      if (offered.search && pattern) line.append(button("occurrences", findAll, `Find all ${figure(opener.count)} occurrences`));
      opened.append(...examples.map((example) => exampleView(example, linkWords)));
      for (const frame of opened.querySelectorAll(".drawing")) centre(frame, frame.querySelector(".arc.marked text"));
      if (opened.contains(document.activeElement)) opened.scrollIntoView({ block: "nearest" });
    },
  });
}
