"""Only for old callers: how board `tcd1208` saw a line a window at a time, before it had a camera."""
