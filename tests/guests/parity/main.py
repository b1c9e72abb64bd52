"""Prints the answer to each call of `tests/conformance/src/parity/cases.txt` that is among its arguments."""

import sys

import design
import onset
import responses

window = onset.Window("parity")
CALLS = {**design.CALLS, **responses.CALLS}

for call in sys.argv[1:]:
    name, *arguments = call.split(",")
    answer = CALLS[name](window, *arguments)
    print("none" if answer is None else answer)
