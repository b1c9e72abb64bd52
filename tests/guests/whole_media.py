"""Writes whole images and sounds of every ordinary kind into `whole`, by other people's encoders.

A name has `raw` in it if zeros are as good as any other content, and `endless` if nothing says where the file ends.
Those that begin with `flat` are only to be read whole: most are made to look damaged when they are not.
"""

import subprocess
import wave
from pathlib import Path

import numpy as np
import OpenEXR
import tifffile
from PIL import Image

WHOLE = Path("whole")
WHOLE.mkdir()
random = np.random.default_rng(1)
ROWS, COLUMNS = np.mgrid[:75, :101]
WAVES = np.stack([np.sin(COLUMNS / 5 + phase) * np.cos(ROWS / 7) for phase in range(4)], 2)
RGBA = (128 + 90 * WAVES + random.normal(0, 8, WAVES.shape)).astype(np.uint8)
RGB, FLOATS = RGBA[..., :3], RGBA[..., :3].astype(np.float32) / 255
# A stimulus on a flat field is coded with long runs of zeros, which are no hole.
FLAT = np.full((600, 800, 3), 128, np.uint8)
FLAT[200:275, 300:401] = RGB

for name, options in {
    "plain.png": {},
    "plain.jpg": {"quality": 90},
    "optimised.jpg": {"optimize": True, "subsampling": 1},
    "progressive.jpg": {"progressive": True, "quality": 95},
    "restarts.jpg": {"restart_marker_blocks": 3, "subsampling": 0},
    "progressive-restarts.jpg": {"progressive": True, "restart_marker_rows": 1},
    "lossy.webp": {"quality": 90},
    "lossless.webp": {"lossless": True},
    "plain.gif": {},
    "lzw.tif": {"compression": "tiff_lzw"},
    "deflate.tif": {"compression": "tiff_adobe_deflate"},
    "packbits.tif": {"compression": "packbits"},
    "jpeg.tif": {"compression": "jpeg"},
}.items():
    Image.fromarray(RGB).save(WHOLE / f"image-{name}", **options)
    Image.fromarray(FLAT).save(WHOLE / f"flat-{name}", **options)
Image.fromarray(RGB[..., 0]).save(WHOLE / "image-gray.jpg", progressive=True)
Image.fromarray(RGBA).save(WHOLE / "image-alpha.webp")
Image.fromarray(RGB).save(WHOLE / "flat-two.jpg", "MPO", save_all=True, append_images=[Image.fromarray(RGB[::-1])])
EXIF = Image.Exif()
EXIF[0x010F] = "A camera"
Image.fromarray(RGB).save(WHOLE / "flat-preview.jpg", exif=EXIF)
with (WHOLE / "flat-preview.jpg").open("ab") as photograph:
    photograph.write((WHOLE / "image-gray.jpg").read_bytes())
for ending in ("bmp", "ppm", "tif"):
    Image.fromarray(RGB).save(WHOLE / f"image-raw.{ending}")
Image.fromarray(RGB[..., 0] > 128).save(WHOLE / "image-raw.pbm")
np.save(WHOLE / "image-raw.npy", FLOATS)
tifffile.imwrite(WHOLE / "image-tiles.tif", FLOATS[..., 0], compression="zlib", tile=(32, 32))
OpenEXR.File({"compression": OpenEXR.ZIP_COMPRESSION}, {"RGB": FLOATS}).write(str(WHOLE / "image-zip.exr"))
# Each of Radiance's scanlines has three channels of 101 literals, and then a run of one exponent.
lines = (bytes([2, 2, 0, 101]) + b"".join(b"\x65" + bytes(plane) for plane in row.T) + b"\xe5\x80" for row in RGB)
(WHOLE / "image-runs.hdr").write_bytes(b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 75 +X 101\n" + b"".join(lines))

SOURCES = ["-f", "lavfi", "-i", "anoisesrc=d=1.5:r=44100:a=0.3:seed=1"]
# A beep between two silences.
SOURCES += ["-f", "lavfi", "-i", r"aevalsrc=0.5*sin(3000*t)*between(t\,0.5\,0.7):s=44100:d=2"]
outputs = []
for name, flags in {
    "raw.wav": "-ac 2",
    "raw-floats.wav": "-c:a pcm_f32le",
    "raw-deep.wav": "-c:a pcm_s24le -ac 6 -write_bext 1",
    "raw-mulaw.wav": "-c:a pcm_mulaw -ar 8000",
    "raw-ima.wav": "-c:a adpcm_ima_wav",
    "raw-ms.wav": "-c:a adpcm_ms -ac 2",
    "raw-rf64.wav": "-rf64 always",
    "raw-endless.wav": "-seekable 0 -ac 2",
    "raw.aiff": "-ac 2",
    "raw-floats.aiff": "-c:a pcm_f32be",
    "plain.flac": "-ac 2",
    "endless.flac": "-seekable 0",
    "plain.ogg": "-page_duration 200000",
    "plain.mp3": "-ac 2",
    "tagged.mp3": "-q:a 4 -write_id3v1 1 -metadata title=Beep",
    "slow.mp3": "-ar 22050",
    "slowest.mp3": "-ar 8000 -ac 2 -id3v2_version 0",
    "endless.mp3": "-write_xing 0",
    "endless-variable.mp3": "-write_xing 0 -q:a 2 -write_id3v1 1 -metadata title=Beep",
}.items():
    for number, prefix in enumerate(["sound", "flat"]):
        outputs += ["-map", str(number), *flags.split(), str(WHOLE / f"{prefix}-{name}")]
subprocess.run(["ffmpeg", "-v", "error", *SOURCES, *outputs], check=True)
(WHOLE / "flat-tagged.flac").write_bytes((WHOLE / "sound-plain.flac").read_bytes() + b"TAG" + bytes(125))
for name, flags in {"flat-piped.aiff": "-f aiff", "flat-piped-rf64.wav": "-f wav -rf64 always"}.items():
    piping = ["ffmpeg", "-v", "error", "-i", str(WHOLE / "sound-raw.wav"), *flags.split(), "-"]
    (WHOLE / name).write_bytes(subprocess.run(piping, check=True, capture_output=True).stdout)
with wave.open(str(WHOLE / "flat-odd.wav"), "wb") as sound:
    sound.setparams((1, 1, 8000, 0, "NONE", ""))
    sound.writeframes(bytes(range(100, 201)))
with wave.open(str(WHOLE / "flat-odd-deep.wav"), "wb") as sound:
    sound.setparams((1, 3, 8000, 0, "NONE", ""))
    sound.writeframes(bytes(999))
DEEP = (WHOLE / "flat-odd-deep.wav").read_bytes()[: 44 + 999]
# Some writers count the header twice. One that writes to a pipe knows no length, but pads an odd one.
(WHOLE / "flat-overstated.wav").write_bytes(b"RIFF" + (len(DEEP) + 36).to_bytes(4, "little") + DEEP[8:])
(WHOLE / "flat-padded.wav").write_bytes(b"RIFF\xff\xff\xff\xff" + DEEP[8:40] + b"\xff" * 4 + DEEP[44:] + b"\0")
