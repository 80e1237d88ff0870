"""Only for old callers: what `firmware.inspect.page.network` offered."""

from firmware.inspect.arithmetic import part_of as part_of
from firmware.three_heads.proof_net import DASHES as DASHES
from firmware.three_heads.proof_net import ENTRY as ENTRY
from firmware.three_heads.proof_net import EVEN as EVEN
from firmware.three_heads.proof_net import FEATURE_BYTES as FEATURE_BYTES
from firmware.three_heads.proof_net import FRINGE as FRINGE
from firmware.three_heads.proof_net import HEIGHT as HEIGHT
from firmware.three_heads.proof_net import LAG as LAG
from firmware.three_heads.proof_net import LAYERS as LAYERS
from firmware.three_heads.proof_net import LOG_UNIT as LOG_UNIT
from firmware.three_heads.proof_net import SCORES as SCORES
from firmware.three_heads.proof_net import SHIFT as SHIFT
from firmware.three_heads.proof_net import STEP as STEP
from firmware.three_heads.proof_net import TOP as TOP
from firmware.three_heads.proof_net import WEIGHT_BYTES as WEIGHT_BYTES
from firmware.three_heads.proof_net import WORDS as WORDS
from firmware.three_heads.proof_net import Network as Network
from firmware.three_heads.proof_net import weights_path as weights_path
