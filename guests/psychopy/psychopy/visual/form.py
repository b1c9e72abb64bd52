"""A questionnaire that scrolls, from a list of items or a file of them."""

import os
from typing import Any

import numpy as np

from .._onset import input
from ..data.utils import importConditions
from .shape import Rect
from .slider import Slider
from .stimulus import Stimulus
from .text import TextStim
from .textbox2 import TextBox2

_OLD_NAMES = {"questionText": "itemText", "questionWidth": "itemWidth", "questionColor": "itemColor"}
_WITH_NO_ANSWER = ("heading", "description", "instruct")


def _listed(cell: Any) -> list[Any] | None:
    if cell is None or cell == "":
        return None
    return [word.strip() for word in cell.split(",")] if isinstance(cell, str) else list(np.ravel(cell).tolist())


class Form(Stimulus):
    def __init__(
        self,
        win: Any,
        name: str = "default",
        colorSpace: str = "rgb",
        fillColor: Any = None,
        borderColor: Any = None,
        itemColor: Any = "white",
        responseColor: Any = "white",
        markerColor: Any = "red",
        items: Any = None,
        font: str | None = None,
        textHeight: float = 0.02,
        size: Any = (0.5, 0.5),
        pos: Any = (0, 0),
        style: str | None = None,
        itemPadding: float = 0.05,
        units: str = "height",
        randomize: bool = False,
        autoLog: bool = True,
        depth: float = 0,
    ) -> None:
        self.place(win, units, pos, 0, name, depth)
        self.tint(colorSpace, None)
        if style in ("light", "dark"):
            fillColor, itemColor = ("gainsboro", "black") if style == "light" else ("dimgray", "white")
            responseColor = itemColor
        rows = (
            importConditions(items)
            if isinstance(items, str | os.PathLike)
            else [items]
            if isinstance(items, dict)
            else items or []
        )
        self.items = [{_OLD_NAMES.get(key, key): value for key, value in row.items()} for row in rows]
        if randomize:
            self.items = [self.items[index] for index in np.random.permutation(len(self.items))]
        self.size, self.textHeight, self.itemPadding, self.font = size, textHeight, itemPadding, font or ""
        self._colors = {"item": itemColor, "response": responseColor, "marker": markerColor}
        self.border = Rect(
            win, units=units, pos=pos, size=size, fillColor=fillColor, lineColor=borderColor, colorSpace=colorSpace
        )
        # Each part that is drawn, with its x, how far below the form's top its centre is, and its height.
        self._layout: list[tuple[Any, float, float, float]] = []
        self._answers: list[Any] = []
        self._length = itemPadding
        for item in self.items:
            self._add(item)
        width, height = self.size
        bar = (self.pos[0] + width / 2 - 0.015 * height, self.pos[1])
        self.scrollbar = Slider(
            win, (0, 1), startValue=1, pos=bar, size=(0.03 * height, 0.8 * height), units=units, style="scrollbar"
        )
        self._wheel = input.state.wheel[1]

    def _append(self, part: Any, x: float, height: float) -> None:
        self._layout.append((part, x, self._length + height / 2, height))
        self._length += height

    def _answer_for(self, item: dict[str, Any], kind: str, width: float) -> tuple[Any, float]:
        """It, and the height that it needs."""
        em, color = self.textHeight, item.get("responseColor") or self._colors["response"]
        look = {"units": self.units, "colorSpace": self.colorSpace, "font": self.font}
        if kind in ("free text", "textbox"):
            box = TextBox2(
                self.win,
                "",
                size=(width, 3 * em),
                letterHeight=em,
                color=color,
                borderColor=color,
                editable=True,
                **look,
            )
            return box, 3 * em
        if kind not in ("rating", "slider", "radio", "choice"):
            raise ValueError(
                f"a form's item is a heading, description, rating, slider, radio, choice or free text, and not {kind!r}"
            )
        options, ticks, is_choice = (
            _listed(item.get("options")),
            _listed(item.get("ticks")),
            kind in ("radio", "choice"),
        )
        labels = _listed(item.get("tickLabels")) or options or ticks
        ticks = [float(tick) for tick in ticks] if ticks else list(range(len(labels or (0, 1))))
        is_upright = item.get("layout") == "vert"
        size = (em, 1.5 * em * len(ticks)) if is_upright else (0.85 * width, em)
        slider = Slider(
            self.win,
            None if is_choice else ticks,
            labels,
            size=size,
            flip=is_upright,
            style="radio" if is_choice else kind,
            granularity=item.get("granularity") or int(kind == "rating"),
            labelHeight=em,
            labelWrapWidth=width / (1 if is_upright else min(len(labels or ticks), 4)),
            labelColor=color,
            lineColor=color,
            markerColor=self._colors["marker"],
            **look,
        )
        return slider, size[1] + 2 * em

    def _add(self, item: dict[str, Any]) -> None:
        kind, width = str(item.get("type") or "slider").lower(), 0.9 * self.size[0]
        question = TextStim(
            self.win,
            item.get("itemText") or "",
            self.font,
            color=item.get("itemColor") or self._colors["item"],
            colorSpace=self.colorSpace,
            units=self.units,
            height=self.textHeight * (1.4 if kind == "heading" else 1),
            bold=kind == "heading",
            wrapWidth=width,
            alignText="center" if kind == "heading" else "left",
        )
        self._append(question, self.pos[0], question.boundingBox[1] / self.win.scale_of(self.units)[1])
        answer, height = (None, 0.0) if kind in _WITH_NO_ANSWER else self._answer_for(item, kind, width)
        self._answers.append(answer)
        if answer:
            self._append(answer, self.pos[0], height)
        self._length += self.itemPadding

    def draw(self, win: Any = None) -> None:
        self.border.draw()
        height, hidden = self.size[1], max(self._length - self.size[1], 0)
        if hidden:
            notches, self._wheel = input.state.wheel[1] - self._wheel, input.state.wheel[1]
            self.scrollbar.markerPos = min(max(self.scrollbar.markerPos + notches * 0.1 * height / hidden, 0), 1)
            self.scrollbar.draw()
        scrolled = hidden * (1 - self.scrollbar.markerPos)
        for part, x, below, own_height in self._layout:
            if own_height / 2 <= below - scrolled <= height - own_height / 2:
                part.pos = (x, self.pos[1] + height / 2 - below + scrolled)
                part.draw()

    def getData(self) -> list[dict[str, Any]]:
        for item, answer in zip(self.items, self._answers, strict=True):
            is_slider = isinstance(answer, Slider)
            item.update(
                response=answer.getRating() if is_slider else answer and answer.text,
                rt=answer.getRT() if is_slider else None,
            )
        return self.items

    @property
    def complete(self) -> bool:
        return all(
            item["response"] not in (None, "")
            for item, answer in zip(self.getData(), self._answers, strict=True)
            if answer
        )

    def formComplete(self) -> bool:
        return self.complete

    def addDataToExp(self, exp: Any, itemsAs: str = "rows") -> None:
        for number, item in enumerate(self.getData()):
            for field, value in item.items():
                exp.addData(f"{self.name}.{field}" if itemsAs == "rows" else f"{self.name}[{number}].{field}", value)
            if itemsAs == "rows" and number < len(self.items) - 1:
                exp.nextEntry()

    def reset(self) -> None:
        for answer in filter(None, self._answers):
            answer.reset()
        self.scrollbar.markerPos = 1
