import datetime

import numpy as np
import openpyxl
import pytest

import tailbook as tb

LOSSES = [1234.5, 87.05, 2500000.0, 19999.99, 0.4, 640.0]
PLAIN = [f"{x:.2f}" for x in LOSSES]
ENGLISH = [f"{x:,.2f}" for x in LOSSES]
GERMAN = [text.translate(str.maketrans(",.", ".,")) for text in ENGLISH]
COMMAS = [text.replace(".", ",") for text in PLAIN]


def table(cells, delimiter=",", header=("Claim", "Paid"), form="{}"):
    rows = [header] * bool(header) + [(f"A{i}", form.format(c)) for i, c in enumerate(cells)]
    return "".join(delimiter.join(row) + "\n" for row in rows)


def lines(*cells):
    return "\n".join(cells) + "\n"


@pytest.fixture
def read(tmp_path):
    def save_and_read(content, saved_as="utf-8", **options):
        file = tmp_path / "claims.csv"
        file.write_bytes(content if isinstance(content, bytes) else content.encode(saved_as))
        return tb.read_losses(file, **options).tolist()

    return save_and_read


@pytest.mark.parametrize(
    "text",
    [
        table(PLAIN),
        table(PLAIN, "\t"),
        table(PLAIN, "|"),
        table(PLAIN, "   "),
        table(PLAIN, ", "),
        table(COMMAS, "  "),
        table(COMMAS, ";"),
        table(GERMAN, ";", form="{} €"),
        table(ENGLISH, form='"${}"'),
        table(ENGLISH, "\t", form="USD {}"),
        table([text.replace(".", "\u202f") for text in GERMAN], ";", form="{}\u00a0kr."),
        table([text.replace(",", "\u2019") for text in ENGLISH], ";", form="CHF {}"),
        table([f"{x:.8E}" for x in LOSSES]),
        table(PLAIN, header=()),
        table(COMMAS, ";", header=()),
        table(PLAIN).replace("\n", "\r\n"),
        table(PLAIN).replace("\n", "\r"),
        table(PLAIN).replace("\n", "\r\r\n"),
        table(PLAIN).replace("\n", ",,\n"),
        table(PLAIN).replace("A2", "\n,\nA2") + "\n\n",
        "sep=;\n" + table(COMMAS, ";"),
        "Fire claims, all regions, 2024\nDraft\n\n" + table(PLAIN),
        "Fire claims;\n;\n" + table(GERMAN, ";"),
        "Fire claims\n" + table(PLAIN, header=()),
        "# exported 2024-01-05\n" + table(PLAIN),
        lines(",Paid", *(f"{i},{text}" for i, text in enumerate(PLAIN))),
        lines("Date;Paid", *(f"0{i + 1}.02.2024;{text}" for i, text in enumerate(COMMAS))),
        lines("Note,Paid", *(f'"two\nlines, quoted",{text}' for text in PLAIN)),
        lines(*PLAIN),
        lines("Claims of 2024", "", "Paid", *PLAIN),
        lines(*COMMAS),
        lines("Paid", *COMMAS),
        lines("Paid", *ENGLISH),
        lines(*(f"£ {text}" for text in ENGLISH)),
        lines("Paid amount", *(text.replace(".", " ") for text in GERMAN)),
    ],
)
def test_every_dialect_gives_the_same_numbers(read, text):
    assert read(text) == LOSSES


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    text = table(GERMAN, ";", header=("Nr", " Schadenhöhe "), form="{} €")
    assert read(text, encoding, column="SCHADENHÖHE") == LOSSES


def test_another_code_page(read):
    text = table(COMMAS, ";", header=("Nr", "Wypłata"))
    assert (
        read(text, "cp1250") == read(text, "cp1250", column="wypłata", encoding="cp1250") == LOSSES
    )


def test_negative_amounts(read):
    assert read(lines("(12.50)", "-$3.25", "\u22124.00", "7.10-", "$ -1.00")) == [
        -12.5,
        -3.25,
        -4,
        -7.1,
        -1,
    ]


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        (
            lines("Paid", '"1,234"', '"5,678"'),
            'ambiguous.*decimal=","',
            {"decimal": "."},
            [1234, 5678],
        ),
        (lines("Paid", "1,234", "5,678"), "ambiguous", {"decimal": ","}, [1.234, 5.678]),
        (table(["1.234", "950"], ";"), "ambiguous", {"decimal": ","}, [1234, 950]),
        (lines("2020,15", "2021,37"), "ambiguous.*delimiter=", {"column": 1}, [15, 37]),
        (
            lines("Year,Paid", "2020,15", "2021,37"),
            "'Year', 'Paid'.*column=",
            {"column": "paid"},
            [15, 37],
        ),
        (lines("a,A", "1,5", "2,7"), "several columns", {"column": 1}, [5, 7]),
        (lines("2024", "Paid", "5", "7"), "row 2.*skip_rows", {"skip_rows": 1}, [5, 7]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, text, message, options, expected):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **options) == expected


def test_three_decimals_throughout_are_read_with_a_warning(read):
    with pytest.warns(tb.TailWarning, match="read as decimals"):
        assert read(lines("1.234", "15.500")) == [1.234, 15.5]


@pytest.mark.parametrize("bad", ["n/a", "12x5", "inf", "1e999", "5%", "1.2.3", "#DIV/0!", "?"])
@pytest.mark.parametrize("row", [0, 3])
def test_a_cell_that_is_no_number_is_reported_with_its_row(read, bad, row):
    cells = [*PLAIN[:row], bad, *PLAIN[row:]]
    for text, offset in [(table(cells), 2), (lines("Paid", *cells), 2), (lines(*cells), 1)]:
        with pytest.raises(ValueError, match=f"claims.csv: row {row + offset} holds"):
            read(text)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("Claim,Paid\n", {"column": "Paid"}, "no losses"),
        (table(["open", *PLAIN]), {}, "row 2 holds 'open'"),
        (table(PLAIN), {"column": "Cost"}, "the columns are 'Claim', 'Paid'"),
        (table(PLAIN), {"column": 7}, "out of range"),
        (table(ENGLISH), {"column": "Paid"}, "row 2 has more fields"),
        (table([*PLAIN, "12,5"], ";"), {}, "row 8.*decimal mark '.'"),
        (lines("$5", "€6"), {}, "mix currencies"),
        (lines("Id,Paid", "1,5k", "2,7k", "3,9k"), {}, "no column holds amounts"),
        (table([*PLAIN, '"12']), {}, "quotation mark"),
        (b"\xd0\xcf\x11\xe0rest", {}, "old xls"),
        (b"PK\x03\x04broken", {}, "not a readable"),
        (b"%PDF\x00\x01\x02 and much more text", {}, "not a text file"),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_empty_cells_are_counted(read):
    with pytest.warns(tb.TailWarning, match="2 empty cell.*rows 2, 9"):
        assert read(table(["", *PLAIN, " "])) == LOSSES
    with pytest.warns(tb.TailWarning, match="1 empty cell.*row 3"):
        assert read(lines(*PLAIN[:2], "", *PLAIN[2:])) == LOSSES


@pytest.mark.parametrize(
    "text",
    [
        table(PLAIN) + f"Total,{sum(LOSSES):.2f}\n",
        table(PLAIN) + f"\n,{sum(LOSSES):.0f}\n",
        table(PLAIN) + "Grand total,9999999\nAverage,5\n",
        lines(f"{sum(LOSSES):.2f}", *PLAIN),
        table(PLAIN).replace("A3", f"Subtotal,{sum(LOSSES[:3]):.2f}\nA3")
        + f"Subtotal,{sum(LOSSES[3:]):.2f}\nSum,{sum(LOSSES):.2f}\n",
    ],
)
def test_totals_are_never_taken_silently(read, text):
    with pytest.warns(tb.TailWarning, match="total.*keep_totals"):
        assert read(text) == LOSSES
    assert len(read(text, keep_totals=True)) > len(LOSSES)


def test_a_total_loss_is_a_loss(read):
    assert read(table(PLAIN).replace("A5", "Total loss").replace("A1", "Total loss")) == LOSSES


def test_workbooks(tmp_path):
    book, file = openpyxl.Workbook(), tmp_path / "claims.xlsx"
    day = datetime.date(2024, 1, 5)
    for row in [["Fire claims"], [], [None, "Date", "Paid"], [None, day, "1,234.50"]]:
        book.active.append(row)
    for loss in LOSSES[1:]:
        book.active.append([None, day, loss])
    notes = book.create_sheet("Notes")
    book.save(file)
    assert tb.read_losses(file).tolist() == LOSSES
    notes.append(["checked"])
    book.active.append([None, day, day])
    book.save(file)
    with pytest.raises(ValueError, match=r"several sheets.*sheet="):
        tb.read_losses(file)
    with pytest.raises(ValueError, match="row 10 holds"):
        tb.read_losses(file, sheet="SHEET", column="PAID")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(201 * 10**6)
    with pytest.raises(ValueError, match="limit of 200 MB"):
        tb.read_losses(tmp_path / "huge.csv")


def test_the_example_file_is_what_it_says():
    expected = 20000 * np.random.default_rng(2024).pareto(2.5, 1500)
    assert tb.read_losses(tb.datasets.example_file()) == pytest.approx(expected, abs=0.005)
