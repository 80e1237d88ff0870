"""Only for old callers: what `firmware.inspect.line.figure_net` offered."""

from firmware.inspect.network import figure_weights_path as figure_weights_path
from firmware.three_heads.figure_net import TALL as TALL
from firmware.three_heads.figure_net import take_figures as take_figures
