"""Updating a board's files. `emulator/test_board_manual.py` does it through mpremote."""

from host_sim.build import PROOF_WEIGHTS
from host_sim.build.remote import install_firmware


class Files(dict):
    """A board's file system, as `Remote` offers it."""

    def make_folder(self, path):
        pass

    def lacks(self, files):
        return {path for path, data in files.items() if self.get(path) != data}

    def write(self, path, data):
        self[path] = data

    def remove(self, path):
        self.pop(path, None)


def test_a_change_of_sensor_removes_the_other_kind_s_weights_and_keeps_the_data():
    board = Files({"/data/calibration.json": b"kept"})
    for weights in (*PROOF_WEIGHTS, *PROOF_WEIGHTS):
        wanted = {weights: b"weights", "main.py": b"main"}
        assert list(install_firmware(board, wanted)) == list(wanted)
        assert board == {"/data/calibration.json": b"kept", "/" + weights: b"weights", "/main.py": b"main"}
