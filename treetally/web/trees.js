// A drawn tree. By keyboard it is one stop, with the arrow keys inside it.

import { element } from "./elements.js";

const SVG = "http://www.w3.org/2000/svg";

export function drawing(source, rightToLeft) {
  const frame = element("div", "drawing", new DOMParser().parseFromString(source, "image/svg+xml").documentElement);
  frame.dir = rightToLeft ? "rtl" : "ltr";
  return frame;
}

// Scrolls a frame sideways until the shape is in its middle.
export function centre(frame, shape) {
  const [box, own] = [frame, shape].map((one) => one.getBoundingClientRect());
  frame.scrollBy((own.left + own.right - box.left - box.right) / 2, 0);
}

function neighbour(frame, shape, key) {
  const [kind, otherKind] = shape.matches(".arc") ? [".arc", ".word"] : [".word", ".arc"];
  const row = [...frame.querySelectorAll(`${kind}[role=button]`)];
  const onward = frame.dir === "rtl" ? -1 : 1;
  const sameWord = frame.querySelector(`${otherKind}[role=button][data-word="${shape.dataset.word}"]`);
  return {
    ArrowRight: row[row.indexOf(shape) + onward] ?? shape,
    ArrowLeft: row[row.indexOf(shape) - onward] ?? shape,
    ArrowUp: (kind === ".word" && sameWord) || shape,
    ArrowDown: (kind === ".arc" && sameWord) || shape,
    Home: row[0],
    End: row.at(-1),
  }[key];
}

// Makes buttons of the arcs or of the words. `nameOf` and `action` are given the word's number, from 1.
export function makeButtons(frame, selector, nameOf, action) {
  for (const shape of frame.querySelectorAll(selector)) {
    const word = Number(shape.dataset.word);
    shape.setAttribute("role", "button");
    shape.setAttribute("aria-label", nameOf(word));
    shape.setAttribute("tabindex", frame.querySelector("[tabindex='0']") ? "-1" : "0");
    shape.onclick = () => action(word, shape);
  }
  frame.setAttribute("role", "toolbar");
  frame.setAttribute("aria-label", "Tree. The arrow keys move in it, and Enter opens.");
  frame.onkeydown = (event) => {
    const shape = event.target.closest("[role=button]");
    if (!shape || event.altKey || event.ctrlKey || event.metaKey) return;
    const next = neighbour(frame, shape, event.key);
    if (next) {
      frame.querySelector("[tabindex='0']").setAttribute("tabindex", "-1");
      next.setAttribute("tabindex", "0");
      next.focus({ preventScroll: true });
      centre(frame, next.querySelector("text") ?? next);
    } else if (event.key === "Enter" || event.key === " ") {
      shape.onclick();
    } else {
      return;
    }
    event.preventDefault();
  };
}

// The tree as a file, with its caption above it.
export function captionedSvg(source, caption) {
  const picture = new DOMParser().parseFromString(source, "image/svg+xml").documentElement;
  const [title, line] = ["title", "text"].map((tag) => Object.assign(document.createElementNS(SVG, tag), { textContent: caption }));
  const width = Math.max(Number(picture.getAttribute("width")), 20 + 7 * caption.length);
  const height = Number(picture.getAttribute("height")) + 20;
  const settings = [
    [picture, { width, height, viewBox: `0 -20 ${width} ${height}` }],
    [picture.querySelector("rect"), { y: -20 }],
    [line, { x: 10, y: -6, "text-anchor": "start", fill: "#1c2430" }],
  ];
  for (const [shape, values] of settings) Object.entries(values).forEach((pair) => shape.setAttribute(...pair));
  picture.prepend(title);
  picture.append(line);
  return new XMLSerializer().serializeToString(picture);
}
