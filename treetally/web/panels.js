// A panel that a click opens. It takes the focus, and gives it back when it closes.

import { button, element } from "./elements.js";

const open = [];

// `opener` is marked as selected meanwhile. `onClose` is called only if the user closes the panel.
export function panel(className, title, opener, onClose) {
  const closeByUser = () => {
    made.close();
    opener.focus();
    onClose();
  };
  const heading = element("div", "caption", element("h3", "", ...title), button("close", closeByUser, "Close"));
  const made = element("div", `panel ${className}`, heading);
  made.tabIndex = -1;
  made.setAttribute("role", "region");
  made.setAttribute("aria-label", heading.firstChild.textContent);
  made.close = () => {
    made.remove();
    opener.classList.remove("selected");
  };
  opener.classList.add("selected");
  open.push({ made, closeByUser });
  return made;
}

export function bringUp(shown, block = "nearest") {
  shown.focus({ preventScroll: true });
  shown.scrollIntoView({ block });
}

// Escape closes the panel that has the focus, or else the latest.
addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  open.splice(0, open.length, ...open.filter(({ made }) => made.isConnected));
  (open.find(({ made }) => made.contains(document.activeElement)) ?? open.at(-1))?.closeByUser();
});
