"""The functions that the build keeps out of the heap, in parts that are loaded for the length of a call.

Whatever only they use goes with them, unless it is a method. None may be loaded while a book is inside, or hand
back a function or generator of its own. Each leaves a stand-in of some 50 bytes, so a very short one gains nothing.
`host_sim.build.linker` reads this; the board does not.
"""

from firmware.board import Board

PARTS = (
    ("main:_test",),
    # The next six are loaded in turn, by functions that stay. Each stand-in between would take more of the stack.
    (
        # Reading the board file
        "drivers.rig:load_board",
        "board:Board.__init__",
        "board:Head.__init__",
        "board:Track.__init__",
        "printing.spec:PrinterSpec.__init__",
        "printing.spec:PrinterSpec._choose_characters",
        "readout:Readout.__init__",
        "line.readout:LineReadout.__init__",
    ),
    (
        # Making the devices
        "drivers.rig:Rig._connect",
        "drivers.capture:Capture.__init__",
        "drivers.encoder:Encoder.__init__",
        "drivers.stepper:Stepper.__init__",
        "drivers.ports:UsbPort.__init__",
        "drivers.ports:PrinterPort.__init__",
        "drivers.indicator:Indicator.__init__",
        "drivers.switches:Switches.__init__",
        "link:Link.__init__",
        "printing.timed:TimedPrinter.__init__",
    ),
    (
        # Making the station
        "setup:Setup._build",
        "inspect.settings:Settings.__init__",
        "inspect.workspace:Workspace.__init__",
        "inspect.workspace:Workspace._make_runs",
        "transport:Transport.__init__",
        "station:Station.__init__",
        "transaction.state:StationState.__init__",
        "transaction.handover:Handover.__init__",
        "scanner:Scanner.__init__",
        "inspect.linepath:LinePath.__init__",
        "inspect.canvas:Canvas.__init__",
        "inspect.paper:Paper.__init__",
        "inspect.gather:Gather.__init__",
        "inspect.match:Matcher.__init__",
        "feeder:Feeder.__init__",
        "optics:Optics.__init__",
    ),
    (
        # Making and reading a calibration
        "setup:Setup.load_calibration",
        "calibration:Shading.check",
        "calibration:Shading.take",
        "board:Board.pieces",
        "optics:Optics.calibrate",
    ),
    (
        # Reading a form. The less is loaded meanwhile, the lower in the heap its objects lie.
        "inspect.form:Form.__init__",
        "inspect.form:Field.__init__",
        "inspect.form:View.__init__",
        "inspect.form:MarkGeometry.__init__",
        "inspect.grid:Grid.__init__",
    ),
    (
        # Putting it in use
        "service:Service._form",
        "setup:example_form",
        "setup:Setup.use_form",
        "document:Document.__init__",
        "designs:StoredDesign.__init__",
        "setup:Setup.use_design",
        "inspect.form:Form.with_design",
    ),
    ("inspect.page.design:Design.document", "inspect.page.design:Design.report", "inspect.page.design:Design.listed"),
    ("setup:Setup.font",),
    ("inspect.font:Font.__init__", "inspect.font:Font.grid", "inspect.font:Font.dumps"),
    (
        # Starting the service, and reading what it stored
        "service:Service.__init__",
        "service:Service._load",
        "storage:Storage.set_aside",
        "health:Health.__init__",
        "visit.journal:Journal.__init__",
        "visit.journal:Journal.repeat",  # a repeated id takes no book in
    ),
    (
        # Learning a design. It is loaded before the book is taken in.
        "transaction.lesson:take_lesson",
        "transaction.lesson:Lesson._serve",
    ),
    # Reading the last entry. It too is loaded before the book is taken in, and goes before a line is printed.
    ("transaction.owner:arrive_and_read",),
    # Assembling a PIO program copies its module's globals, and one stale word could keep a large part alive by that.
    (
        "drivers.sensor_programs:program_for",
        "drivers.sensor_programs:sampler",
        "drivers.encoder:_program",
        "drivers.stepper:_program",
    ),
    # Only the bench and the host call these.
    (
        "inspect.grade:Verdict.report",
        "inspect.search:Finding.report",
        "inspect.marks:MarkRow.report",
        "inspect.linepath:LinePath.bits",
        "inspect.line.proof:LineFinder.look",
        "inspect.sampler:Sampler.sample",
        "inspect.sampler:Sampler.model",
    ),
    # Only for old callers. A class stays whole unless its methods are listed; such functions and modules go unlisted.
    (
        "inspect.workspace:Workspace.forget_matcher",
        "inspect.paper:Paper.page_level",
        "inspect.page.design:Discount.beyond",
        "inspect.page.design:Discount.covered",
    ),
    ("station:Station.check",),  # before the book is taken in
    ("storage:Storage.load",),  # by itself, since other parts call it
    ("setup:Setup._name_shortage",),
)

# A class that a part uses stays in the heap, since its objects may. These are never kept.
PASSING = (
    "keys:Section",
    "inspect.runs:Runs",
    "ledger:Ledger",
    "inspect.gathering:Gathering",
    "inspect.owner.entry:Entry",
    "inspect.owner.compare:Comparison",
)

# What one kind of board never calls is left out of its core, with whatever only that uses.
WHOLE_LINE = "firmware.line.survey"
ONLY_WITH_THE_WHOLE_LINE = ("inspect.line.learn:learn_line",)
ONLY_WITH_THREE_HEADS = (
    "inspect.page.learn:learn",
    "inspect.page.finder:Finder._network",
    "inspect.page.finder:Finder.look",
    "inspect.page.finder:Finder.prove",
    "inspect.page.finder:Finder.readers",
    "inspect.page.finder:Finder.sweepers",
    "inspect.page.judge:Judge.examine",
    "inspect.page.judge:Judge.alarmed",
    "inspect.page.judge:Judge.measure",
    "passes:BookPasses.finder",
    "passes:BookPasses.weights",
    "survey:Survey.grade",
    "survey:Survey._ink_in",
    "survey:Survey.grade_last",
    "visit.places:Places._read",
    "inspect.match:Matcher.read_cells",
    "inspect.match:Matcher.without_rows",
    "inspect.form:Form.text_in",
    "readout:Readout.plan",
)


def resident_for(board: Board) -> "tuple[str, ...]":
    """The modules that only some boards import, and this one does. The build makes them part of its core.

    A board file that is changed without a new build still works. It loads them by themselves, which takes more room.
    """
    line = ("firmware.line.readout", WHOLE_LINE) if board.whole_line else ()
    printers = {"escpos": ("firmware.printing.status",), "pulse": ("firmware.printing.pulse",)}
    return line + (("firmware.printing.host",) if board.host_prints else printers.get(board.printer.protocol, ()))
