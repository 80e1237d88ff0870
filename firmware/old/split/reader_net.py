"""Only for old callers: what `firmware.inspect.reader.network` offered."""

from firmware.inspect.network import ALPHABET as ALPHABET
from firmware.inspect.network import EVEN as EVEN
from firmware.inspect.network import LAYERS as LAYERS
from firmware.inspect.network import NAT as NAT
from firmware.inspect.network import PATCHES as PATCHES
from firmware.inspect.network import PIXEL_MM as PIXEL_MM
from firmware.inspect.network import REACH as REACH
from firmware.inspect.network import ROWS as ROWS
from firmware.inspect.network import SCORE_BYTES as SCORE_BYTES
from firmware.inspect.network import SCORES as SCORES
from firmware.inspect.network import SHIFT as SHIFT
from firmware.inspect.network import STEP as STEP
from firmware.inspect.network import STORED_OFFSET as STORED_OFFSET
from firmware.inspect.network import WEIGHT_BYTES as WEIGHT_BYTES
from firmware.inspect.network import best_of as best_of
from firmware.inspect.network import run as run
from firmware.three_heads.reader_net import find as find
from firmware.three_heads.reader_net import take_in as take_in
from firmware.three_heads.reader_net import weights_path as weights_path
