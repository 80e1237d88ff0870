"""Puts a station together from its devices and whatever is in storage."""

import gc

from firmware.board import Board
from firmware.calibration import calibration_from
from firmware.devices import Devices
from firmware.document import Document, check_fit
from firmware.errors import ConfigError
from firmware.inspect.font import Font, font_from, load_builtin
from firmware.inspect.form import Form
from firmware.inspect.settings import Settings
from firmware.inspect.workspace import Workspace
from firmware.readout import SLOTS
from firmware.schema import parse
from firmware.station import Station
from firmware.storage import Storage

EXAMPLE_FORMS = ("standard", "folded")


def example_form(name: str) -> Form:
    with open("%sforms/%s.json" % (__file__.rsplit("setup.", 1)[0], name), "rb") as file:
        return Form(parse(file.read(), name), name + ".json")


class Setup:
    """A stored file that cannot be used is named in `problems`, and no default takes its place."""

    def __init__(self, devices: Devices, board: Board, storage: Storage, builtin: "Font | None" = None) -> None:
        self.storage = storage
        self.problems: dict[str, str] = {}
        builtin = builtin or load_builtin()  # first, while the heap has room for its text
        settings = Settings()
        try:
            settings = Settings(storage.load("settings"), storage.path("settings"))
        except ConfigError as error:
            self.problems["settings"] = str(error)
        gc.collect()
        samples = board.readout.samples
        self.station = Station(devices, board, Workspace(settings, samples, builtin, SLOTS * samples))
        self.load_calibration()
        try:
            stored = storage.load("form")
            self.use_form(example_form("standard") if stored is None else Form(stored, storage.path("form")))
        except ConfigError as error:
            self.problems["form"] = str(error)

    def load_calibration(self) -> None:
        self.problems.pop("calibration", None)
        try:
            stored = self.storage.load("calibration")
            if stored is None:
                raise ConfigError("not calibrated; run bench.calibrate()")
            self.station.scanner.shading = calibration_from(
                stored, self.storage.path("calibration"), self.station.board
            )
        except ConfigError as error:
            self.problems["calibration"] = str(error)

    def font(self, name: str, where: str) -> Font:
        gc.collect()
        stored = self.storage.load("font-" + name)
        if stored is None:
            raise ConfigError("%s: font: %s is not installed" % (where, name))
        return font_from(stored, self.storage.path("font-" + name))

    def use_form(self, form: Form, save: bool = False) -> None:
        """Replace the form. If this raises, the one in use stays."""
        station = self.station
        settings = station.work.settings
        check_fit(form, station.board, settings.sample_mm)
        wanted = {view.font: view.where for view in form.views()}
        wanted[settings.font] = self.storage.path("settings")
        fonts = {name: self.font(name, where) for name, where in wanted.items() if name}
        if save:
            self.storage.save("form", form.document)
        station.document = Document(form, fonts, station.board, station.scanner, station.work)
        self.problems.pop("form", None)
