"""Only for old callers: modules whose parts have gone to different places. Each gathers them under its old name."""
