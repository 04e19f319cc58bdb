// What the person is asked to do, drawn the same on the subject's display and in the console.

import { html, sentence, setAttribute, setText, show, svg } from "./dom.js";
import { hasSides, isAsleep } from "./sound.js";

const CUED = ["cue", "feedback", "result", "task"];
const OUTCOMES = { hit: "✓ Hit", miss: "✗ Miss" };

const canvas = (...children) => svg("svg", { viewBox: "-80 -50 160 100" }, ...children);
const visible = (node, yes) => setAttribute(node, "visibility", yes ? "visible" : "hidden");

function menuScene({ hints, errands }) {
  const node = html("ol", { class: errands ? "menu errands" : "menu" });
  let shown = "";
  function update({ menu, calibration, errand, session }, { target }) {
    const calibrates = session?.running && session.protocol === "calibration";
    const usable = menu && !calibrates && !["collecting", "unusable", "none"].includes(calibration?.status);
    show(node, usable);
    if (!usable) return "";
    if (shown !== JSON.stringify(menu.items)) {
      shown = JSON.stringify(menu.items);
      node.replaceChildren(...menu.items.map((item) => html("li", {}, item)));
    }
    node.classList.toggle("scanning", menu.scanning);
    node.classList.toggle("confirming", menu.confirming);
    node.classList.toggle("asleep", isAsleep(menu));
    node.classList.toggle("sides", hasSides(menu));
    node.classList.toggle("imagine", menu.phase === "imagine");
    [...node.children].forEach((item, index) => {
      item.classList.toggle("offered", menu.offered.includes(index));
      item.classList.toggle("asked", menu.items[index] === target);
    });
    const selected = menu.selected ? `Selected: ${menu.selected}. ` : "";
    // How the last errand ended, or why there is none, matters until the menu wakes.
    const news = errand?.message && isAsleep(menu) ? `${sentence(errand.message)}. ` : "";
    if (errands && !menu.items.length) return news;
    if (menu.phase) return (menu.phase === "ready" ? selected : news) + hints[menu.phase];
    if (menu.confirming) return "Keep your eyes open to confirm.";
    if (menu.scanning) return "Open your eyes to select.";
    return `${selected}Close your eyes to scan.`;
  }
  return { node, update };
}

function arrowScene() {
  const cross = svg("path", { class: "cross", d: "M-14 0H14M0-14V14" });
  const arrow = svg("path", { class: "arrow", d: "M22-6H48V-17L72 0 48 17V6H22Z" });
  function update(_, { phase, target }) {
    visible(cross, ["cross", ...CUED].includes(phase));
    visible(arrow, target === "left" || target === "right");
    setAttribute(arrow, "transform", target === "left" ? "scale(-1 1)" : null);
    setAttribute(arrow, "aria-label", target);
  }
  return { node: canvas(cross, arrow), update };
}

function ballScene({ states }) {
  const targets = [42, -42].map((y, index) =>
    svg(
      "g",
      { class: "target" },
      svg("rect", { x: -45, y: y - 7, width: 90, height: 14, rx: 3 }),
      svg("text", { y }, states[index].toUpperCase()),
    ),
  );
  const ball = svg("circle", { class: "ball", r: 5 });
  function update({ session }, { phase, target }) {
    targets.forEach((node, index) => node.classList.toggle("asked", states[index] === target));
    visible(ball, phase === "feedback" || phase === "result");
    setAttribute(ball, "cy", -30 * Math.max(-1, Math.min(session?.ball ?? 0, 1)));
  }
  return { node: canvas(...targets, ball), update };
}

function angleScene() {
  const forearm = svg("path", { class: "forearm", d: "M0 0H56" });
  const degrees = svg("text", { class: "degrees", x: 0, y: 40 });
  const arm = svg(
    "g",
    { transform: "translate(0 20)" },
    svg("path", { class: "dial", d: "M66 0A66 66 0 0 0 -46.7 -46.7" }),
    svg("path", { class: "upper-arm", d: "M-56 0H0" }),
    forearm,
  );
  function update({ joints }) {
    const angleRad = joints?.position[Math.max(joints.name.indexOf("elbow"), 0)] ?? 0;
    const angle = (angleRad * 180) / Math.PI;
    setAttribute(forearm, "transform", `rotate(${-angle.toFixed(1)})`);
    setText(degrees, `${Math.round(angle)}°`);
  }
  return { node: canvas(arm, degrees), update };
}

// By the kind of command that the decoder gives.
const SCENES = { arm: arrowScene, fingers: ballScene, angle: angleScene };

/** Fills `parent` for a system, and gives the function that brings it up to date. */
export function taskView(parent, system) {
  const scene = (system.has_menu ? menuScene : SCENES[system.commands])(system);
  const prompt = html("p", { class: "prompt", "aria-live": "polite" });
  const note = html("p", { class: "note" });
  const node = html("div", { class: "scene" }, prompt, scene.node, note);
  parent.replaceChildren(node);
  return (state) => {
    const { session } = state;
    // A pause lets the trial under way finish, so its cue stays.
    const paused = session?.paused && (!session.target || session.phase === "result");
    const live = session?.running && !paused;
    const phase = live ? session.phase : "";
    const target = CUED.includes(phase) ? session.target : "";
    node.classList.toggle("bare", Boolean(live && system.prompt_only?.includes(session.protocol)));
    const hint = scene.update(state, { phase, target });
    let words = session?.prompt ?? "";
    if (phase === "sound") words = "+";
    if (paused) words = "Paused";
    else if (!live && system.has_menu && state.menu?.scanning) words = "";
    else if (!live && !words) words = session?.phase === "done" ? "Done" : "Sit still and relax";
    setText(prompt, words);
    setText(note, (phase === "result" && OUTCOMES[session.outcome]) || hint || "");
  };
}
