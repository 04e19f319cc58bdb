"""Films the console while the simulated subject runs an errand, for the README.

./bci exec python tests/browser_film.py docs/images/console.webp [SPEED]
"""

import io
import sys

from PIL import Image

from bci_core import topics
from browser import chromium, shows
from graph import live_graph, wait_for

STEP_S = 0.25  # of EEG between frames
FRAME_MS = 125
WIDTH = 900


def main(path, speed="1"):
    parameters = {"speed": speed, "session.plan": "calibration", "session.hold_s": 10}
    watched = (topics.CONSOLE_URL, topics.DECISION, topics.SESSION, topics.ERRAND)
    frames = []
    with chromium() as browser, live_graph("pick_place", parameters, watched, ["console"]) as graph:
        probe = graph.probe

        def now_s():
            decision = probe.newest(topics.DECISION)
            return decision.end_sample / decision.rate_hz

        page = browser.new_page(viewport={"width": 1280, "height": 740})
        page.goto(wait_for(lambda: probe.newest(topics.CONSOLE_URL)).data)
        page.set_default_timeout(600_000)
        shows(page, "#step-calibrate[data-state=done]")
        page.click("#start")
        page.mouse.move(0, 0)
        shows(page, "#progress", "Errand")
        due_s, end_s = now_s(), None
        while end_s is None or due_s < end_s:
            wait_for(lambda due_s=due_s: now_s() >= due_s)
            frames.append(page.screenshot())
            due_s = max(due_s + STEP_S, now_s())
            if end_s is None and not probe.newest(topics.SESSION).running:
                end_s = due_s + 1
        assert probe.newest(topics.ERRAND).succeeded
        print(len(frames), "frames;", probe.newest(topics.SESSION).result_json)
    images = [Image.open(io.BytesIO(frame)).convert("RGB") for frame in frames]
    first, *rest = (i.resize((WIDTH, WIDTH * i.height // i.width), Image.LANCZOS) for i in images)
    durations = [FRAME_MS] * len(rest) + [1500]
    first.save(path, save_all=True, append_images=rest, duration=durations, quality=50, kmax=0)


if __name__ == "__main__":
    main(*sys.argv[1:])
