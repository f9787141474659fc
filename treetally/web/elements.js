// What the parts of the page are built from.

export const byId = (id) => document.getElementById(id);
export const figure = (number, digits = 0) =>
  number.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });

// Strings become text nodes, so nothing a user types is ever read as markup.
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export function button(className, action, ...children) {
  const made = element("button", className, ...children);
  made.type = "button";
  made.onclick = action;
  return made;
}

// A cell is a string, an element, or a list of those.
export function table(className, header, rows) {
  const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", ...[cell].flat())));
  return element("table", className, row("th", header), ...rows.map((cells) => row("td", cells)));
}

// Keeps a word's own direction from reordering what stands around it.
export const isolated = (text) => element("bdi", "", text);

export const joined = (items, between) => items.flatMap((item, index) => (index ? [between, item] : [item])).flat();

// The words of a sentence, with marks on those whose numbers, from 1, are given.
export function markedSentence({ forms, right_to_left }, marked) {
  const words = forms.map((form, index) => (marked.includes(index + 1) ? element("mark", "", form) : form));
  const sentence = element("p", "", ...joined(words, " "));
  sentence.dir = right_to_left ? "rtl" : "ltr";
  return sentence;
}

export function save(name, type, content) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content], { type }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 1000);
}

// Enter alone starts a new line in such a field.
export function submitOnControlEnter(field) {
  field.onkeydown = (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) field.form.requestSubmit();
  };
}
