"""The names that a script can give to keys."""

import difflib
from collections.abc import Iterable

# The W3C's codes for keys, but for letters, digits and function keys.
_NAMED_KEYS = """Abort Again AltLeft AltRight ArrowDown ArrowLeft ArrowRight ArrowUp AudioVolumeDown AudioVolumeMute
    AudioVolumeUp Backquote Backslash Backspace BracketLeft BracketRight BrowserBack BrowserFavorites BrowserForward
    BrowserHome BrowserRefresh BrowserSearch BrowserStop CapsLock Comma ContextMenu ControlLeft ControlRight Convert
    Copy Cut Delete Eject End Enter Equal Escape Find Fn FnLock Help Hiragana Home Hyper Insert IntlBackslash IntlRo
    IntlYen KanaMode Katakana Lang1 Lang2 Lang3 Lang4 Lang5 LaunchApp1 LaunchApp2 LaunchMail MediaPlayPause MediaSelect
    MediaStop MediaTrackNext MediaTrackPrevious Meta MetaLeft MetaRight Minus NonConvert NumLock NumpadAdd
    NumpadBackspace NumpadClear NumpadClearEntry NumpadComma NumpadDecimal NumpadDivide NumpadEnter NumpadEqual
    NumpadHash NumpadMemoryAdd NumpadMemoryClear NumpadMemoryRecall NumpadMemoryStore NumpadMemorySubtract
    NumpadMultiply NumpadParenLeft NumpadParenRight NumpadStar NumpadSubtract Open PageDown PageUp Paste Pause Period
    Power PrintScreen Props Quote Resume ScrollLock Select Semicolon ShiftLeft ShiftRight Slash Sleep Space Suspend Tab
    Turbo Undo Unidentified WakeUp"""
_CODES = [
    *_NAMED_KEYS.split(),
    *(f"Key{letter}" for letter in "ABCDEFGHIJKLMNOPQRSTUVWXYZ"),
    *(f"{row}{digit}" for row in ("Digit", "Numpad") for digit in range(10)),
    *(f"F{number}" for number in range(1, 36)),
    # Those of serial ports, Cedrus boxes and headsets' controllers.
    *(f"Byte{byte}" for byte in range(256)),
    *(f"Xid{button}{port}" for button in range(1, 9) for port in ("", "Port1", "Port2", "Port3")),
    *(
        f"Controller{hand}{button}"
        for hand in ("Left", "Right")
        for button in ("Trigger", "Grip", "Primary", "Secondary", "Menu")
    ),
]
# Each name, in lower case, with the keys that it stands for.
_KEYS = {
    **{code.lower(): [code] for code in _CODES},
    **{side.lower(): [f"Arrow{side}"] for side in ("Left", "Right", "Up", "Down")},
    **{pair.lower(): [f"{pair}Left", f"{pair}Right"] for pair in ("Shift", "Control", "Alt")},
    "ctrl": ["ControlLeft", "ControlRight"],
    "esc": ["Escape"],
    "return": ["Enter"],
}


def _nearest(name: str) -> str:
    """The name that was most likely meant, perhaps by someone who is used to Psychtoolbox's."""
    # Psychtoolbox names a key by both of its characters, as in "5%".
    if len(name) == 2 and not name[0].isalpha() and not name[1].isalnum():
        return name[0]
    # It also puts the side first, as in "LeftArrow" and "RightShift".
    for side in ("left", "right", "up", "down"):
        key = name.removeprefix(side).strip("_ ").replace("gui", "meta")
        if name.startswith(side) and (key == "arrow" or key + side in _KEYS):
            return side if key == "arrow" else key + side
    return difflib.get_close_matches(name, _KEYS, n=1, cutoff=0)[0]


def _key_names(keys: Iterable[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The name that was given for each code, and for each character."""
    codes, characters = {}, {}
    for name in (keys.replace(",", " ").split() or [keys]) if isinstance(keys, str) else keys:
        if not isinstance(name, str):
            raise TypeError(f"a key is named by a string, such as '1' or 'space', and not by {name!r}")
        if len(name) == 1:
            characters[name] = name
        elif name.lower() in _KEYS:
            codes.update(dict.fromkeys(_KEYS[name.lower()], name))
        else:
            raise ValueError(f"there is no key {name!r}; did you mean {_nearest(name.lower())!r}?")
    return codes, characters


class KeyNames:
    """Some keys, or with None any key.

    One character, such as "a", is whichever key types that. A longer name, such as "KeyA", "left" or "space", is a
    place on the keyboard.
    """

    def __init__(self, names: Iterable[str] | None) -> None:
        self._is_any = names is None
        self._by_code, self._by_character = _key_names(() if names is None else names)

    def name_of(self, code: str, text: str) -> str | None:
        """The name that was given for a key, if it is one of these. Any key is named by its code."""
        if self._is_any:
            return code
        # Caps Lock should not cost a participant their answers.
        return self._by_code.get(code) or self._by_character.get(text) or self._by_character.get(text.swapcase())
