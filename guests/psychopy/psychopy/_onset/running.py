"""What is known of the script that is running."""

from typing import Any

# Its text.
source = ""
# Its windows that are open, oldest first.
windows: list[Any] = []
