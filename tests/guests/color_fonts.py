"""Writes two fonts into `assets`, whose one glyph is a square em: red on its left half and blue on its right.

`layers.ttf` has it as flat layers (COLR 0), and `gradient.ttf` as a gradient (COLR 1).
"""

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen


def box(left, right):
    pen = TTGlyphPen(None)
    if left < right:
        pen.moveTo((left, 0)), pen.lineTo((left, 1000)), pen.lineTo((right, 1000)), pen.lineTo((right, 0))
        pen.closePath()
    return pen.glyph()


def write(name, paint):
    spans = {".notdef": (0, 0), "face": (0, 0), "left": (0, 500), "right": (500, 1000)}
    font = FontBuilder(1000, isTTF=True)
    font.setupGlyphOrder(list(spans))
    font.setupCharacterMap({0x1F600: "face"})
    font.setupGlyf({glyph: box(*span) for glyph, span in spans.items()})
    font.setupHorizontalMetrics({glyph: (1000, span[0]) for glyph, span in spans.items()})
    font.setupHorizontalHeader(ascent=1000, descent=0)
    font.setupNameTable({"familyName": name, "styleName": "Regular", "psName": name})
    font.setupOS2(), font.setupPost()
    font.setupCOLR({"face": paint})
    font.setupCPAL([[(1, 0, 0, 1), (0, 0, 1, 1)]])
    font.save(f"assets/{name}.ttf")


write("layers", [("left", 0), ("right", 1)])
line = {"ColorStop": [(0, 0), (1, 1)]}
gradient = {"Format": 4, "ColorLine": line, "x0": 0, "y0": 0, "x1": 1000, "y1": 0, "x2": 0, "y2": 1000}
write("gradient", {"Format": 10, "Glyph": "left", "Paint": gradient})
