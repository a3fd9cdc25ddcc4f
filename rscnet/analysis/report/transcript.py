"""A figure's tips and figures as rows of text, for a page on which scripts do not run."""

import html
from collections.abc import Iterator

import plotly.graph_objects as go

from rscnet.analysis.plots.markers import BETWEEN_TIPS


def transcript(figure: go.Figure) -> list[tuple[str, str]]:
    """The name of each row, flow or mark, and what the figure says of it, as plain text."""
    title = figure.layout.title.text
    said: dict[str, dict[str, None]] = {"Shown": {title: None}} if title else {}
    said |= {note.text: {} for note in figure.layout.annotations}
    for trace in figure.data:
        for name, words in _statements(figure, trace):
            said.setdefault(name, {})[words.replace("<br>", ", ").strip()] = None
    return [(html.unescape(n).strip(), html.unescape("\n".join(own))) for n, own in said.items()]


def _statements(figure: go.Figure, trace: go.Scatter | go.Bar | go.Sankey) -> Iterator[list[str]]:
    """Each name in a trace, with its words. Sources and closed places have their own tables."""
    is_closed = str(trace.name).endswith("not opened")
    if trace.type == "sankey" and trace.node.customdata:
        named = (
            tip for tip, name in zip(trace.node.customdata, trace.node.label, strict=True) if name
        )
        yield from (list(tip.partition("<br>")[::2]) for tip in named)
    elif trace.type == "sankey":
        names, link = trace.node.label, trace.link
        for tail, head, value in zip(link.source, link.target, link.value, strict=True):
            yield [names[tail], f"{value:{trace.valueformat}} to {names[head]}"]
    elif "row_height" in (figure.layout.meta or {}):
        texts = (trace.hovertext or trace.text or ()) if trace.textposition != "none" else ()
        rows = range(len(texts)) if trace.y is None else trace.y
        for row, words in zip(rows, texts, strict=False):
            yield [figure.layout.yaxis.ticktext[int(row)], words]
    elif trace.hovertext is not None and trace.meta != "source" and not is_closed:
        for tip in trace.hovertext:
            yield list(tip.partition(BETWEEN_TIPS)[0].partition("<br>")[::2])
