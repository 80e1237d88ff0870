"""Commands that run the station without hardware."""

from argparse import Namespace
from pathlib import Path

from tqdm import tqdm

from firmware.errors import ConfigError
from firmware.inspect.grades import GRADES
from host_sim import files
from host_sim.cli._served import serve as serve
from host_sim.cli.common import FORM_HELP, Commands, Outcome, command, ranged
from host_sim.compiled.kernels import use_compiled
from host_sim.scans import images
from host_sim.trials import lines as line_trials
from host_sim.trials import owners
from host_sim.trials import qualify as qualification


def demo(args: Namespace) -> Outcome:
    """Run whole transactions on a simulated station: print from good to worn, then books that must
    be handed back. The firmware decides everything; the simulation only supplies paper and devices."""
    from host_sim import pictures
    from host_sim.trials import demo as show

    use_compiled()
    scenes = []
    for scene in show.scenes():
        scenes.append(scene)
        if not args.json:
            print(f"{scene.name:26}{scene.describe()}", flush=True)
    if args.picture:
        pictures.save(show.picture(scenes), args.picture)
    overprints = sum(scene.overprint for scene in scenes)
    right = sum(scene.outcome == scene.expected for scene in scenes)
    report = {"scenes": [{"name": scene.name, **scene.result} for scene in scenes], "overprints": overprints}
    text = f"{len(scenes)} simulated books, {right} as expected, {overprints} overprints"
    return Outcome(
        right == len(scenes) and not overprints, report, text + (f"; see {args.picture}" if args.picture else "")
    )


def _replay_book(args: Namespace) -> Outcome:
    from host_sim import pictures

    trial, _, book = qualification.run_book(args.seed, args.replay, args.board)
    truth = f"book {trial.index} of seed {trial.seed}: {trial.page}, last row {book.last_row}, {trial.condition} print"
    result = trial.result
    outcome = f"row {result['row']}: {result['grade']} {result['causes']}" if result["ok"] else result["detail"]
    if args.picture:
        marked = {book.last_row: pictures.MARK, result.get("row"): pictures.GOOD}
        pictures.save(pictures.book(book.page.scan(x_mm=0.1), book.grid, marked, f"{truth}\n{outcome}"), args.picture)
    return Outcome(not trial.failed, {**qualification.summarise([trial]), "result": result}, f"{truth}\n{outcome}")


def _qualify_owners(args: Namespace) -> Outcome:
    if args.replay is not None or args.picture:
        raise ConfigError("--expect-last runs many books; leave out --replay and --picture")
    whole_line = files.load_board(args.board).whole_line
    offers = tqdm(owners.run(args.books, args.seed, args.jobs, args.board), total=args.books, unit="book", disable=None)
    summary = owners.summarise(list(offers), whole_line)
    return Outcome(owners.passes(summary), summary, "\n".join(f"{key:22}{value}" for key, value in summary.items()))


def _qualify_lines(args: Namespace) -> Outcome:
    if args.replay is not None or args.picture or args.expect_last:
        raise ConfigError("--lines runs many visits; leave out --replay, --picture and --expect-last")
    if not files.load_board(args.board).whole_line:
        raise ConfigError(f"--lines needs a board that sees the whole line, such as {files.LEADING_BOARD}")
    visits = tqdm(
        line_trials.run(args.books, args.seed, args.jobs, args.board), total=args.books, unit="book", disable=None
    )
    summary = line_trials.summarise(list(visits))
    groups = summary["groups"]
    table = [" " * 22 + "".join(f"{name:>19}" for name in groups)]
    table += [f"{key:22}" + "".join(f"{group[key]:19}" for group in groups.values()) for key in groups["taught"]]
    table += [f"\nfailed: {summary['failures']}"] * bool(summary["failures"])
    return Outcome(line_trials.passes(summary), summary, "\n".join(table))


def qualify(args: Namespace) -> Outcome:
    """Run seeded random books, with every paper and print condition, through the real transaction.
    Overprints are judged from the ink on the simulated page. It passes with no overprint, no bad
    or wrong line passed, 99.5% of good books given the right row, and 99% of good lines passed.
    With --expect-last, each book is offered twice instead: for a customer whose last entry differs
    in one figure, and then for its own. That passes if 98% of the right books are served, and no other.
    With --lines, each book gets 14 lines from a sound printer, and its cable garbles two in three. That
    passes if no wrong line does where the manual says so, and 99% of the good ones do."""
    if args.lines:
        return _qualify_lines(args)
    if args.expect_last:
        return _qualify_owners(args)
    if args.replay is not None:
        return _replay_book(args)
    if args.picture:
        raise ConfigError("--picture draws one book; add --replay INDEX")
    files.load_board(args.board)
    trials = tqdm(
        qualification.run(args.books, args.seed, args.jobs, args.board), total=args.books, unit="book", disable=None
    )
    summary = qualification.summarise(list(trials))
    lines = [f"{key:20}{value}" for key, value in summary.items() if isinstance(value, int)]
    lines.append("\ntrue \\ reported" + "".join(f"{grade:>11}" for grade in GRADES))
    lines += [f"{name:15}" + "".join(f"{row[grade]:11}" for grade in GRADES) for name, row in summary["grades"].items()]
    if summary["failures"]:
        lines.append(f"\nfailed: {summary['failures']}")
        lines.append(
            f"see one with: passbook qualify --seed {args.seed} --replay {summary['failures'][0]} --picture book.png"
        )
    return Outcome(qualification.passes(summary), summary, "\n".join(lines))


def bench(args: Namespace) -> Outcome:
    """Time the shipped code on an emulated RP2040 at 125 MHz, in emulated time. It takes some
    ten minutes on two cores, and passes if every figure meets its target. A figure's floor is
    the time for which the sensor, the motor or the printer is at work, which no faster CPU could save."""
    from host_sim import pictures
    from host_sim.benchmarks import benchmark
    from host_sim.pictures.timelines import timeline_picture

    form = files.load_form(args.form)
    if args.picture and (args.picture.is_dir() or not args.picture.parent.is_dir()):  # said before the long wait
        raise ConfigError(f"{args.picture}: cannot write a picture there")
    if args.visit:
        figures, visits = benchmark.one_visit(form, args.visit, args.flash_cache)
    else:
        figures, visits = benchmark.measure(form, args.flash_cache)
    if args.picture:
        pictures.save(timeline_picture(visits), args.picture)
    figures["flash_cache"] = args.flash_cache
    rows = benchmark.against_targets(figures)
    lines = [f"{label:58}{value:>10g}   {target}{'' if met else '   MISSED'}" for label, value, target, met in rows]
    heading = "Emulated RP2040 at 125 MHz" + ", with a model of its flash cache" * args.flash_cache
    return Outcome(all(row[3] for row in rows), figures, "\n".join([heading, *lines]))


def add_commands(commands: Commands) -> None:
    parser = command(commands, "demo", demo, "simulated transactions, from good print to worn")
    parser.add_argument("--picture", type=Path, metavar="PNG", help="draw the page that was printed on")
    parser = command(commands, "qualify", qualify, "run random books through the simulated station")
    parser.add_argument("--books", type=ranged(int, 1, 10**6), default=200, metavar="N", help="how many (default 200)")
    parser.add_argument("--seed", type=ranged(int, 0, 2**63), default=1, metavar="S", help="which books (default 1)")
    parser.add_argument("--board", default=files.LEADING_BOARD, help=f"default: {files.LEADING_BOARD}")
    parser.add_argument("--jobs", type=ranged(int, 1, 256), metavar="N", help="processes (default: one for each core)")
    parser.add_argument("--replay", type=ranged(int, 0, 10**6), metavar="INDEX", help="run just this book of the seed")
    parser.add_argument("--expect-last", action="store_true", help="test that another customer's book is refused")
    parser.add_argument("--lines", action="store_true", help="test that wrong lines fail, many in each book")
    parser.add_argument("--picture", type=Path, metavar="PNG", help="with --replay, draw the book")
    parser = command(commands, "bench", bench, "time the firmware on the emulated RP2040")
    parser.add_argument("--form", default="standard", help="the form for the timed transaction (default standard)")
    parser.add_argument("--picture", type=Path, metavar="PNG", help="draw each visit as a timeline")
    parser.add_argument("--visit", metavar="BOARD", help="time only the visit, on this board")
    parser.add_argument("--flash-cache", action="store_true", help="let each miss of the flash's cache take its time")
    parser = command(commands, "board", serve, "serve an emulated or simulated station, for a host or mpremote")
    parser.add_argument("--fast", action="store_true", help="the simulator, in place of the emulated chip")
    parser.add_argument(
        "--board",
        help=f"a board file, or one of {', '.join(files.board_names())} "
        f"(default: {files.LEADING_BOARD} with --fast, and otherwise {files.DEFAULT_BOARD})",
    )
    parser.add_argument("--form", default="standard", help=FORM_HELP)
    parser.add_argument(
        "--port", type=ranged(int, 0, 65535), default=2040, help="the TCP port on 127.0.0.1 (default 2040)"
    )
    parser.add_argument(
        "--book", type=Path, action="append", metavar="IMAGE", help="a scan of a page; repeat it for the next"
    )
    parser.add_argument(
        "--dpi", type=ranged(float, *images.DPI_RANGE), help="those scans' resolution (default: their own)"
    )
    parser.add_argument("--picture", type=Path, metavar="PNG", help="draw the page each time the book comes back")
    parser.add_argument("--card", action="store_true", help="put the test card in, for bench.check()")
    parser.add_argument("--bench", action="store_true", help="fit the bench jumper: start at the REPL")
