// What the parts of the page share.

export const byId = (id) => document.getElementById(id);

// Strings become text nodes, so nothing a user types is ever read as markup.
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export function table(className, header, rows) {
  const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  return element("div", "scroll", element("table", className, row("th", header), ...rows.map((r) => row("td", r))));
}

// Keeps a word's own direction from reordering what stands around it.
export const isolated = (text) => element("bdi", "", text);

export function drawing(source, rightToLeft) {
  const frame = element("div", "drawing", new DOMParser().parseFromString(source, "image/svg+xml").documentElement);
  frame.dir = rightToLeft ? "rtl" : "ltr";
  return frame;
}

export function makeButton(shape, label, action) {
  shape.setAttribute("tabindex", "0");
  shape.setAttribute("role", "button");
  shape.setAttribute("aria-label", label);
  shape.onclick = action;
  shape.onkeydown = (event) => {
    if (event.key === "Enter" || event.key === " ") {
      event.preventDefault();
      action();
    }
  };
}

export async function fetchJson(route, options) {
  const reply = await fetch(route, options);
  if (!reply.ok) throw new Error(await reply.text());
  return reply.json();
}
