"""Plug-ins: scripts with parameters and input images, which an application can ask for one frame at a time.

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
    """Declares a plug-in's parameter that is a number within a range. Make it at the top level of the script.

    Args:
        name: The name by which it is set, as in `--parameter NAME=VALUE`. It has 1 to 64 ASCII letters, digits, hyphens
            and underscores.
        description: One line that tells the plug-in's user what it is for.
        initial: Its value until it is set, which must be within the range.
        minimum: The lowest value that it can have.
        maximum: The highest value that it can have.
    """

    def __init__(self, name: str, description: str, initial: float, minimum: float, maximum: float) -> None:
        self.name = name
        _declarations.append(lambda: plugin.declare_number(name, description, initial, minimum, maximum))

    @property
    def value(self) -> float:
        """The current value, which is within the range. It changes only between frames."""
        return plugin.get_number(self.name)


class Switch:
    """Declares a plug-in's parameter that is on or off. Make it at the top level of the script.

    Args:
        name: The name by which it is set, as in `--parameter NAME=VALUE`. It has 1 to 64 ASCII letters, digits, hyphens
            and underscores.
        description: One line that tells the plug-in's user what it is for.
        initial: Whether it is on until it is set.
    """

    def __init__(self, name: str, description: str, initial: bool) -> None:
        self.name = name
        _declarations.append(lambda: plugin.declare_switch(name, description, initial))

    @property
    def value(self) -> bool:
        """Whether the switch is on now. It changes only between frames."""
        return plugin.get_switch(self.name)


class Choice:
    """Declares a plug-in's parameter that is one of a list of options. Make it at the top level of the script.

    Args:
        name: The name by which it is set, as in `--parameter NAME=VALUE`. It has 1 to 64 ASCII letters, digits, hyphens
            and underscores.
        description: One line that tells the plug-in's user what it is for.
        options: A list of 1 to 256 different options, each spelt by the same rule as `name`. The first is chosen until
            the parameter is set.
    """

    def __init__(self, name: str, description: str, options: Sequence[str]) -> None:
        if isinstance(options, str):
            raise TypeError(f"the options of the parameter `{name}` must be a list of names, not one string")
        self.name = name
        _declarations.append(lambda: plugin.declare_choice(name, description, list(options)))

    @property
    def value(self) -> str:
        """The option that is chosen now. It changes only between frames."""
        return plugin.get_choice(self.name)


class Color:
    """Declares a plug-in's parameter that is a colour. Make it at the top level of the script.

    Args:
        name: The name by which it is set, as in `--parameter NAME=VALUE`. It has 1 to 64 ASCII letters, digits, hyphens
            and underscores.
        description: One line that tells the plug-in's user what it is for.
        initial: Its colour until it is set, in any form that `onset.Color` lists.
    """

    def __init__(self, name: str, description: str, initial: shapes.Color) -> None:
        self.name = name
        _declarations.append(lambda: plugin.declare_color(name, description, shapes.rgba(initial)))

    @property
    def value(self) -> tuple[float, float, float, float]:
        """The current colour, as (red, green, blue, opacity) in linear light. It changes only between frames."""
        color = plugin.get_color(self.name)
        return color.r, color.g, color.b, color.a


class Point:
    """Declares a plug-in's parameter that is a position in the frame. Make it at the top level of the script.

    Args:
        name: The name by which it is set, as in `--parameter NAME=VALUE`. It has 1 to 64 ASCII letters, digits, hyphens
            and underscores.
        description: One line that tells the plug-in's user what it is for.
        initial: Its (x, y) until it is set, in fractions of the frame and not in pixels. (0, 0) is the top left corner,
            and (1, 1) is the bottom right.
    """

    def __init__(self, name: str, description: str, initial: shapes.Point) -> None:
        self.name = name
        _declarations.append(lambda: plugin.declare_point(name, description, shapes.as_point(initial)))

    @property
    def value(self) -> tuple[float, float]:
        """The current (x, y), in fractions of the frame's width and height. It changes only between frames."""
        point = plugin.get_point(self.name)
        return point.x, point.y


class Text:
    """Declares a plug-in's parameter that is text, of up to 65,536 bytes. Make it at the top level of the script.

    Args:
        name: The name by which it is set, as in `--parameter NAME=VALUE`. It has 1 to 64 ASCII letters, digits, hyphens
            and underscores.
        description: One line that tells the plug-in's user what it is for.
        initial: Its text until it is set.
    """

    def __init__(self, name: str, description: str, initial: str = "") -> None:
        self.name = name
        _declarations.append(lambda: plugin.declare_text(name, description, initial))

    @property
    def value(self) -> str:
        """The current text. It changes only between frames."""
        return plugin.get_text(self.name)


class Image:
    """Declares a plug-in's input image. Make it at the top level of the script, and read it only within `Plugin.frame`.

    A video filter gives its picture to the first image that is declared. An image that has not been given is one black
    pixel, and reading it gives a warning.

    Args:
        name: The name by which it is set, as in `--parameter NAME=VALUE`. It has 1 to 64 ASCII letters, digits, hyphens
            and underscores.
        description: One line that tells the plug-in's user what it is for.
    """

    def __init__(self, name: str, description: str) -> None:
        self.name = name
        _declarations.append(lambda: plugin.declare_image(name, description))

    @property
    def is_given(self) -> bool:
        """Whether the image has been given, by the application or with `--parameter NAME=FILE`."""
        return plugin.has_image(self.name)

    @property
    def chain(self) -> textures.Chain:
        """The image as a chain (a texture on the GPU), for `Window.draw_image`, `onset.layer` or a shader.

        It can be used only for the current frame.
        """
        return plugin.get_image(self.name)

    @property
    def array(self) -> Array:
        """A copy of the image, as a NumPy array of the shape (height, width, 4), with red, green, blue and alpha.

        An array of `uint8` holds sRGB values, and an array of floats holds linear light.
        """
        return from_pixels(plugin.get_pixels(self.name))


class Effect:
    """Compiles a fragment shader, which `draw` runs for every pixel of the frame. Make it once, before the first frame.

    Args:
        window: The window that it will be drawn in.
        source: The shader, in the language WGSL. Its one `@fragment` function takes `@location(0) place: vec2f`, which
            runs from (0, 0) at the top left to (1, 1) at the bottom right. It returns a `@location(0) vec4f` of red,
            green, blue and alpha, in linear light.

    Attributes:
        shader_pass: The lower-level `onset.draw.Pass`, on which you can set blending, buffers and other textures.

    Raises:
        onset.Err: The shader does not compile. The message gives the line and the column.
    """

    def __init__(self, window: Window, source: str) -> None:
        self.shader_pass = draw.Pass(draw.Shader.compile(window.handle, source + _COVERING_STAGE))
        self.shader_pass.set_sampler(0, draw.Sampler(types.Filter.LINEAR, types.Filter.NEAREST, draw.Wrap.CLAMP))

    def draw(self, window: Window, uniforms: Sequence[float] = (), images: Iterable[Image] = ()) -> None:
        """Fills the next frame with the shader's output.

        Args:
            window: The window to draw in.
            uniforms: Numbers for the shader's uniform buffer at `@group(0) @binding(0)`. They are packed one after
                another as 32-bit floats, so add any padding that WGSL's layout needs.
            images: The plug-in's `Image`s, which the shader reads as linear light at `@group(2) @binding(0)`,
                `@binding(1)` and so on. A sampler that interpolates linearly is at `@group(3) @binding(0)`.
        """
        self.shader_pass.set_uniforms(struct.pack(f"<{len(uniforms)}f", *uniforms))
        for slot, image in enumerate(images):
            with image.chain as chain:
                is_coded = chain.description().encoding == types.Encoding.SRGB
                self.shader_pass.set_texture(slot, chain, draw.View.SRGB if is_coded else draw.View.STORED)
        self.shader_pass.draw(window.target, 3, 1)


class Plugin:
    """The base class of a plug-in, which is a script that draws one frame each time an application asks for one.

    Subclass it, define `frame`, and put `@plugin.export` on the class. `onset new --plugin` writes a whole example.
    Onset makes the instance, and passes a window to each method. Use that window only within the call that it is passed
    to.

    ```py
    from onset import plugin

    level = plugin.Number("level", "The grey level", 0.5, 0, 1)

    @plugin.export
    class Grey(plugin.Plugin):
        def frame(self, window):
            window.clear(level.value)
    ```
    """

    def __init__(self, window: Window) -> None:
        """Define `__init__` to make shaders and textures. If the GPU is reset, Onset makes a new instance.

        Args:
            window: The window that the plug-in will draw in.
        """

    def frame(self, window: Window) -> None:
        """Draws one frame. Every plug-in must define this method.

        Draw the picture for the time `window.seconds`. It is presented when the method returns, unless you have called
        `onset.plugin.present`.

        Args:
            window: The window to draw in.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method frame(self, window)")

    def handle_event(self, window: Window, event: input.Event) -> None:
        """Receives one input event. Define this method to react to keys or the mouse.

        Events come only when the plug-in runs in a window of its own, as with `onset run`.

        Args:
            window: The plug-in's window.
            event: The event, as `onset.events` describes it.
        """


def present(layers: Iterable[textures.Layer] = ()) -> int:
    """Ends a plug-in's frame with layers on top. Call it within `Plugin.frame`, and only if you need layers.

    Args:
        layers: Up to 16 layers from `onset.layer`, which go over what has been drawn, in order.

    Returns:
        The frame's number.
    """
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
            raise RuntimeError(
                "the script ended without running its `@plugin.export`; put that above a class at the top level of the "
                "main file"
            )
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
    """Makes the script a plug-in. Write it as `@plugin.export` above the class, on a line of its own in the main file.

    Args:
        plugin_class: Your subclass of `Plugin`.

    Returns:
        The same class.
    """
    _callbacks.exported = plugin_class
    return plugin_class
