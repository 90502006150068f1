"""Uses pages as a browser without JavaScript does: by their links and forms."""

from html.parser import HTMLParser

from callout.digests import digest


class _Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.words, self.forms, self.buttons, self.links = [], [], [], []
        self.ids = set()
        self._form = self._inside = self._select = None
        self.feed(html)

    def handle_starttag(self, tag, pairs):
        attrs = dict(pairs)
        fields = self._form["fields"] if self._form and "disabled" not in attrs else {}
        self.ids |= {attrs["id"]} if "id" in attrs else set()
        if (
            self._form
            and (tag == "textarea" or (tag, attrs.get("type")) == ("input", "text"))
            and "disabled" not in attrs
        ):
            self._form["boxes"].append(attrs["name"])
        if tag == "form":
            self.forms.append(form := {"fields": {}, "boxes": [], **attrs})
            self._form = form
        elif tag == "input" and (attrs.get("type") not in ("checkbox", "radio") or "checked" in attrs):
            fields.setdefault(attrs["name"], []).append(attrs.get("value", ""))
        elif tag == "select":
            self._select = None if "multiple" in attrs else fields.setdefault(attrs["name"], [])
        elif tag == "option" and self._select is not None and (not self._select or "selected" in attrs):
            self._select[:] = [attrs["value"]]
        elif tag in ("button", "a", "textarea"):
            self._inside = {"owner": self._form, "label": attrs.get("aria-label", ""), **attrs}
            {"button": self.buttons, "a": self.links}.get(tag, []).append(self._inside)

    def handle_data(self, data):
        self.words += data.split()
        if self._inside:
            self._inside["label"] += data

    def handle_endtag(self, tag):
        if tag == "textarea" and "disabled" not in self._inside:
            self._form["fields"][self._inside["name"]] = [self._inside["label"]]
        if tag in ("button", "a", "textarea"):
            self._inside = None
        self._select = None if tag == "select" else self._select
        self._form = None if tag == "form" else self._form


class Visitor:
    def __init__(self, agency, http):
        self._agency, self.http = agency, http

    def _arrive(self, answer):
        self._agency.settle()
        self.answer, self.page = answer, _Parsed(answer.text)
        self.path, self.status, self.text = answer.url.path, answer.status_code, " ".join(self.page.words)
        return self

    @property
    def csrf(self):
        return digest(f"csrf:{self.http.cookies.get('callout')}")

    def opens(self, address):
        return self._arrive(self.http.get(address, follow_redirects=True))

    def follows(self, label):
        return self.opens(self._find(self.page.links, label)["href"])

    def _find(self, things, label):
        found = [thing for thing in things if label in thing["label"]]
        assert found, f'no "{label}" on: {self.text}'
        # Only a script shows a passkey's form, so any other comes first.
        return min(found, key=lambda thing: "data-passkey" in (thing["owner"] or {}))

    def request_for(self, label, **typed):
        button = self._find(self.page.buttons, label)
        form = (
            next(each for each in self.page.forms if each.get("id") == button["form"])
            if "form" in button
            else button["owner"]
        )
        fields = form["fields"] | ({button["name"]: button["value"]} if "name" in button else {}) | typed
        return button.get("formaction") or form.get("action") or self.path, fields

    def presses(self, label, files=None, **typed):
        address, fields = self.request_for(label, **typed)
        return self._arrive(self.http.post(address, data=fields, files=files, follow_redirects=True))

    def times_out(self):
        """The session ends, and the page stays on the screen."""
        self._agency.wait(minutes=self._agency.installation.settings.idle_minutes + 1)
        return self

    def signs_in(self, name, password):
        return self.opens("/login").presses("Sign in", username=name, password=password)
