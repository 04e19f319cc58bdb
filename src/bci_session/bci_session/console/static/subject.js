// The subject's display: the task, its sounds, and nothing else.

import { byId, setText, show } from "./dom.js";
import { Intents, onStopKey } from "./keys.js";
import { Link, LOST } from "./link.js";
import { needsSound, Sound } from "./sound.js";
import { taskView } from "./task.js";

let drawTask = () => {};

const sound = new Sound(byId("sound"), drawOptions);
const link = new Link("subject", (news) => {
  sound.update(link.state, link.online);
  if (news.system) {
    drawTask = taskView(byId("task"), news.system);
    intents.configure(news.system);
    // Beeps cannot name an object. They remain the fallback where the browser has no voice.
    if (news.system.errands && byId("sound").value === "beeps") byId("sound").value = "voice";
  }
  drawOptions();
  drawTask(link.state);
  const stopped = link.state.robot?.mode === "stopped" ? "The robot is stopped." : "";
  const alert = link.online ? stopped : LOST;
  setText(byId("alert"), alert);
  show(byId("alert"), alert);
});
const intents = new Intents(link);

function drawOptions() {
  const needed = sound.blocked && (needsSound(link.state.system) || link.state.session?.phase === "sound");
  show(byId("muted"), needed);
  byId("options").classList.toggle("needed", needed);
}

onStopKey(() => link.send("stop"));
byId("full").onclick = () =>
  document.fullscreenElement
    ? document.exitFullscreen()
    : document.documentElement.requestFullscreen?.();
