"""The releases, oldest first, each with what was written for it. rules.mk reads the commits from this file."""

from dataclasses import replace
from datetime import date

from release import PROGRAMS, Block, Program, Release, Workbook
from tolerances import COARSE, LABELS, VERY_COARSE

GREEKS = "greek gamma greek greek greek"
# The lines of a table that follow its heading. The heading names the release.
AFTER_THE_HEADING = range(2, 100)

PRICES = Program("c-prices", ["examples/c/prices.c"], {r"\d$": "price lower upper error"}, lines=AFTER_THE_HEADING)
C_MANUAL = [
    Program("c-readme", Block("README.md"), {"": "price"}),
    Program("c-bounds", Block("docs/bounds.md"), {"": "price error exact"}),
    Program("c-embedding", Block("docs/embedding.md"), {"": "price"}),
    Program("c-trades", Block("docs/trades.md"), {"": "greek greek"}),
]

CPP_LIVE_TRADE = Program("cpp-live-trade", Block("docs/cpp.md"), {"": "price greek"})
# A message follows its price, and the wording of messages may change.
CPP_BOOK = Program("cpp-book", Block("docs/cpp.md", 1), {"": "price"}, lines=range(1))
CPP_CANCEL = Program("cpp-cancel", Block("docs/cpp.md", 2))
CPP_EXAMPLES = [
    Program(
        "cpp-marking",
        [f"examples/cpp/{name}.cpp" for name in ("csv", "date", "history", "main", "mark", "number", "options")],
        {" -$": f"price {GREEKS}", "(hold|exercise)$": f"price {GREEKS} price"},
        arguments=["examples/cpp/history.csv", "--fixings", "8", "--window", "3"],
    ),
    Program(
        "cpp-quantlib",
        ["bindings/quantlib/example/live_trade.cpp"],
        {r"\d$": f"price price {GREEKS}"},
        packages=["quantlib"],
    ),
]

PYTHON_CANCEL = Program("python-cancel", Block("docs/python.md", 2), pattern=r"stopped at \d+%\n")
PYTHON_WINDOWS = [
    Program("python-price", Block("docs/python.md"), {"": "price lower upper"}),
    Program("python-live-trade", Block("docs/python.md", 1), {"hold": "greek greek greek", "": "price price price"}),
    Program("python-dask", ["examples/python/dask_book.py"], {r"^\d": f"price {GREEKS}"}, arguments=["--trades", "3"]),
]

# A number alone in its cell is a price, unless its formula says otherwise.
WINDOW_CELLS = {
    "LONGSTAFF": {r"^\d": "sampled"},
    "VLOOKUP": {"": "greek"},
    "": {**LABELS, r"^-?\d": "price"},
}

RELEASE_1 = Release(
    number=1,
    commit="ece0ddb984e22f49e1619646f606d61a9308946b",
    c=[PRICES, *C_MANUAL],
    cpp=[CPP_LIVE_TRADE, CPP_BOOK, CPP_CANCEL, *CPP_EXAMPLES],
    python=[*PYTHON_WINDOWS, PYTHON_CANCEL],
    workbook=Workbook(pages={"docs/excel.md": "Live trade"}, kinds=WINDOW_CELLS),
)

# The gas year is cut short, to run in seconds. January's strike is the first that is still open.
SHORT_YEAR_END = date(2027, 1, 15)
SMALL_SWING = (
    '30.5, MAV.CLEWLOW.STRICKLAND(0.04, 8, 0.9), MAV.SWING("2027-01-06", "2027-01-15", 1, 3, 16, 24, 29), , '
    '"2027-01-06"'
)

RELEASE_2 = Release(
    number=2,
    commit="c130c29d41b555941a99aa27028a8b84876840df",
    c=[
        replace(PRICES, kinds={"winter": "price lower upper error price", **PRICES.kinds}),
        *C_MANUAL,
        Program("c-calibration", Block("docs/calibration.md"), {"missed": "miss", "": "fitted"}),
        Program("c-commodity", Block("docs/commodity.md"), {"": "greek greek correlation"}),
        Program("c-install", Block("docs/install.md"), pattern=r"mavopt \d+\.\d+\.\d+\n"),
        Program("c-swing", Block("docs/swing.md"), {"": "price exact price"}),
    ],
    cpp=[
        CPP_LIVE_TRADE,
        Program("cpp-swing", Block("docs/cpp.md", 1), {"intrinsic": "price price", "gas": "greek greek", "": "volume"}),
        Program("cpp-calibration", Block("docs/cpp.md", 2), {"miss": "miss fitted", "": "fitted"}),
        Program("cpp-errors", Block("docs/cpp.md", 3), {r"^3\.": "price error", "": "greek error"}),
        replace(CPP_BOOK, source=Block("docs/cpp.md", 4)),
        replace(CPP_CANCEL, source=Block("docs/cpp.md", 5)),
        *CPP_EXAMPLES,
        Program("cpp-quantlib-engines", [PROGRAMS / "2/quantlib_engines.cpp"], packages=["quantlib"]),
    ],
    python=[
        *PYTHON_WINDOWS,
        Program("python-readme", Block("README.md"), {"": "price error price"}, VERY_COARSE),
        Program("python-swing", Block("docs/python.md", 2), {"": "price exact price"}),
        Program("python-errors", Block("docs/python.md", 3), {r"^3\.": "price error", "": "greek error"}),
        replace(PYTHON_CANCEL, source=Block("docs/python.md", 4)),
        Program(
            "python-commodity",
            Block("docs/python-commodity.md"),
            {"": "scattered greek greek greek greek noise noise"},
            VERY_COARSE,
        ),
        Program(
            "python-calibration", Block("docs/python-commodity.md", 1), {"factor": "fitted fitted", "": "miss fitted"}
        ),
        Program(
            "python-term-sheet",
            Block("docs/python-term-sheets.md"),
            {"worth": "price exact", "": "volume greek"},
            COARSE,
        ),
        Program("python-pasted-history", Block("docs/python-term-sheets.md", 1)),
        Program(
            "python-gas-year",
            ["examples/python/gas_year/main.py"],
            {"quotes": "fitted exact", "Value": "price lower error upper error price", r"^\d": "volume bucket bucket"},
            COARSE,
            arguments=["--end", str(SHORT_YEAR_END), "--design-points", "256", "--bound-paths", "1024"],
        ),
    ],
    workbook=Workbook(
        pages={
            "docs/excel.md": "Live trade",
            "docs/excel-options.md": "Live trade",
            "docs/excel-swing.md": "Gas year",
            "docs/excel-commodity.md": "Gas year",
        },
        kinds={
            r"^=INDEX\(MAV.ESTIMATES|Gas year!E6\b": {"": "error"},
            "ESTIMATES": {"price": "price error", "": "greek error"},
            r'"lower bound"|Gas year!E7\b': {"": "lower"},
            r"Gas year!E8\b": {"": "upper"},
            r'PICK.*"\w+ volume"': {"": "volume"},
            r'PICK.*"pillar delta"': {"": "bucket"},
            r'PICK.*"factor vega"': {"": "factor"},
            r'PICK.*"correlation risk"': {"": "noise"},
            r"MAV.CALIBRATE\(": {"= gas, ": "fitted fitted"},
            r"MAV.FIT\(": {"^quote .*expiring": "exact miss miss", "(pinned|loose)$": "fitted fitted"},
            "IMPLIED": {"": "fitted"},
            "AVERAGES": {},
            r"MAV.REPORT\(": {"theta =": "swing-theta", **LABELS},
            **WINDOW_CELLS,
        },
        edits={
            "Gas year!B7": True,  # calculate
            "Gas year!B13": 512,  # bound paths
            "Gas year!B17": SHORT_YEAR_END,
            "Gas year!B20": 8500,  # the yearly limits, in proportion
            "Gas year!B21": 10_600,
        },
        formulas=[f"=MAV.{name}({SMALL_SWING})" for name in ("EXERCISE", "BOUNDS", "GREEKS")],
        coarse="R36#|AF5#|Gas year!",
    ),
)

RELEASES = [RELEASE_1, RELEASE_2]
