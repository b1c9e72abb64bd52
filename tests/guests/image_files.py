"""Writes image files into `assets`, and into `expected` what other people's decoders make of each.

An expected file is a line with the width, height, format and tolerance, and then the pixels.
"""

import struct
from pathlib import Path

import numpy as np
import OpenEXR
import tifffile
from PIL import Image, ImageCms, ImageOps, PngImagePlugin

ASSETS, EXPECTED = Path("assets"), Path("expected")
ASSETS.mkdir(), EXPECTED.mkdir()
random = np.random.default_rng(1)
RGBA = random.integers(1, 256, (7, 10, 4), np.uint8)
RGB, GRAY = RGBA[..., :3], RGBA[..., 0]
DEEP = random.integers(0, 65536, (7, 10, 3), np.uint16)
FLOATS = random.uniform(-0.05, 1.5, (7, 10, 4)).astype(np.float32)
SMOOTH = np.stack(np.broadcast_arrays(np.arange(48) * 3 + 40, np.arange(32)[:, None] * 4 + 60, 120), 2).astype(np.uint8)


def expect(name, values, tolerance=0):
    depth, opaque = {"uint8": ("8", 255), "uint16": ("16", 65535), "float32": ("32F", 1)}[values.dtype.name]
    if values.ndim == 3 and values.shape[2] == 3:
        values = np.concatenate([values, np.full_like(values[..., :1], opaque)], 2)
    header = f"{values.shape[1]} {values.shape[0]} {'GRAY' if values.ndim == 2 else 'RGBA'}{depth} {tolerance}\n"
    (EXPECTED / name).write_bytes(header.encode() + values.astype(values.dtype.newbyteorder("<")).tobytes())


def by_pillow(name, image, mode=None, tolerance=0, **options):
    image = Image.fromarray(image) if isinstance(image, np.ndarray) else image
    image.save(ASSETS / name, **options)
    read = ImageOps.exif_transpose(Image.open(ASSETS / name))
    values = np.asarray(read.convert(mode) if mode else read)
    expect(name, values.astype(np.uint16) if values.dtype == np.int32 else values, tolerance)


def by_tifffile(name, values, **options):
    tifffile.imwrite(ASSETS / name, values, **options)
    read = tifffile.imread(ASSETS / name)
    read = np.moveaxis(read, 0, 2) if options.get("planarconfig") == "separate" else read
    expect(name, read.astype(np.float32) if read.dtype == np.float64 else read)


def by_numpy(name, values, kind):
    np.save(ASSETS / name, values)
    read = np.load(ASSETS / name)
    expect(name, (read * 255 if read.dtype == bool else read).squeeze().astype(kind))


def by_openexr(name, channels, **header):
    OpenEXR.File({"compression": OpenEXR.PIZ_COMPRESSION, **header}, channels).write(str(ASSETS / name))
    read = OpenEXR.File(str(ASSETS / name), separate_channels=True).channels()
    return {channel: read[channel].pixels.astype(np.float32) for channel in read}


palette, bits = Image.fromarray(RGB).quantize(16), Image.fromarray(GRAY > 127)
for ending in ("png", "bmp", "tif", "ppm"):
    by_pillow(f"rgb.{ending}", RGB)
by_pillow("palette.bmp", palette, "RGBA")
by_pillow("bits.bmp", bits, "RGBA")
by_pillow("palette.gif", palette, "RGBA", interlace=True)
by_pillow("clear.gif", palette, "RGBA", transparency=3)
by_pillow("lossless.webp", RGBA, lossless=True, exact=True)
by_pillow("lossy.webp", SMOOTH, tolerance=2, quality=90)
by_pillow("plain.jpg", SMOOTH, tolerance=2, quality=95, subsampling=0)
by_pillow("progressive.jpg", SMOOTH[..., 0], tolerance=1, progressive=True)
by_pillow("gray.pgm", GRAY)
by_pillow("deep.pgm", DEEP[..., 0])
by_pillow("bits.pbm", bits, "L")
by_pillow("lzw.tif", RGBA, compression="tiff_lzw")
by_pillow("packbits.tif", GRAY, compression="packbits")
by_pillow("fax.tif", bits, "L", compression="group4")
by_pillow("palette.tif", palette, "RGBA")
(ASSETS / "words.pgm").write_text("P2\n# by hand\n3 1\n15\n0 7 15\n")
expect("words.pgm", np.asarray(Image.open(ASSETS / "words.pgm")))

by_tifffile("gray16.tif", DEEP[..., 0])
by_tifffile("motorola16.tif", DEEP, photometric="rgb", byteorder=">", compression="zlib", predictor=True)
by_tifffile("tiles16.tif", np.tile(DEEP, (3, 3, 1)), photometric="rgb", tile=(16, 16))
by_tifffile("planes.tif", np.moveaxis(RGB, 2, 0), photometric="rgb", planarconfig="separate")
by_tifffile("big.tif", GRAY, bigtiff=True)
by_tifffile("floats.tif", FLOATS[..., :3], photometric="rgb")
by_tifffile("gray-floats.tif", FLOATS[..., 0])
by_tifffile("gray-doubles.tif", FLOATS[..., 0].astype(float))
tifffile.imwrite(ASSETS / "inverted.tif", GRAY, photometric="miniswhite")
expect("inverted.tif", np.asarray(Image.open(ASSETS / "inverted.tif")))

by_numpy("codes.npy", RGB, np.uint8)
by_numpy("deep.npy", DEEP.astype(">u2"), np.uint16)
by_numpy("columns.npy", np.asfortranarray(RGBA), np.uint8)
by_numpy("transposed.npy", FLOATS[..., 0].astype(float).T, np.float32)
by_numpy("halves.npy", FLOATS.astype(np.float16), np.float32)
by_numpy("whole.npy", GRAY.astype(int)[..., None], np.uint8)
by_numpy("truths.npy", GRAY > 127, np.uint8)

plane = [np.ascontiguousarray(FLOATS[..., channel]) for channel in range(4)]
read = by_openexr("rgb.exr", dict(zip("RGB", plane, strict=False)))
expect("rgb.exr", np.stack([read[channel] for channel in "RGB"], 2))
expect("gray.exr", by_openexr("gray.exr", {"Y": plane[0].astype(np.float16)})["Y"])
expect("green.exr", by_openexr("green.exr", {"G": plane[1]}, lineOrder=OpenEXR.DECREASING_Y)["G"])
read = by_openexr("gray-alpha.exr", {"Y": plane[0], "A": plane[1]})
expect("gray-alpha.exr", np.stack([read[channel] for channel in "YYYA"], 2))
windows = {"dataWindow": ((2, -1), (11, 5)), "displayWindow": ((0, 0), (9, 9))}
windows = {name: tuple(np.array(corner, np.int32) for corner in corners) for name, corners in windows.items()}
expect("window.exr", np.pad(by_openexr("window.exr", {"Y": plane[0]}, **windows)["Y"][1:, :8], ((0, 4), (2, 0))))

for orientation in range(1, 9):
    exif = Image.Exif()
    exif[0x0112] = orientation
    by_pillow(f"turned-{orientation}.png", RGB, exif=exif)
    by_pillow(f"turned-{orientation}.webp", RGB, lossless=True, exif=exif)
    by_pillow(f"turned-{orientation}.jpg", SMOOTH, tolerance=2, quality=95, subsampling=0, exif=exif)
    by_pillow(f"turned-{orientation}.tif", RGB, exif=exif)
    by_pillow(f"turned-floats-{orientation}.tif", plane[0], exif=exif)

file = (ASSETS / "turned-6.png").read_bytes()
start = file.index(b"eXIf") - 4
end = start + 12 + int.from_bytes(file[start : start + 4])
(ASSETS / "turned-late.png").write_bytes(file[:start] + file[end:-12] + file[start:end] + file[-12:])
expect("turned-late.png", np.asarray(ImageOps.exif_transpose(Image.open(ASSETS / "turned-late.png"))))
tifffile.imwrite(ASSETS / "low-palette.tif", GRAY, colormap=np.tile(np.arange(256, dtype=np.uint16), (3, 1)))
expect("low-palette.tif", np.stack([GRAY] * 3, 2))

# These are to be refused.
(ASSETS / "cut.jpg").write_bytes((ASSETS / "plain.jpg").read_bytes()[:-60])
tifffile.imwrite(
    ASSETS / "planar-tiles.tif",
    np.zeros((3, 40, 40), np.uint16),
    photometric="rgb",
    planarconfig="separate",
    tile=(16, 16),
)
by_openexr("half-clear.exr", dict.fromkeys("RGBA", np.full((2, 2), 0.5, np.float32)))

# Radiance names the way that its lines run, and then the way that their pixels do. Y is up.
for number, axes in enumerate(["-Y+X", "-Y-X", "+Y-X", "+Y+X", "+X-Y", "-X-Y", "-X+Y", "+X+Y"]):
    stored = RGB[:5, :6][:: -1 if "+Y" in axes else 1, :: -1 if "-X" in axes else 1]
    stored = stored.swapaxes(0, 1) if axes[1] == "X" else stored
    stored = np.concatenate([stored, np.full_like(stored[..., :1], 136)], 2)
    header = f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n{axes[:2]} {stored.shape[0]} {axes[2:]} {stored.shape[1]}\n"
    (ASSETS / f"turned-{number}.hdr").write_bytes(header.encode() + stored.tobytes())
    expect(f"turned-{number}.hdr", RGB[:5, :6].astype(np.float32))

# Files whose names begin with `warns` must get a warning, and no other may.
srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
red, green = (srgb.index(tag) for tag in (b"rXYZ", b"gXYZ"))
other = bytearray(srgb)
other[red : red + 4], other[green : green + 4] = b"gXYZ", b"rXYZ"
for ending in ("png", "tif", "webp", "jpg"):
    options = {"tolerance": 2, "quality": 95, "subsampling": 0} if ending == "jpg" else {"lossless": True}
    by_pillow(f"srgb.{ending}", SMOOTH, icc_profile=srgb, **options)
    by_pillow(f"warns-profile.{ending}", SMOOTH, icc_profile=bytes(other), **options)
for name, gamma in [("gamma.png", 45455), ("warns-gamma.png", 100000)]:
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"gAMA", struct.pack(">I", gamma))
    by_pillow(name, RGB, pnginfo=chunks)
for ending, mode in [("gif", "RGBA"), ("png", None), ("tif", None), ("webp", "RGBA")]:
    more = {"save_all": True, "append_images": [Image.fromarray(RGB[::-1])], "lossless": True}
    by_pillow(f"warns-frames.{ending}", RGB, mode, **more)
by_numpy("warns-codes.npy", GRAY.astype(float), np.float32)
by_tifffile("warns-codes.tif", RGB.astype(np.float32) / 3, photometric="rgb")
by_numpy("warns-signed.npy", 2 * FLOATS[..., 0] - 1, np.float32)
by_numpy("warns-ones.npy", GRAY // 128, np.uint8)
