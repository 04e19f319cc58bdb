"""Reads a report back, as a browser's parser would."""

from html.parser import HTMLParser


class Report(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.figures, self.links, self.words = set(), [], [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.words)

    def handle_starttag(self, tag, attributes):
        values = dict(attributes)
        self.tags.add(tag)
        self.links += [values[name] for name in ("src", "href") if name in values]
        if tag == "img":
            self.figures.append(values["alt"])

    def handle_data(self, data):
        if data.strip():
            self.words.append(data.strip())

    def after(self, name):
        """The fact or table cell that follows a name."""
        return self.words[self.words.index(name) + 1]
