"""NumPy's arrays through the SDK, in a window of 64 by 48. Each expected value is worked out here from its formula."""

import numpy as np
import onset

window = onset.Window()
generator = np.random.default_rng(1)


def codes(light):
    """IEC 61966-2-1, before rounding."""
    light = np.clip(light, 0, 1)
    return 255 * np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def lights(code):
    signal = code / 255
    return np.where(signal <= 0.04045, signal / 12.92, ((signal + 0.055) / 1.055) ** 2.4)


def shown(draw, *arguments, background=0.5, **options):
    window.clear(background)
    draw(*arguments, **options)
    return window.grab()


def assert_shows(frame, light):
    wanted = codes(light if np.ndim(light) == 3 else np.asarray(light)[..., None])
    assert np.abs(frame - wanted).max() < 0.52, np.abs(frame - wanted).max()


def assert_refused(kind, words, call, *arguments, **options):
    try:
        call(*arguments, **options)
    except kind as refusal:
        assert words in str(refusal), refusal
    else:
        raise AssertionError(f"nothing was refused with {words!r}")


def each_type_of_value():
    gray, color = generator.random((48, 64)), generator.integers(0, 256, (48, 64, 3), np.uint8)
    assert np.array_equal(shown(window.draw_image, color), color)
    assert np.array_equal(shown(window.draw_image, color.astype(np.uint16) * 257), color)
    assert np.array_equal(shown(window.draw_image, color[..., :1])[..., 2], color[..., 0])
    for array in (gray, gray.astype(">f8"), gray.astype(np.float16), gray > 0.5, lights(color)):
        assert_shows(shown(window.draw_image, array), array.astype(float))
    with_alpha = np.dstack([lights(color), gray])
    assert_shows(shown(window.draw_image, with_alpha), 0.5 + gray[..., None] * (lights(color) - 0.5))


def any_strides():
    large = generator.integers(0, 256, (128, 128, 3), np.uint8)
    views = [
        large[:96:2, ::-2],
        large.transpose(1, 0, 2)[5:53, 7:71],
        np.asfortranarray(large[:48, :64]),
        large[:48, :64, ::-1],
        np.broadcast_to(large[0, :64], (48, 64, 3)),
    ]
    for view in views:
        assert np.array_equal(shown(window.draw_image, view), view)


def an_array_that_changes_is_drawn_as_it_was_at_each_call():
    array = np.zeros((48, 32), np.uint8)
    for row, column in np.ndindex(6, 4):
        window.clear(0.5)
        window.draw_image(array, (16, 24))
        before = array.copy()
        array[row, column] = 200
        window.draw_image(array, (48, 24))
        after = array.copy()
        array[40, 20] += 1
        assert np.array_equal(window.grab()[..., 0], np.hstack([before, after]))


def enlargement_and_contrast():
    checks = generator.random((6, 8))
    squares = np.kron(checks, np.ones((8, 8)))
    assert_shows(shown(window.draw_image, checks, (32.4, 24.3), (64, 48)), squares)
    assert_shows(shown(window.draw_image, checks, size=(-64, 48)), squares[:, ::-1])
    assert_shows(shown(window.draw_image, checks, size=(64, 48), contrast=0.3), 0.5 + 0.3 * (squares - 0.5))
    assert_shows(shown(window.draw_image, checks, size=(64, 48), contrast=-0.2, mean=0.2), 0.2 - 0.2 * (squares - 0.2))
    added = shown(window.draw_image, 2 * checks - 1, size=(64, 48), contrast=0.1, additive=True, background=0.25)
    assert_shows(added, 0.25 + 0.1 * (2 * squares - 1))
    ramp = np.interp(np.arange(64) + 0.5, [16, 48], [0, 1])
    smooth = shown(window.draw_image, np.array([[0.0, 1.0]]), size=(64, 48), filter="linear")
    assert_shows(smooth, np.broadcast_to(ramp, (48, 64)))


def shrinking_keeps_the_mean_and_the_range():
    bars = np.tile([1.0, 0, 0, 0], (192, 64))
    assert np.abs(lights(shown(window.draw_image, bars, size=(64, 48)))[4:-4, 4:-4] - 0.25).max() < 0.005
    # An edge rings, and a dry run would warn if that took it past black or white.
    edge = np.zeros((96, 128))
    edge[:, 61:] = 1
    window.draw_image(edge, size=(64, 48))
    window.present(onset.ASAP)


def masks_and_patterns():
    weights, signed = generator.random((48, 64)), generator.uniform(-1, 1, (48, 64))
    assert_shows(shown(window.draw_image, np.ones((48, 64)), mask=weights), 0.5 + 0.5 * weights)
    assert_shows(
        shown(window.draw_pattern, signed, (32, 24), (64, 48), 0.3, mask=weights), 0.5 + 0.3 * signed * weights
    )
    assert_shows(shown(window.draw_image, window.image(weights)), weights)
    assert_shows(
        shown(window.draw_image, window.image(weights[:6, :8]), size=(64, 48)),
        weights[:6, :8].repeat(8, 0).repeat(8, 1),
    )
    checks = np.indices((31, 31)).sum(0) % 2 * 2 - 1
    assert_shows(shown(window.draw_pattern, checks, (32, 24), (31, 31), 0.4)[8:39, 16:47], 0.5 + 0.4 * checks)
    assert_shows(shown(window.draw_image, np.ones((48, 64)), mask=np.ones((4, 4, 4)) * [0, 0, 0, 1]), np.ones((48, 64)))
    assert_refused(ValueError, "one number for each pixel", window.draw_pattern, np.ones((4, 4, 3)), (9, 9), (4, 4), 1)
    assert_refused(ValueError, "leave out `mean`", window.draw_image, weights, additive=True, mean=0.5)


def many_shapes_are_the_single_ones():
    for count in (0, 1, 3, 50):
        centers, colors = generator.uniform(0, 48, (2, count)).T, generator.random((count, 4))
        widths, angles = generator.uniform(1, 9, count), generator.uniform(0, 360, count)
        for many, one in ((onset.rectangles, onset.rectangle), (onset.ellipses, onset.ellipse)):
            for options in (
                {},
                {"stroke": 1, "pattern": onset.grating(0.2, 0.3), "mask": onset.stimuli.Mask_Gaussian(3)},
            ):
                shapes = many(centers, widths, 5, colors, angle=angles, **options)
                each = [one(c, w, 5, k, angle=a, **options) for c, w, k, a in zip(centers, widths, colors, angles)]
                for antialias in (True, False):
                    wanted = shown(window.paint, *each, antialias=antialias)
                    assert np.array_equal(shown(window.paint, shapes, antialias=antialias), wanted)
                    assert np.array_equal(shown(window.paint, *shapes, antialias=antialias), wanted)
    row = onset.rectangles([(8, 8), (24, 8), (40, 8)], 8, 8, 1)
    assert [onset.contains(shape, (25, 9)) for shape in row] == [False, True, False] and len(row[1:]) == 2


def many_gabors():
    centers, sigmas, phases = np.array([[20, 20], [40.5, 30]]), np.array([9, 11]), np.array([0.1, 1e6 + 0.25])
    frequencies, angles, amplitudes = np.array([0.1, 0.07]), np.array([30, -80]), np.array([0.2, 0.1])
    y, x = np.mgrid[:48, :64] + 0.5
    light = np.full((48, 64), 0.5)
    for (cx, cy), sigma, phase, frequency, angle, amplitude in zip(
        centers, sigmas, phases, frequencies, np.radians(angles), amplitudes
    ):
        along = (x - cx) * np.cos(angle) + (y - cy) * np.sin(angle)
        bell = np.exp(-((x - cx) ** 2 + (y - cy) ** 2) / (2 * sigma**2))
        light += amplitude * np.sin(2 * np.pi * (frequency * along + phase)) * bell
    field = onset.gabors(centers, sigmas, frequencies, amplitudes, phase=phases, angle=angles)
    assert_shows(shown(window.paint, field), light)
    assert_shows(shown(window.scene(field).paint, window.target, 0), light)


def each_way_to_give_colours():
    def colors_of(count, color):
        centers = np.column_stack([4 + 8 * np.arange(count), np.full(count, 4)])
        return shown(window.paint, onset.rectangles(centers, 8, 8, color))[4, 4 : 8 * count : 8].tolist()

    red, blue, black, white = [255, 0, 0], [0, 0, 255], [0, 0, 0], [255, 255, 255]
    assert colors_of(2, "red") == colors_of(2, np.array([1, 0, 0])) == colors_of(2, [1, 0, 0]) == [red, red]
    assert colors_of(3, (1, 0, 0)) == [red, red, red]
    assert colors_of(2, ["red", (0, 0, 1)]) == colors_of(2, np.array([[1, 0, 0], [0, 0, 1]])) == [red, blue]
    assert colors_of(2, np.array(["red", "blue"])) == [red, blue]
    assert colors_of(2, np.array([1, 0])) == [white, black]
    assert colors_of(3, np.c_[[1, 0, 0]]) == [white, black, black]
    assert_refused(ValueError, "could be one colour, or a grey for each", colors_of, 3, np.array([1, 0, 0]))
    assert_refused(ValueError, "for each of the 5 shapes", colors_of, 5, np.ones((4, 3)))


def pixels_of_each_format_as_an_array():
    def read(format, data):
        return np.asarray(onset.types.Pixels(onset.types.Size(1, 1), onset.Format[format], data)).tolist()

    word = (1 | 2 << 10 | 1023 << 20 | 3 << 30).to_bytes(4, "little")
    assert (read("RGB10A2", word), read("BGR10A2", word)) == ([[[1, 2, 1023, 3]]], [[[1023, 2, 1, 3]]])
    assert (read("BGRA8", bytes([1, 2, 3, 4])), read("GRAY16", bytes([1, 2]))) == ([[[3, 2, 1, 4]]], [[513]])
    assert read("RGBA16F", bytes([0, 0x3C, 0, 0xC0, 0, 0, 0, 0x38])) == [[[1, -2, 0, 0.5]]]


def what_would_be_a_wrong_picture_is_refused():
    with_hole = np.ones((4, 4))
    with_hole[1, 2] = np.nan
    assert_refused(ValueError, "nan at [1, 2]", window.draw_image, with_hole)
    assert_refused(ValueError, "masked values", window.draw_image, np.ma.masked_invalid(with_hole))
    assert_refused(TypeError, "astype(np.uint8)", window.draw_image, np.ones((4, 4), int))
    assert_refused(TypeError, "`real`", window.draw_image, np.fft.ifft2(np.ones((4, 4))))
    assert_refused(ValueError, "channels last", window.draw_image, np.ones((3, 8, 8)))
    assert_refused(ValueError, "(0, 4)", window.draw_image, np.ones((0, 4)))
    assert_refused(TypeError, "not [[0, 1]]", window.draw_image, [[0, 1]])
    assert_refused(ValueError, "column_stack", onset.rectangles, np.ones((2, 5)), 1, 1, 1)
    assert_refused(ValueError, "`width` is one number", onset.rectangles, np.ones((5, 2)), [1, 2], 1, 1)
    assert_refused(onset.Err, "finite", window.paint, onset.rectangles([(1, np.nan)], 1, 1, 1))
    assert_refused(ValueError, "column_stack", onset.Sound.from_samples, np.zeros((2, 480)), 48000)


for check in (
    each_type_of_value,
    any_strides,
    an_array_that_changes_is_drawn_as_it_was_at_each_call,
    enlargement_and_contrast,
    shrinking_keeps_the_mean_and_the_range,
    masks_and_patterns,
    many_shapes_are_the_single_ones,
    many_gabors,
    each_way_to_give_colours,
    pixels_of_each_format_as_an_array,
    what_would_be_a_wrong_picture_is_refused,
):
    check()
print("all hold")
