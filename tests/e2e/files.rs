//! What a guest does with files, and how it replays.
