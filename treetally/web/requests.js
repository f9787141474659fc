// Asking the server, and telling the user how that is going.

import { button, element } from "./elements.js";

const SLOW_SECONDS = 4;
const LONGEST_SECONDS = 25;
const CONTEXT_OF_FAULT = 60; // the most characters that the server shows before one
const NO_ANSWER = "the server does not answer. It may have been stopped, or the network may be down.";
const TOO_SLOW = `the server has not answered in ${LONGEST_SECONDS} seconds. It may be busy or stuck.`;

// Its errors have a message for the user. Without a body, it is a GET.
export async function fetchJson(route, signal, body) {
  const posted = body ? { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) } : {};
  const timeout = AbortSignal.timeout(1000 * LONGEST_SECONDS);
  let reply, text;
  try {
    reply = await fetch(route, { ...posted, signal: signal ? AbortSignal.any([signal, timeout]) : timeout });
    text = await reply.text();
  } catch {
    throw new Error(timeout.aborted ? TOO_SLOW : NO_ANSWER);
  }
  const type = reply.headers.get("Content-Type") ?? "";
  if (reply.ok && type.includes("json")) return JSON.parse(text);
  const isExplained = !reply.ok && reply.status !== 500 && type.startsWith("text/plain") && text.trim();
  const error = new Error(isExplained ? text.trimEnd() : `the server had a fault (status ${reply.status}).`);
  error.isUsersOwn = reply.status >= 400 && reply.status < 500;
  throw error;
}

let offered = null;

// The models, and whether there are sketches and search. After a failure, the next caller asks again.
export function whatIsOffered() {
  offered ??= Promise.all([fetchJson("models"), fetchJson("corpus")]).then(
    ([{ models }, corpus]) => {
      const found = { ...corpus, models: Object.keys(models) };
      dispatchEvent(new CustomEvent("offered", { detail: found }));
      return found;
    },
    (error) => {
      offered = null;
      throw error;
    });
  return offered;
}

// A faulty pattern's message ends in its line and a caret under the place. Lines wrap here, so the place is marked.
function withPlace(message) {
  const [cause, line, caret] = message.split("\n");
  if (!caret?.endsWith("^")) return [message];
  const before = line.match(new RegExp(`^  (.{0,${Math.min(cause.match(/column (\d+)/)[1] - 1, CONTEXT_OF_FAULT)}})`, "u"))[1];
  const [place = " ", ...after] = line.slice(2 + before.length);
  return [cause, element("code", "", before, element("mark", "", place), after.join(""))];
}

// One question at a time, with a line that says that it is waiting or why it failed.
export class Asker {
  #running = null;

  constructor(line) {
    this.line = line;
  }

  say(...content) {
    this.line.classList.remove("error");
    this.line.replaceChildren(...content);
  }

  cancel() {
    this.#running?.abort();
  }

  // `show` is called only for the latest question.
  async ask({ waiting, failing, question, show }) {
    this.cancel();
    const { signal } = (this.#running = new AbortController());
    this.say(...waiting, "…");
    const slow = setTimeout(() => signal.aborted || this.say(...waiting, "… The server is slow to answer."), 1000 * SLOW_SECONDS);
    let answer;
    try {
      answer = await question(signal);
    } catch (error) {
      if (!signal.aborted) this.#fail(failing, error, () => this.ask({ waiting, failing, question, show }));
      return;
    } finally {
      clearTimeout(slow);
    }
    if (signal.aborted) return;
    this.say();
    show(answer);
  }

  #fail(failing, error, retry) {
    this.say(...failing, ": ", ...withPlace(error.message), " ", ...(error.isUsersOwn ? [] : [button("", retry, "Try again")]));
    this.line.classList.add("error");
    this.line.scrollIntoView({ block: "nearest" });
  }
}
