"""Draws PsychoPy's textured and masked rectangles into a window, and holds what an aperture is to cut."""

import functools
import struct
from typing import NamedTuple

import onset
from onset import Blend, Filter, Format, draw, figures, stimuli, textures, types

from .textures import Texture, plain

# A rectangle is 20 floats. Its places are in clip space.
_SHADER = """
struct Rectangle {
    center: vec2f, across: vec2f, up: vec2f,
    // How often the texture is repeated, and how far it is moved.
    cycles: vec2f, phase: vec2f,
    // The angles between which a radial one is seen, in turns.
    wedge: vec2f,
    color: vec4f,
    // Each is 1 or 0.
    texture_is_top_first: f32, mask_is_top_first: f32, is_added: f32, is_radial: f32,
}
BINDING
@group(2) @binding(0) var picture: texture_2d<f32>;
@group(2) @binding(1) var mask: texture_2d<f32>;
@group(3) @binding(0) var picture_sampler: sampler;
@group(3) @binding(1) var mask_sampler: sampler;

struct Corner {
    @builtin(position) position: vec4f,
    @location(0) within: vec2f,
    @location(1) @interpolate(flat) mapping: vec4f,
    @location(2) @interpolate(flat) color: vec4f,
    @location(3) @interpolate(flat) switches: vec4f,
    @location(4) @interpolate(flat) wedge: vec2f,
}

@vertex fn corner(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Corner {
    let own = RECTANGLE;
    let within = vec2f(f32(vertex & 1u), f32(vertex >> 1u)) - 0.5;
    let position = vec4f(own.center + within.x * own.across + within.y * own.up, 0.0, 1.0);
    let switches = vec4f(own.texture_is_top_first, own.mask_is_top_first, own.is_added, own.is_radial);
    return Corner(position, within, vec4f(own.cycles, own.phase), own.color, switches, own.wedge);
}

@fragment fn shade(at: Corner) -> @location(0) vec4f {
    var in_picture = at.within * at.mapping.xy + 0.5 - at.mapping.zw;
    var in_mask = at.within + 0.5;
    var is_seen = true;
    if at.switches.w > 0.0 {
        let polar = vec2f(fract(atan2(at.within.x, at.within.y) / 6.2831853), 2.0 * length(at.within));
        in_picture = polar * at.mapping.xy + vec2f(at.mapping.z, 0.25 - at.mapping.w);
        in_mask = vec2f(polar.y, 0.5);
        is_seen = polar.y <= 1.0 && polar.x >= at.wedge.x && polar.x <= at.wedge.y;
    }
    in_picture.y = mix(in_picture.y, 1.0 - in_picture.y, at.switches.x);
    in_mask.y = mix(in_mask.y, 1.0 - in_mask.y, at.switches.y);
    let texel = textureSampleLevel(picture, picture_sampler, in_picture, 0.0);
    let weight = dot(textureSampleLevel(mask, mask_sampler, in_mask, 0.0).rgb, vec3f(0.299, 0.587, 0.114));
    let signed = (2.0 * texel.rgb - 1.0) * at.color.rgb * MODULATION;
    let codes = select(saturate(0.5 + 0.5 * signed), 0.5 * signed, at.switches.z > 0.0);
    return vec4f(codes, select(0.0, saturate(texel.a * weight) * at.color.a, is_seen));
}
"""
_ENVELOPE = """
// A power of 0 is for a beat.
struct Enveloped { rectangle: Rectangle, mapping: mat2x2f, phase: vec2f, depth: f32, power: f32 }
@group(0) @binding(0) var<uniform> one: Enveloped;
@group(2) @binding(2) var envelope: texture_2d<f32>;

fn modulation(within: vec2f) -> vec3f {
    let texel = textureSampleLevel(envelope, picture_sampler, one.mapping * within + 0.5 - one.phase, 0.0);
    let swing = one.depth * (2.0 * texel.rgb - 1.0);
    return select(pow(max(1.0 + swing, vec3f(1e-9)), vec3f(one.power)), swing, one.power == 0.0);
}
"""
# What each kind of pass has for BINDING, RECTANGLE and MODULATION.
_KINDS = {
    "one": ("@group(0) @binding(0) var<uniform> one: Rectangle;", "one", "1.0"),
    "many": ("@group(1) @binding(0) var<storage> many: array<Rectangle>;", "many[instance]", "1.0"),
    "enveloped": (_ENVELOPE, "one.rectangle", "modulation(at.within)"),
}
FLOATS = 20
_pack, _pack_envelope = struct.Struct(f"<{FLOATS}f").pack, struct.Struct("<8f").pack
CLEAR = types.Rgba(0.0, 0.0, 0.0, 0.0)
WHITE = types.Rgba(1.0, 1.0, 1.0, 1.0)


class Envelope(NamedTuple):
    texture: Texture | None
    # What the shader's `Enveloped` has after its rectangle.
    numbers: tuple[float, ...]


@functools.cache
def _sampler(is_smooth: bool, repeats: bool) -> draw.Sampler:
    return draw.Sampler(
        Filter.LINEAR if is_smooth else Filter.NEAREST, Filter.NEAREST, draw.Wrap.REPEAT if repeats else draw.Wrap.CLAMP
    )


class Canvas:
    def __init__(self, surface: onset.Window) -> None:
        self.surface, self.size = surface, surface.size
        self._window: draw.Target = draw.Target_Window(surface.handle)
        self._passes: dict[str, draw.Pass] = {}
        self._sheets: dict[str, textures.Chain] = {}
        # The aperture that is on, and whether anything waits to be cut by it.
        self._hole: onset.Field | None = None
        self._is_pending = False

    def prepare(self, kind: str = "one") -> draw.Pass:
        """Has the driver compile a pass as a stimulus is made, and not at its first frame."""
        if kind not in self._passes:
            source = _SHADER
            for word, text in zip(("BINDING", "RECTANGLE", "MODULATION"), _KINDS[kind], strict=True):
                source = source.replace(word, text)
            made = self._passes[kind] = draw.Pass(draw.Shader.compile(self.surface.handle, source))
            made.set_topology(draw.Topology.TRIANGLE_STRIP)
            made.set_uniforms(bytes(4 * (FLOATS + 8)))
            made.set_buffer(0, draw.Buffer.create(self.surface.handle, 4 * FLOATS))
            made.set_texture(2, plain(self.surface).chain, draw.View.STORED)
            for is_added in (True, False):
                self._bind(made, None, None, False, False, is_added)
                made.prepare(self._window, 4, 1)
        return self._passes[kind]

    def _bind(
        self,
        made: draw.Pass,
        picture: Texture | None,
        mask: Texture | None,
        is_smooth: bool,
        repeats: bool,
        is_added: bool,
    ) -> None:
        for slot, texture in enumerate((picture, mask)):
            made.set_texture(slot, (texture or plain(self.surface)).chain, draw.View.STORED)
            made.set_sampler(slot, _sampler(bool(is_smooth), repeats and slot == 0))
        made.set_blend(Blend.ADD if is_added else Blend.OVER)

    def draw_rectangle(
        self,
        frame: tuple[complex, complex, complex],
        picture: Texture | None,
        mask: Texture | None,
        color: tuple[float, float, float, float],
        is_smooth: bool,
        is_added: bool,
        mapping: tuple[float, ...] | None = None,
        wedge: tuple[float, float] | None = None,
        envelope: Envelope | None = None,
    ) -> None:
        """`mapping` has a grating's two counts of cycles, and its two phases. With a `wedge` it is radial."""
        made, (width, height) = self.prepare("enveloped" if envelope else "one"), self.size
        places = [number for point in frame for number in (2 * point.real / width, -2 * point.imag / height)]
        switches = [bool(texture and texture.is_top_first) for texture in (picture, mask)] + [
            is_added,
            wedge is not None,
        ]
        uniforms = _pack(*places, *(mapping or (1, 1, 0, 0)), *(wedge or (0, 1)), *color, *switches)
        if envelope:
            uniforms += _pack_envelope(*envelope.numbers)
            made.set_texture(2, (envelope.texture or plain(self.surface)).chain, draw.View.STORED)
        made.set_uniforms(uniforms)
        self._bind(made, picture, mask, is_smooth, mapping is not None, is_added)
        made.draw(self.target, 4, 1)

    def draw_rectangles(
        self,
        buffer: draw.Buffer,
        count: int,
        picture: Texture | None,
        mask: Texture | None,
        is_smooth: bool,
        is_added: bool,
    ) -> None:
        made = self.prepare("many")
        made.set_buffer(0, buffer)
        self._bind(made, picture, mask, is_smooth, True, is_added)
        made.draw(self.target, 4, count)

    def sheet(self, use: str) -> tuple[textures.Chain, draw.Target]:
        """A picture as large as the window, to draw into."""
        if use not in self._sheets or self._sheets[use].description().size != types.Size(*self.size):
            self._sheets[use] = self.surface.chain(*self.size, Format.RGBA32F, onset.Encoding.LINEAR)
            stimuli.prepare(draw.Target_Chain(draw.ChainTarget(self._sheets[use], 0, 0)))
        return self._sheets[use], draw.Target_Chain(draw.ChainTarget(self._sheets[use], 0, 0))

    @property
    def target(self) -> draw.Target:
        if self._hole is None:
            return self._window
        target = self.sheet("aperture")[1]
        if not self._is_pending:
            draw.clear(target, CLEAR)
            self._is_pending = True
        return target

    def set_aperture(self, hole: onset.Field | None) -> None:
        """`hole` is in pixels from the window's centre, with y down."""
        self.settle()
        self._hole = hole
        if hole is not None:
            self.sheet("aperture")

    def settle(self) -> None:
        """Puts what has been drawn under the aperture into the window."""
        if self._is_pending and self._hole is not None:
            sheet, (width, height) = self.sheet("aperture")[0], self.size
            sheet.commit()
            center = types.Point(width / 2, height / 2)
            figure = figures.Figure(
                center, width, height, 0.0, WHITE, None, self._hole.handle, sheet, Blend.PREMULTIPLIED
            )
            figures.paint(self._window, figure, 0.0)
        self._is_pending = False

    def clear(self, color: types.Rgba) -> None:
        self.settle()
        self.size = self.surface.size
        draw.clear(self._window, color)
