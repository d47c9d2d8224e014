"""A comparison as one HTML page that needs no other file, as JSON, and as JUnit XML."""

import base64
import io
import json
from html import escape
from xml.etree import ElementTree

from grinrender.compare.comparison import MEASURES, Verdict
from grinrender.support.arrays import Array
from grinrender.support.text import printable

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
body {{ font: 15px/1.4 system-ui, sans-serif; max-width: 1300px; margin: 2em auto; padding: 0 1em;
        background: #1c1e22; color: #dee2e6 }}
details {{ margin: 0.8em 0; padding: 0.6em 1em; background: #26292f; border-left: 4px solid #51cf66 }}
.failed {{ border-color: #ff6b6b }}
summary {{ cursor: pointer; overflow-wrap: anywhere }}
summary span, figcaption {{ color: #adb5bd }}
.failed p {{ color: #ffa8a8 }}
div {{ display: grid; grid-template-columns: repeat(3, 1fr); gap: 1em; margin-top: 0.6em }}
figure {{ margin: 0 }}
img {{ width: 100%; image-rendering: pixelated }}
</style>
<h1>{title}</h1>
{sections}
</html>
"""


def as_png(view: Array) -> bytes:
    from PIL import Image

    data = io.BytesIO()
    Image.fromarray(view).save(data, "PNG")
    return data.getvalue()


def measures_in_words(verdict: Verdict) -> str:
    return ", ".join(f"{MEASURES[name]} {value:.3g}" for name, value in verdict.measures.items())


def html_section(verdict: Verdict) -> str:
    figures = []
    for role in ("new", "reference", "difference"):
        view, caption = verdict.views.get(role), role
        if role == "difference" and verdict.measures.get("max_error"):
            caption += f" ({escape(verdict.difference_note)})"
        if view is None:
            figures.append(f"<figure><figcaption>{role}: none</figcaption></figure>")
        else:
            image = (
                f'<img alt="{role}" src="data:image/png;base64,{base64.b64encode(as_png(view)).decode()}">'
            )
            figures.append(f"<figure><figcaption>{caption}</figcaption>{image}</figure>")
    state, word = (' class="failed" open', "fails") if verdict.faults else ("", "passes")
    title = f"<b>{escape(verdict.pair.name)}</b> {word} <span>{measures_in_words(verdict)}</span>"
    faults = "".join(f"<p>{escape(fault)}</p>" for fault in verdict.faults + verdict.notes)
    return f"<details{state}><summary>{title}</summary>{faults}<div>{''.join(figures)}</div></details>"


def headline(verdicts: list[Verdict]) -> str:
    return f"{sum(not verdict.faults for verdict in verdicts)} of {len(verdicts)} pictures pass"


def html_page(verdicts: list[Verdict], sections: list[str]) -> str:
    failures_first = sorted(zip(verdicts, sections, strict=True), key=lambda both: not both[0].faults)
    return _PAGE.format(
        title=headline(verdicts), sections="\n".join(section for _, section in failures_first)
    )


def as_json(verdicts: list[Verdict]) -> str:
    pictures = [
        {
            "name": one.pair.name,
            "passed": not one.faults,
            "faults": one.faults,
            "notes": one.notes,
            **dict.fromkeys(MEASURES),
            **one.measures,
            "layers": one.layers,
        }
        for one in verdicts
    ]
    return (
        json.dumps({"passed": all(one["passed"] for one in pictures), "pictures": pictures}, indent=2) + "\n"
    )


def as_junit(verdicts: list[Verdict]) -> str:
    counts = {
        "tests": str(len(verdicts)),
        "failures": str(sum(bool(one.faults) for one in verdicts)),
        "errors": "0",
    }
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="grinrender compare")
    for verdict in verdicts:
        case = ElementTree.SubElement(
            suite, "testcase", classname="grinrender.compare", name=printable(verdict.pair.name)
        )
        if faults := list(map(printable, verdict.faults)):
            ElementTree.SubElement(case, "failure", message=faults[0]).text = "\n".join(faults)
        ElementTree.SubElement(case, "system-out").text = measures_in_words(verdict)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
