// The keys that both pages answer to: the stop, and the simulated subject's intent.

import { html, sentence, setAttribute } from "./dom.js";

const REPEAT_MS = 250;
const WORDS = {
  closed: "Close the eyes",
  left: "Left hand",
  right: "Right hand",
  effort: "Make an effort",
  move: "Move the fingers",
  blink: "Blink fast",
  clench: "Clench the jaw",
};

export const isChord = (event) => event.ctrlKey || event.metaKey || event.altKey || event.shiftKey;

/** Space stops wherever the focus is, so buttons are pressed with Enter. */
export function onStopKey(stop) {
  for (const type of ["keydown", "keyup"]) {
    const listener = (event) => {
      if (event.key !== " " && event.key !== "Escape") return;
      event.preventDefault();
      if (type === "keydown" && !event.repeat) stop();
    };
    addEventListener(type, listener, { capture: true });
  }
}

export class Intents {
  buttons = [];
  #keys = new Map();
  #held = "";
  #timer = 0;

  constructor(link) {
    this.link = link;
    addEventListener("keydown", (event) => {
      const state = this.#keys.get(event.key.toLowerCase());
      if (!state || isChord(event) || event.target.closest?.("input, select, textarea")) return;
      event.preventDefault();
      if (!event.repeat) this.#hold(state);
    });
    addEventListener("keyup", (event) => this.#release(this.#keys.get(event.key.toLowerCase())));
    // A key that is let go in another window sends us nothing.
    addEventListener("blur", () => this.#hold(""));
  }

  /** Each active state gets its first letter as its key, or else a digit. */
  configure(system) {
    this.#hold("");
    this.#keys.clear();
    const states = system.simulated ? system.active_states : [];
    this.buttons = states.map((state, index) => {
      const letter = state[0].toLowerCase();
      const key = this.#keys.has(letter) ? String(index + 1) : letter;
      this.#keys.set(key, state);
      const button = html(
        "button",
        { "data-intent": state, "aria-pressed": false, "aria-keyshortcuts": key },
        html("kbd", {}, key.toUpperCase()),
        WORDS[state] ?? sentence(state),
      );
      button.onpointerdown = () => this.#hold(state);
      button.onkeydown = (event) => event.key === "Enter" && this.#hold(state);
      for (const type of ["pointerup", "pointerleave", "pointercancel"]) {
        button.addEventListener(type, () => this.#release(state));
      }
      button.onkeyup = (event) => event.key === "Enter" && this.#release(state);
      button.onblur = () => this.#release(state);
      button.oncontextmenu = (event) => event.preventDefault();
      return button;
    });
  }

  #release(state) {
    if (state === this.#held) this.#hold("");
  }

  #hold(state) {
    if (state === this.#held) return;
    this.#held = state;
    clearInterval(this.#timer);
    this.link.send("intent", state);
    if (state) this.#timer = setInterval(() => this.link.send("intent", state), REPEAT_MS);
    for (const button of this.buttons) {
      setAttribute(button, "aria-pressed", String(button.dataset.intent === state));
    }
  }
}
