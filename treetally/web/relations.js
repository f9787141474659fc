// The cards of a sketch: one for each relation, of one word or of two.

import { button, element, figure, isolated, table } from "./elements.js";

// `onSelect` is given the button, whose `collocation` says what the examples' route needs.
function collocateButton(word, upos, { relation, role }, collocate, count, onSelect, content = isolated(collocate.lemma)) {
  const made = button("link collocate", () => onSelect(made), content);
  made.title = collocate.upos;
  made.count = count;
  made.collocation = { word, upos, relation, role, collocate: collocate.lemma, collocate_upos: collocate.upos };
  return made;
}

function card({ relation, role }, totals, ...tables) {
  const title = role === "head" ? ["has as ", isolated(relation)] : ["is ", isolated(relation), " of"];
  return element("div", "relation", element("h3", "", ...title, element("span", "note", ` ${totals.map((total) => figure(total)).join(" and ")}`)), ...tables);
}

export function sketchCards({ word, relations }, upos, onSelect) {
  return relations.filter((relation) => relation.upos === upos).map((relation) => {
    const rows = relation.collocates.map((one) => [collocateButton(word, upos, relation, one, one.count, onSelect), figure(one.logdice, 1), figure(one.count)]);
    return card(relation, [relation.total], table("numbers", ["collocate", "logDice", "count"], rows));
  });
}

// Each count leads to the examples with its own word.
export function comparisonCards({ first, second, upos, relations }, onSelect) {
  const words = [first.word, second.word];
  const titles = { first: ["more with ", words[0]], both: ["with both", ""], second: ["more with ", words[1]] };
  return relations.map((relation) => {
    const countOf = (one, side) => {
      if (!one.counts[side]) return "–";
      const made = collocateButton(words[side], upos, relation, one, one.counts[side], onSelect, figure(one.counts[side]));
      made.title = `logDice ${figure(one.logdice[side], 1)}`;
      made.setAttribute("aria-label", `${one.lemma} with ${words[side]}: ${one.counts[side]}`);
      return made;
    };
    const tables = Object.entries(titles).filter(([key]) => relation[key].length).map(([key, [title, word]]) =>
      table(`numbers ${key}`, [[title, isolated(word)], ...words.map(isolated)], relation[key].map((one) => [isolated(one.lemma), countOf(one, 0), countOf(one, 1)])));
    return card(relation, relation.totals, ...tables);
  });
}
