"""Plug-ins: guests with parameters and input images, which an application can ask for one frame at a time.

Make the parameters at the top of the script, and put `@plugin.export` on a subclass of `Plugin`. `onset new --plugin`
starts one.
"""

import struct
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from wit_world.imports import draw, frames, input, plugin, textures, types, window

from . import shapes
from .arrays import Array, from_pixels
from .surface import Surface
from .times import NEXT
from .windows import Window

# One triangle that covers its target, with `place` from (0, 0) at the top left to (1, 1) at the bottom right.
_COVERING_STAGE = """
struct Covering { @builtin(position) position: vec4f, @location(0) place: vec2f }
@vertex fn cover(@builtin(vertex_index) vertex: u32) -> Covering {
    let place = vec2f(f32((vertex << 1u) & 2u), f32(vertex & 2u));
    return Covering(vec4f(2.0 * place - 1.0, 0.0, 1.0), place);
}"""

# These are called once the script has been run, so that plain Python can import it too.
_declarations: list[Callable[[], None]] = []


class Number:
    """A parameter that is a number from `minimum` to `maximum`."""

    def __init__(self, name: str, description: str, initial: float, minimum: float, maximum: float) -> None:
        self.name = name
        _declarations.append(lambda: plugin.declare_number(name, description, initial, minimum, maximum))

    @property
    def value(self) -> float:
        """What it is set to."""
        return plugin.get_number(self.name)


class Switch:
    """A parameter that is on or off."""

    def __init__(self, name: str, description: str, initial: bool) -> None:
        self.name = name
        _declarations.append(lambda: plugin.declare_switch(name, description, initial))

    @property
    def value(self) -> bool:
        """Whether it is on."""
        return plugin.get_switch(self.name)


class Choice:
    """A parameter that is one of some names. It starts as the first."""

    def __init__(self, name: str, description: str, options: Sequence[str]) -> None:
        if isinstance(options, str):
            raise TypeError(f"the options of {name} are a list of names, and not one string")
        self.name = name
        _declarations.append(lambda: plugin.declare_choice(name, description, list(options)))

    @property
    def value(self) -> str:
        """The option that is chosen."""
        return plugin.get_choice(self.name)


class Color:
    """A parameter that is a colour."""

    def __init__(self, name: str, description: str, initial: shapes.Color) -> None:
        self.name = name
        _declarations.append(lambda: plugin.declare_color(name, description, shapes.rgba(initial)))

    @property
    def value(self) -> tuple[float, float, float, float]:
        """Red, green and blue as linear light, and the opacity."""
        color = plugin.get_color(self.name)
        return color.r, color.g, color.b, color.a


class Point:
    """A parameter that is a place, in fractions of the frame: (0, 0) is its top left, and (1, 1) its bottom right."""

    def __init__(self, name: str, description: str, initial: shapes.Point) -> None:
        self.name = name
        _declarations.append(lambda: plugin.declare_point(name, description, shapes.as_point(initial)))

    @property
    def value(self) -> tuple[float, float]:
        """Its x and y."""
        point = plugin.get_point(self.name)
        return point.x, point.y


class Text:
    """A parameter that is any text."""

    def __init__(self, name: str, description: str, initial: str = "") -> None:
        self.name = name
        _declarations.append(lambda: plugin.declare_text(name, description, initial))

    @property
    def value(self) -> str:
        """What it is set to."""
        return plugin.get_text(self.name)


class Image:
    """An input image. It can be read only within `frame`. Until it is given it is one black pixel."""

    def __init__(self, name: str, description: str) -> None:
        self.name = name
        _declarations.append(lambda: plugin.declare_image(name, description))

    @property
    def is_given(self) -> bool:
        """Whether the application or the operator has given it."""
        return plugin.has_image(self.name)

    @property
    def chain(self) -> textures.Chain:
        """The image on the GPU, for `window.draw_image`, `onset.layer` or a shader."""
        return plugin.get_image(self.name)

    @property
    def array(self) -> Array:
        """A copy of it, as (height, width, RGBA). `uint8` holds sRGB's codes, and floats hold linear light."""
        return from_pixels(plugin.get_pixels(self.name))


class Effect:
    """A WGSL fragment shader that is run for every pixel of the frame. `shader_pass` has any other state that it needs.

    Its entry point takes `@location(0) place: vec2f`, from (0, 0) at the top left to (1, 1), and gives linear light.
    """

    def __init__(self, window: Window, source: str) -> None:
        self.shader_pass = draw.Pass(draw.Shader.compile(window.handle, source + _COVERING_STAGE))
        self.shader_pass.set_sampler(0, draw.Sampler(types.Filter.LINEAR, types.Filter.NEAREST, draw.Wrap.CLAMP))

    def draw(self, window: Window, uniforms: Sequence[float] = (), images: Iterable[Image] = ()) -> None:
        """Fills the frame. The floats are the uniform buffer at `@group(0) @binding(0)`.

        The images are `@group(2) @binding(0)` and so on, and are read as linear light. `@group(3) @binding(0)` is a
        linear sampler.
        """
        self.shader_pass.set_uniforms(struct.pack(f"<{len(uniforms)}f", *uniforms))
        for slot, image in enumerate(images):
            with image.chain as chain:
                is_coded = chain.description().encoding == types.Encoding.SRGB
                self.shader_pass.set_texture(slot, chain, draw.View.SRGB if is_coded else draw.View.STORED)
        self.shader_pass.draw(window.target, 3, 1)


class Plugin:
    """What a plug-in's class is made from. The window can be used only within the call that it is passed to."""

    def __init__(self, window: Window) -> None:
        """Makes its shaders and textures. It is dropped and made again if the GPU is lost."""

    def frame(self, window: Window) -> None:
        """Draws the frame for the time `window.seconds`. What it has drawn is presented, unless it calls `present`."""
        raise NotImplementedError(f"{type(self).__name__} needs a method frame(self, window)")

    def handle_event(self, window: Window, event: input.Event) -> None:
        """Hears of input, where it has a window of its own."""


def present(layers: Iterable[textures.Layer] = ()) -> int:
    """Ends the frame, with these layers over what has been drawn, and gives its id."""
    return frames.ready(list(layers), NEXT)


class _Callbacks:
    """The interpreter calls these, by the names that the WIT's `lifecycle` has."""

    def __init__(self) -> None:
        self.exported: type[Plugin] | None = None
        self._plugin: Plugin | None = None
        self._window = Window.__new__(Window)

    def _borrow(self, handle: window.Window) -> Window:
        self._window._lend(handle)
        return self._window

    def pre_init(self) -> None:
        if self.exported is None:
            raise RuntimeError("the script has not reached its `@plugin.export`")
        for declare in _declarations:
            declare()

    def init(self, handle: window.Window) -> None:
        Surface.__init__(self._window, handle)
        self._plugin = self.exported(self._window) if self.exported else None

    def frame(self, handle: window.Window) -> None:
        index = frames.current_index()
        if self._plugin is not None:
            self._plugin.frame(self._borrow(handle))
        if frames.current_index() == index:
            present()
        frames.request_update()

    def handle_event(self, handle: window.Window, event: input.Event) -> None:
        if self._plugin is not None:
            self._plugin.handle_event(self._borrow(handle), event)

    def release(self) -> None:
        self._plugin, self._window = None, Window.__new__(Window)


_callbacks = _Callbacks()
_Exported = TypeVar("_Exported", bound=type[Plugin])


def export(plugin_class: _Exported) -> _Exported:
    """Makes the script a plug-in. Write it as `@plugin.export`, on a line of its own in the main file."""
    _callbacks.exported = plugin_class
    return plugin_class
