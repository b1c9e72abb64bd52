"""Checks of the SDK's stimuli against their formulas. It runs in a window of 64 by 48, and prints how many passed."""

import math

import onset

window = onset.Window()
checks = []


def light():
    """Each pixel's red, by its place from the window's centre. The frame has 16 bits."""
    frame = onset.textures.grab(window, [])
    signals = [code / 65535 for code in memoryview(frame.data).cast("H")[::4]]
    lights = [signal / 12.92 if signal <= 0.04045 else ((signal + 0.055) / 1.055) ** 2.4 for signal in signals]
    return {(index % 64 - 31.5, index // 64 - 23.5): value for index, value in enumerate(lights)}


def assert_light(formula):
    for (x, y), found in light().items():
        assert abs(found - formula(x, y)) < 1e-4, (x, y, found, formula(x, y))


def sine(cycles):
    return math.sin(math.tau * cycles)


@checks.append
def fields_add_and_multiply():
    carrier, envelope = onset.stripes(0.2, 0.1, angle=90, drift=2), onset.rings(0.03)
    pattern = (carrier * (1 + 0.5 * envelope) - onset.spokes(3)) / 4
    window.draw_pattern(pattern, window.center, window.size, 0.5, mask=1 - onset.gaussian(9).at((5, 0)), seconds=0.1)

    def formula(x, y):
        value = sine(0.2 * y - 0.1) * (1 + 0.5 * sine(0.03 * math.hypot(x, y))) - math.sin(3 * math.atan2(y, x))
        return 0.5 + value / 8 * (1 - math.exp(-((x - 5) ** 2 + y**2) / 162))

    assert_light(formula)


@checks.append
def a_wedge_of_an_annulus_has_its_area():
    window.draw_pattern(1, window.center, window.size, 0.5, mask=onset.wedge(60, 90) * onset.annulus(8, 22))
    lit = {place: 2 * value - 1 for place, value in light().items() if value > 0.5001}
    assert abs(sum(lit.values()) - math.pi * (22**2 - 8**2) / 6) < 0.5 and all(y > 5 for _, y in lit)


@checks.append
def a_cross_is_exact():
    window.paint(onset.cross(window.center, 20, 4, (1, 1, 1, 0.5)))
    assert_light(lambda x, y: 0.75 if max(abs(x), abs(y)) < 10 and min(abs(x), abs(y)) < 2 else 0.5)


@checks.append
def apertures_nest():
    with window.aperture(onset.rectangle((16, 24), 32, 48, 1)):
        window.clear(0.25)
        with window.aperture(onset.gaussian(10)):
            window.paint(onset.rectangle(window.center, 64, 48, 0.5, additive=True))
    assert_light(lambda x, y: 0.25 + 0.5 * math.exp(-(x * x + y * y) / 200) if x < 0 else 0.5)


@checks.append
def noise_of_one_orientation_is_stripes():
    window.draw_pattern(window.filtered_noise((64, 48), 5, angle=90, spread=0.1), window.center, window.size, 0.1)
    seen = light()
    assert_light(lambda x, y: seen[0.5, y])
    assert abs(sum((value - 0.5) ** 2 for value in seen.values()) / len(seen) - 0.01) < 1e-5


@checks.append
def dots_move_together():
    for noise in ("direction", "walk", "position"):
        dots = onset.MovingDots(
            (9, 9), 1e5, 200, 100, direction=90, coherence=0.3, noise=noise, reselect=noise == "walk", lifetime=3
        )
        before = dots.positions
        dots.step(0.02)
        moves = [(x - old_x, y - old_y) for (old_x, old_y), (x, y) in zip(before, dots.positions, strict=True)]
        assert sum(math.dist(move, (0, 2)) < 1e-6 for move in moves) == 60
        assert sum(abs(math.hypot(*move) - 2) < 1e-6 for move in moves) in (
            [60] if noise == "position" else range(115, 152)
        )
    dots = onset.MovingDots((0, 0), 50, 1000, 170, coherence=0.5, lifetime=40)
    for _ in range(60):
        dots.step(0.02)
    radii = [math.hypot(*place) for place in dots.positions]
    # Each of these is half of the disc, and a count has a standard deviation of 16.
    halves = [sum(radius < 50 / math.sqrt(2) for radius in radii), sum(x > 0 for x, _ in dots.positions)]
    assert max(radii) < 50.001 and all(abs(half - 500) < 50 for half in halves), halves


@checks.append
def cone_contrasts_are_as_asked():
    def contrasts(color):
        cones, rest = (onset.color.to_cones(window, onset.rgba(each)) for each in (color, 0.4))
        return [cones.l / rest.l - 1, cones.m / rest.m - 1, cones.s / rest.s - 1]

    assert math.dist(contrasts(window.lms((0.1, -0.02, 0.3), 0.4)), (0.1, -0.02, 0.3)) < 1e-6
    assert math.dist(contrasts(window.dkl(0, 90, 0.5, 0.4)), (0, 0, 0.5)) < 1e-6
    assert math.dist(contrasts(window.dkl(-90, 0, 0.3, 0.4)), [-0.3 / math.sqrt(3)] * 3) < 1e-6
    reddish = window.dkl(0, 0, 0.05, 0.4)
    assert reddish[0] > 0.4 > reddish[1] and math.dist(onset.amplitude(reddish, 0.4), [c - 0.4 for c in reddish]) < 1e-9
    try:
        onset.amplitude(0.9, 0.4)
    except ValueError:
        return
    raise AssertionError("a trough below black was allowed")


@checks.append
def fields_are_released():
    for _ in range(300):
        window.draw_pattern(2 * onset.rings(0.1) + 1, window.center, (4, 4), 0.0, mask="circle")


for check in checks:
    window.clear(0.5)
    check()
print(len(checks))
