// The operator's console: hands each piece of news to the view that shows it.

import { connectControls, drawControls, drawReply, listProtocols } from "./controls.js";
import { byId, html, paced, sentence, setText, show } from "./dom.js";
import { drawGuide, noteQuality } from "./guide.js";
import { Head } from "./head.js";
import { Intents } from "./keys.js";
import { Link, LOST, route } from "./link.js";
import { Evidence, Spectrum, Traces } from "./plots.js";
import { Sound } from "./sound.js";
import { taskView } from "./task.js";

// The stop comes first, so that it works whatever happens to the views.
const link = new Link("console", onNews, drawReply);
connectControls(link);

const intents = new Intents(link);
const sound = new Sound(byId("sound"));
const traces = new Traces(byId("eeg"));
const spectrum = new Spectrum(byId("spectrum"));
const evidence = new Evidence(byId("evidence"));
const head = new Head(byId("head"), byId("problems"), pickChannel);
const redraw = paced(20, draw);
let drawRobot = () => {};
let drawTask = () => {};
let shown = [];

// Loaded apart, so that the controls neither wait for three.js nor fail with it.
import("./robot.js").then(
  ({ robotView }) => {
    drawRobot = robotView(byId("robot"));
    redraw();
  },
  () => byId("robot").append(html("p", {}, "three.js did not load. Run “bci doctor” for the remedy.")),
);

byId("channels").onchange = () => chooseChannels();

function onNews(news) {
  const { state } = link;
  sound.update(state, link.online);
  if (news.system) configureSystem(news.system);
  if (news.notice) drawNotice(news.notice.data);
  if (news.montage) configureMontage(news.montage);
  if (state.montage) {
    if (news.used) chooseChannels();
    if (news.traces) traces.push(news.traces);
    if (news.spectrum) spectrum.update(news.spectrum, shown);
    if (news.quality) noteQuality(news.quality);
    if (news.quality || news.montage) head.update(state);
  }
  if (news.decision) evidence.push(news.evidence ?? [], news.decision);
  drawAlert();
  redraw();
}

function configureSystem(system) {
  const subject = system.simulated ? " · simulated subject" : "";
  setText(byId("system"), `${system.name} · ${system.method} method${subject}`);
  byId("subject").href = route("/subject", system.subject_token);
  drawTask = taskView(byId("task"), system);
  evidence.configure(system);
  listProtocols(system);
  intents.configure(system);
  byId("intents").replaceChildren(...intents.buttons);
  show(byId("try"), intents.buttons.length);
  let how = system.commands === "arm" ? "Hold a key from the arrow until the arm moves." : "Hold the key.";
  if (system.has_menu) how = "Hold the key whenever the line under the menu asks for it.";
  setText(byId("try-text"), `${how} It changes only the EEG.`);
}

function drawNotice(text) {
  const lines = text.split("\n").filter(Boolean);
  byId("notice").replaceChildren(...lines.map((line) => html("li", {}, line)));
}

function configureMontage(montage) {
  const { channels, rate_hz } = montage;
  setText(byId("montage"), `${channels.length} at ${Number(rate_hz.toFixed(1))} Hz`);
  head.configure(montage);
  traces.configure(montage);
  byId("channels").replaceChildren(
    html("option", { value: "used" }, "Decoded"),
    html("option", { value: "all" }, "All"),
    ...channels.slice(0, montage.traces).map((name, value) => html("option", { value }, name)),
  );
  chooseChannels(true);
}

function pickChannel(index) {
  const choice = byId("channels");
  const back = choice.value === String(index) || index >= link.state.montage.traces;
  choice.value = back ? "used" : index;
  chooseChannels();
}

function chooseChannels(always = false) {
  const { montage, used = [] } = link.state;
  const all = [...Array(montage.traces).keys()];
  const decoded = all.filter((index) => used.includes(montage.channels[index]));
  const choice = byId("channels").value;
  const wanted = { all, used: decoded.length ? decoded : all }[choice] ?? [Number(choice)];
  if (!always && wanted.join() === shown.join()) return;
  traces.select((shown = wanted));
}

function trouble({ source, health, decision }) {
  const silent = health?.silent ?? [];
  if (silent.includes("controller")) return "The controller does not answer. Check the terminal.";
  if (source?.status === "ended") return "The EEG has ended. The robot holds still.";
  if (silent.includes("eeg")) return "No EEG is arriving. The robot holds still.";
  if (silent.includes("decoder")) return "The decoder is silent. The robot holds still.";
  return decision?.fault ? `The robot holds still: ${decision.fault}` : "";
}

function drawAlert() {
  const { health, session } = link.state;
  // What went wrong stays on show after the run has ended.
  const cut = Object.entries(JSON.parse(session?.result_json || "{}"))
    .filter(([, figures]) => figures.cut || figures.spoilt)
    .map(([name, figures]) =>
      figures.cut ? `${name} was cut short, because ${figures.cut}.` : `${name} does not count, because ${figures.spoilt}.`);
  const lines = [link.online ? trouble(link.state) : LOST, ...(health?.errors ?? []), ...cut];
  const text = lines.filter(Boolean).map(sentence).join("\n");
  setText(byId("alert"), text);
  show(byId("alert"), text);
}

function fact(id, text, bad = false) {
  setText(byId(id), text);
  byId(id).classList.toggle("bad", Boolean(bad));
}

function score({ session, box, menu, system }) {
  const scored = session ? session.hits + session.misses : 0;
  if (box?.completed && !scored) return "Box at the goal";
  if (scored && system?.has_menu) return `${session.hits} of ${scored}, ${session.misses} wrong`;
  if (scored) return `${session.hits} of ${scored} (${Math.round((100 * session.hits) / scored)}%)`;
  return menu?.selections ? `${menu.selections} selected` : "–";
}

function progress({ session }) {
  if (!session?.protocol) return "";
  const parts = [sentence(session.protocol.replaceAll("_", " "))];
  if (!session.running) parts.push(session.prompt.toLowerCase());
  else if (session.trials > 1) parts.push(`trial ${session.trial} of ${session.trials}`);
  return parts.join(" · ");
}

function activity({ robot, errand }) {
  const isOwn = /^(moving GO|GO: |standing still)/.test(robot?.activity);
  return (isOwn && errand?.message) || (robot?.activity ?? "");
}

function draw() {
  const { state } = link;
  const { robot, health, quality, decision } = state;
  drawControls(state, link.online, drawGuide(state));
  drawTask(state);
  drawRobot(state);
  fact("mode", robot ? `${sentence(robot.mode)} · ${robot.backend}` : "–", robot?.mode === "stopped");
  fact("score", score(state));
  const latencyMs = health?.latency_ms;
  fact("latency", Number.isFinite(latencyMs) ? `${Math.round(latencyMs)} ms` : "–", latencyMs > 250);
  fact("lost", String(quality?.lost_samples ?? "–"), quality?.lost_samples);
  const [, , guess, confidence] = state.evidence?.at(-1) ?? [];
  const sure = Number.isFinite(confidence) ? ` ${Math.round(100 * confidence)}%` : "";
  const command = /^[A-Z]+$/.test(decision?.command) ? ` · ${decision.command}` : "";
  fact("verdict", guess ? sentence(guess) + sure + command : "", guess === "artifact");
  setText(byId("activity"), sentence(activity(state)));
  setText(byId("progress"), progress(state));
}
