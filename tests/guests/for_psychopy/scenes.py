"""Seeded scenes, each saved as an array of code values. PsychoPy and Onset both run this, and `judge.py` compares."""

import itertools
import random
import struct
import zlib

import numpy as np
from psychopy import plugins, visual

plugins.activatePlugins()
WIDTH, HEIGHT, FONT = 320, 240, "DejaVu Sans"
# For DejaVu Sans, PsychoPy's text boxes take the plain face or the condensed one, by chance.
BOX_FONT = "DejaVu Sans Mono"
PIXELS_IN = {"pix": (1, 1), "norm": (160, 120), "height": (240, 240), "cm": (34.1, 34.1), "deg": (34, 34)}
window = visual.Window((WIDTH, HEIGHT), monitor="testMonitor", units="pix", allowStencil=True, checkTiming=False)
dice, numbers = random.Random(31), itertools.count()


def save(name, *stimuli, on=window):
    on.clearBuffer()
    for stimulus in stimuli:
        stimulus.draw()
    np.save(f"{next(numbers):03}-{name}.npy", np.array(on.getMovieFrame(buffer="back")))
    on.flip()


def place(units, least=70, most=170):
    scale = np.array(PIXELS_IN.get(units, (34, 34)))
    position, size = [dice.uniform(-35, 35) for _ in "xy"], [dice.uniform(least, most) for _ in "xy"]
    return {"units": units, "pos": position / scale, "size": size / scale, "ori": dice.uniform(0, 360)}


def color(space):
    if space == "named":
        return dice.choice(["tomato", "SteelBlue", "gold"])
    if space == "hex":
        return f"#{dice.getrandbits(24):06x}"
    shares = [dice.random() for _ in "rgb"]
    return {
        "rgb": [2 * share - 1 for share in shares],
        "rgb1": shares,
        "rgb255": [round(255 * share) for share in shares],
        "hsv": [round(360 * shares[0]), *shares[1:]],
    }[space]


def write_png(name, codes):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    height, width, channels = codes.shape
    header = struct.pack(">IIBBBBB", width, height, 8, {1: 0, 3: 2, 4: 6}[channels], 0, 0, 0)
    rows = zlib.compress(np.pad(codes.astype(np.uint8).reshape(height, -1), ((0, 0), (1, 0))).tobytes())
    with open(name, "wb") as file:
        file.write(b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", rows) + chunk(b"IEND", b""))


down, across = np.mgrid[:64, :64]
write_png("rgb.png", np.dstack([4 * across, 3 * down, 255 - across - down]))
write_png("rgba.png", np.dstack([4 * across, 3 * down, 255 - across - down, 60 + 3 * down]))
write_png("grey.png", (2 * across + down)[..., None])
ramp = (2 * across + down) / 95 - 1
all_units, spaces = itertools.cycle(PIXELS_IN), itertools.cycle(["rgb", "rgb255", "named", "hsv", "hex", "rgb1"])

for texture, mask in zip(
    itertools.cycle(["sin", "sqr", "saw", "tri", "sinXsin", "sqrXsqr", None]),
    3 * [None, "gauss", "circle", "raisedCos", "radRamp", "cross"],
):
    units, space = next(all_units), next(spaces)
    frequency = dice.uniform(1, 2.5) * {"pix": 0.008, "cm": 0.27, "deg": 0.27}.get(units, 1)
    look = {
        "color": color(space),
        "colorSpace": space,
        "contrast": dice.uniform(0.5, 1),
        "opacity": dice.uniform(0.6, 1),
    }
    wave = {"sf": frequency, "phase": dice.random(), "interpolate": dice.random() < 0.5}
    save(
        f"grating-{texture}-{mask}-{units}-{space}",
        visual.GratingStim(window, texture, mask, **wave, **look, **place(units)),
    )
save("grating-default", visual.GratingStim(window, units="height", phase=0.001))
save("grating-arrays", visual.GratingStim(window, ramp, ramp.T.copy(), phase=(0.2, 0.3), **place("pix")))
save("grating-file", visual.GratingStim(window, "rgb.png", "circle", sf=2, **place("norm")))
save(
    "grating-narrow", visual.GratingStim(window, None, "gauss", maskParams={"sd": 5}, anchor="top-left", **place("pix"))
)
save("grating-flat", visual.GratingStim(window, sf=0.3, interpolate=True, **place("degFlatPos")))

for image, mask in [("rgb.png", None), ("rgba.png", None), ("grey.png", "gauss"), (ramp, "circle"), ("rgb.png", ramp)]:
    for flips in ({}, {"flipHoriz": True, "interpolate": True, "opacity": 0.7}):
        save("image", visual.ImageStim(window, image, mask, **flips, **place(next(all_units))))
save("image-own-size", visual.ImageStim(window, "rgb.png", units="norm", pos=(0.25, 0.5), flipVert=True))
save(
    "image-tinted",
    visual.ImageStim(window, "rgb.png", color=(1, 0.2, -0.5), contrast=0.6, anchor="bottom-right", size=100),
)
save("image-rgb-array", visual.ImageStim(window, np.dstack([across, down, across[::-1]]) / 63, size=128))

SHAPES = [
    (visual.Rect, {}),
    (visual.Circle, {}),
    (visual.Polygon, {"edges": 5}),
    (visual.ShapeStim, {"vertices": "cross"}),
    (visual.ShapeStim, {"vertices": "arrow", "anchor": "top-left"}),
    (visual.ShapeStim, {"vertices": [(-0.5, -0.5), (0, -0.1), (0.5, -0.5), (0.1, 0.5)]}),
    (visual.Pie, {"start": 20, "end": 250}),
]
for kind, options in 2 * SHAPES:
    units, space = next(all_units), next(spaces)
    look = {"fillColor": color(space), "lineColor": None, "colorSpace": space, "opacity": dice.choice([1, 0.6])}
    # PsychoPy's own Pie takes no colour space, and its colour only once it has been made.
    look = {"fillColor": color("named"), "lineColor": None} if "start" in options else look
    shape = kind(window, **options, **look, **place(units))
    if "start" in options:
        shape.fillColor = look["fillColor"]
    save(f"shape-{kind.__name__}-{units}-{space}", shape)
save("shape-flat", visual.Rect(window, units="degFlat", pos=(2, 1), size=(3, 2), fillColor="red"))
save("shape-outline", visual.Circle(window, 60, lineColor="blue", lineWidth=3, fillColor="yellow", interpolate=False))
save("shape-line", visual.Line(window, (-100, 30), (90, 30), lineWidth=8, lineColor="lime"))
save(
    "shape-hole",
    visual.ShapeStim(
        window,
        vertices=[[(-90, -90), (90, -90), (0, 90)], [(-20, -40), (20, -40), (0, 0)]],
        fillColor="red",
        lineColor=None,
    ),
)
save(
    "shape-progress",
    visual.Progress(
        window, progress=0.3, pos=(-100, 0), size=(200, 40), barColor="red", backColor="blue", borderColor=None
    ),
)

for units in ("pix", "deg", "norm"):
    scale = np.array(PIXELS_IN[units])
    places = np.array([(x, y) for x in (-100, 0, 100) for y in (-55, 55)]) / scale
    each = {
        name: [dice.uniform(*span) for _ in places]
        for name, span in {"oris": (0, 180), "contrs": (0.4, 1), "opacities": (0.5, 1), "phases": (0, 1)}.items()
    }
    tints = [color("rgb") for _ in places]
    save(
        f"array-{units}",
        visual.ElementArrayStim(
            window,
            units,
            (5, 3) / scale,
            nElements=6,
            xys=places,
            sizes=[90 / scale] * 6,
            sfs=0.5 if units == "deg" else 1.5,
            colors=tints,
            **each,
        ),
    )

for wedge in ((0, 360), (30, 200)):
    turns = {"radialCycles": 2, "angularCycles": 3, "radialPhase": 0.1, "angularPhase": 0.2, "angularRes": 360}
    save(
        "radial",
        visual.RadialStim(
            window, "sinXsin", size=220, visibleWedge=wedge, ori=20, texRes=256, interpolate=True, **turns
        ),
    )

for options in ({"moddepth": 0.7, "envori": 30}, {"beat": True, "envphase": 0.2}, {"power": 0.5, "envori": 100}):
    waves = {"carrier": "sin", "sf": 0.012, "envsf": 0.007, "ori": 50, "size": 200, "interpolate": True}
    save("envelope", visual.EnvelopeGrating(window, mask="gauss", **waves, **options))
for noise in ("binary", "normal", "uniform"):
    np.random.seed(31)
    save(f"noise-{noise}", visual.NoiseStim(window, size=(256, 128), noiseType=noise, noiseClip=4))

hole = visual.Aperture(window, size=120, pos=(20, -10), shape="circle")
save("aperture", visual.GratingStim(window, size=200, sf=0.01, phase=0.001))
hole.enabled = False

for units, options in zip(
    all_units,
    [
        {},
        {"anchorHoriz": "left", "alignText": "left", "anchorVert": "top"},
        {"anchorHoriz": "right", "alignText": "right", "anchorVert": "bottom"},
        {"text": "Two lines\nof text"},
        {"ori": 90, "bold": True},
        {"text": "Words that are too many for one line of this width", "wrapWidth": 215},
        {"flipHoriz": True, "anchorHoriz": "left", "alignText": "left"},
        {"flipVert": True, "anchorVert": "top"},
    ],
    strict=False,
):
    scale = PIXELS_IN[units]
    options = {"text": "Hello", **options, "wrapWidth": options.get("wrapWidth", 300) / scale[0]}
    save(
        f"text-{units}",
        visual.TextStim(
            window, font=FONT, units=units, height=30 / scale[1], pos=np.divide((10, -8), scale), **options
        ),
    )
for alignment in ("center", "left", "top-left", "bottom-right"):
    box = visual.TextBox2(
        window,
        "Some words\nin a Box",
        BOX_FONT,
        units="height",
        letterHeight=0.12,
        size=(1.2, 0.8),
        alignment=alignment,
    )
    save("text-box", box)
save("text-grid", visual.TextBox(window, "In a grid", BOX_FONT, font_color=(1, 1, 1), size=(1.8, 0.8)))
save("text-button", visual.ButtonStim(window, "OK", BOX_FONT, size=(260, 120), letterHeight=60))
save("text-slider", visual.Slider(window, size=(260, 30), labels=["low", "high"], font=BOX_FONT, startValue=2))

for space, background in (("rgb", (0.2, -0.4, 0.6)), ("rgb255", (10, 200, 90)), ("named", "navy")):
    window.setColor(background, space)
    save("background", visual.Rect(window, 50, 50, fillColor="white", opacity=0.5))

adding = visual.Window((WIDTH, HEIGHT), units="pix", blendMode="add", useFBO=True, color=(0.1, 0, 0), checkTiming=False)
plaid = [
    visual.GratingStim(
        adding, size=180, sf=0.01, ori=ori, contrast=0.4, mask="circle", blendmode="add", interpolate=True
    )
    for ori in (0, 90)
]
save("added-gratings", *plaid, on=adding)
save(
    "added-shapes",
    visual.Rect(adding, 99, 99, fillColor=(0.4, 0, -0.4)),
    visual.Polygon(adding, 3, 80, fillColor=-0.3, lineColor=None),
    on=adding,
)
