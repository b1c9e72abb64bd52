"""Passes a renderer's callbacks on to a script that is a plug-in, and its exceptions back to the host."""

import importlib
import os
from collections.abc import Callable
from typing import Any

import onset


class Lifecycle:
    """`onset_entry` gives it the way to run the script, and the way to print an exception."""

    run_script: Callable[[], None]
    report: Callable[[BaseException], None]
    # A project has its own copy of the SDK, which is imported only as its script runs.
    _callbacks: Any = None

    def _call(self, name: str, *arguments: object) -> None:
        try:
            getattr(Lifecycle._callbacks, name)(*arguments)
        except BaseException as cause:  # noqa: BLE001 - any exception but Err would panic the bindings
            given = getattr(cause, "value", None) if isinstance(cause, onset.Err) else None
            error = given if isinstance(given, onset.types.Error) else None
            if error is None or error.code.name not in ("DEVICE_LOST", "SURFACE_LOST"):
                Lifecycle.report(cause)
            words = f"{type(cause).__name__}: {cause}".encode(errors="replace").decode()
            raise onset.Err(error or onset.types.Error(onset.types.ErrorCode.OTHER, words)) from None

    def pre_init(self, request: object) -> None:
        try:
            if Lifecycle._callbacks is None:
                Lifecycle.run_script()
                Lifecycle._callbacks = importlib.import_module("onset.plugin")._callbacks
            Lifecycle._callbacks.pre_init()
        except BaseException as cause:  # noqa: BLE001 - this callback has no way to return an error
            Lifecycle.report(cause)
            os._exit(1)

    def init(self, window: object) -> None:
        self._call("init", window)

    def surface_ready(self, window: object) -> None:
        pass

    def frame(self, window: object) -> None:
        self._call("frame", window)

    def resume(self, window: object) -> None:
        pass

    def handle_event(self, window: object, event: object) -> None:
        self._call("handle_event", window, event)

    def surface_released(self) -> None:
        pass

    def release(self) -> None:
        Lifecycle._callbacks.release()

    def device_lost(self) -> None:
        pass
