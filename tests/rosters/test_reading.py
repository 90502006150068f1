import csv
import io
import json
import zipfile
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from callout.domain.errors import Invalid, TooLarge
from callout.domain.people import PhoneKind
from rosters.phones import read_phones
from rosters.plan import default_plan_text, parse_plan
from rosters.reader import read_roster

CASES = Path(__file__).parents[1] / "cases/rosters"
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))
CLEAN = (CASES / "clean.csv").read_text(encoding="utf-8")
ROWS = list(csv.reader(io.StringIO(CLEAN)))
PLAN = parse_plan(default_plan_text())


def read(data, **answers):
    return read_roster(data.encode() if isinstance(data, str) else data, PLAN, answers)


def numbers(roster):
    return [[phone.number[2:] for phone in person.phones] for person in roster.people]


@pytest.mark.parametrize("name", EXPECTED)
def test_each_kind_of_file_gives_the_right_people_and_problems(name):
    roster = read((CASES / name).read_bytes())

    assert [problem.row for problem in roster.problems] == EXPECTED[name]["problem_rows"]
    assert [
        {
            "employee_number": p.employee_number,
            "last_name": p.last_name,
            "squad": p.squad,
            "phones": sorted(x.number for x in p.phones),
        }
        for p in roster.people
    ] == EXPECTED[name]["people"]


def delimited(rows, **style):
    out = io.StringIO()
    csv.writer(out, **style).writerows(rows)
    return out.getvalue()


def xlsx(sheets, touch=lambda workbook: None):
    workbook, out = openpyxl.Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    touch(workbook)
    workbook.save(out)
    return out.getvalue()


def xls(rows):
    workbook, out = xlwt.Workbook(), io.BytesIO()
    sheet = workbook.add_sheet("Roster")
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            sheet.write(down, across, cell)
    workbook.save(out)
    return out.getvalue()


def ods(rows):
    document, sheet, out = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Roster"), io.BytesIO()
    for row in rows:
        sheet.addElement(line := table.TableRow())
        for cell in row:
            line.addElement(made := table.TableCell(valuetype="string"))
            made.addElement(text.P(text=cell))
    document.spreadsheet.addElement(sheet)
    document.save(out)
    return out.getvalue()


def typed_as_numbers():
    def zeros(workbook):
        for cell in workbook.active["A"][1:]:
            cell.number_format = "0000"

    def typed(cell):
        return float(cell.replace("-", "")) if cell[:1].isdigit() else cell

    return xlsx({"Sheet1": [list(map(typed, row)) for row in ROWS]}, zeros)


def sheet_per_division():
    divisions = dict.fromkeys(row[4] for row in ROWS[1:])
    return xlsx({name: [row[:4] + row[5:] for row in ROWS if row[4] in ("division", name)] for name in divisions})


def headings_per_division():
    lines = [ROWS[0][:4] + ROWS[0][5:]]
    for before, row in pairwise(ROWS):
        lines += [[f"{row[4].upper()} DIVISION"]] * (row[4] != before[4]) + [row[:4] + row[5:]]
    return delimited(lines)


SAVED = {
    **{
        encoding: lambda encoding=encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    **{f"separator {each!r}": lambda each=each: delimited(ROWS, delimiter=each) for each in ";\t|"},
    "old Mac line ends": lambda: CLEAN.replace("\n", "\r"),
    "separator named": lambda: "sep=;\n" + delimited(ROWS, delimiter=";"),
    "all quoted": lambda: delimited(ROWS, quoting=csv.QUOTE_ALL),
    "upper case": CLEAN.upper,
    "lower case": CLEAN.lower,
    "padded": lambda: delimited([[f" {cell}\u00a0 " for cell in row] for row in ROWS]),
    "columns reversed": lambda: delimited([row[::-1] for row in ROWS]),
    "kept as text": lambda: delimited([ROWS[0], *([f'="{row[0]}"', *row[1:]] for row in ROWS[1:])]),
    "titles, blanks, repeats and totals": lambda: delimited(
        [
            ["Recall roster, all divisions"],
            ["Updated 3/4/26"],
            [],
            *ROWS[:5],
            [""] * 10,
            ["Page 1 of 2"],
            ROWS[0],
            *ROWS[5:],
            ["Total", "9"],
        ]
    ),
    "other titles": lambda: (
        "Emp. ID,First,Surname,Title,Bureau,Watch,Special Teams,Call Sign,Cell #,Home Tel\n" + CLEAN.partition("\n")[2]
    ),
    "xlsx": lambda: xlsx({"Sheet1": ROWS}),
    "xlsx with numbers": typed_as_numbers,
    "xls": lambda: xls(ROWS),
    "ods": lambda: ods(ROWS),
    "a sheet per division": sheet_per_division,
    "a heading per division": headings_per_division,
}


@pytest.mark.parametrize("way", SAVED)
def test_the_ordinary_ways_of_saving_the_clean_file_give_the_same_people(way):
    roster = read(SAVED[way]())

    assert (sorted(roster.people, key=lambda person: person.employee_number), roster.problems) == (
        read(CLEAN).people,
        [],
    )


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("c: 870-555-0101 h: 903-555-0101", "mobile 8705550101, home 9035550101"),
        ("903-555-0101 (H) 870-555-0101 (C)", "home 9035550101, mobile 8705550101"),
        ("H903-555-0101/C870-555-0101", "home 9035550101, mobile 8705550101"),
        ("870-555-0101; 9035550101", "other 8705550101, other 9035550101"),
        ("870-555-0101 ::: 903-555-0101", "other 8705550101, other 9035550101"),
        ("(870) 555-0101, ext. 12", "other 8705550101 12"),
        ("work 870.555.0101x204", "work 8705550101 204"),
        ("870-555-0101, wife 903-555-0101, fax 430-555-0101", "other 8705550101"),
        ("870-555-0101 (mom)", ""),
        ("8.705550123E9", "other 8705550123"),
        ("8,705,550,123", "other 8705550123"),
        ("870–555–0101", "other 8705550101"),
        ("+1 870 555 0101", "other 8705550101"),
        ("N/A", ""),
    ],
)
def test_numbers_in_a_cell(cell, expected):
    found = read_phones(cell, PhoneKind.OTHER)

    assert (
        ", ".join(f"{each.kind} {each.number[2:]} {each.extension or ''}".strip() for each in found.phones) == expected
    )
    assert not found.problem


@pytest.mark.parametrize(
    ("cell", "kept"),
    [
        ("8.70555E+09", 0),
        ("555-0101", 0),
        ("870-555-010", 0),
        ("870-555-01011", 0),
        ("ask Sgt. Orr", 0),
        ("870-555-0101 or 555-0102", 1),
    ],
)
def test_a_damaged_number_is_reported_and_never_repaired(cell, kept):
    found = read_phones(cell, PhoneKind.MOBILE)

    assert (len(found.phones), bool(found.problem)) == (kept, True)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("Sgt. Pat De Soto 156", ("Sergeant", "Pat", "De Soto")),
        ("DE SOTO,  PAT M", ("", "Pat", "De Soto")),
        ("De Soto, Lt. Pat", ("Lieutenant", "Pat", "De Soto")),
        ("Capt De Soto Jr., Pat", ("Captain", "Pat", "De Soto")),
        ("Pat McDonald III, Det.", ("Detective", "Pat", "McDonald")),
        ("Deputy Chief Pat O’Dell", ("Deputy Chief", "Pat", "O'Dell")),
        ("Major, Pat", ("", "Pat", "Major")),
    ],
)
def test_names_with_ranks_and_suffixes(cell, expected):
    (person,) = read(delimited([["ID", "Name", "Cell"], ["1", cell, "8705550101"]])).people

    assert (person.rank, person.first_name, person.last_name) == expected


LAYOUTS = {
    "Rave": "Unique Loader ID,First Name,Last Name,Registration Email Address,Mobile Phone 1,Role\n"
    "0101,Ada,Quill,a@example.org,8705550101,Staff",
    "Google": "First Name,Last Name,Phonetic Last Name,Organization Title,Labels,Phone 1 - Label,"
    "Phone 1 - Value,Phone 2 - Label,"
    "Phone 2 - Value\nAda,Quill,Kwil,Sergeant,* myContacts ::: Squad A,Work Fax,430-555-0101,Mobile,870-555-0101",
    "older Google": "Name,Given Name,Family Name,Group Membership,Phone 1 - Type,Phone 1 - Value\n"
    "Ada Quill,Ada,Quill,Squad A,Mobile,870-555-0101",
    "Outlook": "Title,First Name,Last Name,Department,Job Title,Assistant's Phone,Business Fax,Callback,"
    "Company Main Phone,Mobile Phone,"
    "Pager,Manager's Name,Spouse\nMs.,Ada,Quill,CID,Sergeant,430-555-0101,430-555-0102,430-555-0103,"
    "430-555-0104,870-555-0101,430-555-0105,Al Orr,Bo",
    "next of kin": "ID,Name,Emergency Contact Phone,Cell,Supervisor Cell,Spouse Phone,Next of Kin,Relationship,Phone\n"
    "0101,Ada Quill,430-555-0101,870-555-0101,430-555-0102,430-555-0103,Bo Quill,Husband,430-555-0104",
    "a title over two columns": "Officer,,,Emergency contact,\nID,Name,Cell,Name,Cell\n"
    "0101,Ada Quill,870-555-0101,Bo Quill,430-555-0101",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_other_products_layouts_give_the_persons_own_number_and_nobody_elses(layout):
    roster = read(LAYOUTS[layout])

    assert ([person.name for person in roster.people], numbers(roster), roster.questions) == (
        ["Ada Quill"],
        [["8705550101"]],
        {},
    )
    assert roster.people[0].phones[0].kind is PhoneKind.MOBILE


def test_everbridge_keeps_an_extension_with_its_number():
    (person,) = read(
        "First Name,Last Name,External ID,Groups,Extension Phone 1,Extension 1,Extension Phone Country 1\n"
        "A,Orr,1,Patrol|C Shift|Dive,4305550100,204,US"
    ).people

    assert (person.phones[0].extension, person.squad, person.teams) == ("204", "A", ("Dive",))


@pytest.mark.parametrize(
    ("file", "column"),
    [
        ("ID,Name,Squad,Alt\n1,Al Orr,A,870-555-0101", "Alt"),
        ("ID,Name,Squad,Emergency Contact,Phone\n1,Al Orr,A,Bo Orr,870-555-0101", "Phone"),
        ("ID,Name,Squad,Phone,Supervisor,Phone\n1,Al Orr,A,,Bo Kim,870-555-0101", "Phone (2)"),
    ],
)
def test_a_doubtful_column_is_asked_about_and_not_used_until_answered(file, column):
    asked, answered = read(file), read(file, **{column.lower(): "mobile"})

    assert (list(asked.questions), numbers(asked)) == ([column], [[]])
    assert (answered.questions, numbers(answered)) == ({}, [["8705550101"]])


def test_each_problem_gives_sheet_row_column_and_remedy_and_nobody_drops_out_unreported():
    rows = [
        ["ID", "Name", "Division", "Cell"],
        ["1", "Al Orr", "Marine", "8705550101"],
        ["", "Bo Kim", "CID", "8705550102"],
    ]
    rows += [["1", "Cy Lund", "CID", "8705550103"], ["", "Di Marsh"], ["", "", "CID", "8705550105"]]
    sheets = {
        "Days": rows,
        "Loose": [["7", "Ed Stone", "870-555-0107"]],
        "Retired": [rows[0], ["8", "Flo Ames", "CID", "8705550108"]],
    }

    roster = read(xlsx(sheets))

    assert [person.name for person in roster.people] == ["Al Orr", "Bo Kim"]
    assert [(each.sheet, each.row, each.column) for each in roster.problems] == [
        ("Days", 2, "Division"),
        ("Days", 3, "ID"),
        ("Days", 4, "ID"),
        ("Days", 5, "Name"),
        ("Days", 6, "Name"),
        ("Loose", 1, ""),
        ("Retired", 2, ""),
    ]
    assert str(roster.problems[2]) == (
        'sheet Days, row 4, ID: "1" already belongs to Al Orr, on row 2,'
        " so this row is left out. Give each person their own employee number."
    )


def test_someone_listed_again_on_a_teams_sheet_is_one_person_and_supervisors_are_found_by_name():
    header = ["ID", "Name", "Shift", "Supervisor", "Cell"]
    patrol = [header, ["1", "Al Orr", "A", "Sgt. Kim, Bo", "8705550101"], ["2", "Bo Kim", "A", "", "8705550102"]]

    roster = read(xlsx({"SWAT": [header, ["1", "Orr, Al", "", "", "8705550101"]], "Patrol": patrol}))

    assert [(each.division, each.squad, each.supervisor) for each in roster.people] == [
        ("Patrol", "D", "2"),
        ("Patrol", "A", ""),
    ]
    assert roster.problems == []


def packed(size):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * size)
    return out.getvalue()


REFUSED = {
    "larger than 20 MB": lambda: b"x" * (20 * 2**20 + 1),
    "more than 50,000 rows": lambda: "ID,Name\n" + "1,A\n" * 50_001,
    "once unpacked": lambda: packed(101 * 2**20),
    "far outside its table": lambda: xlsx({"A": ROWS}, lambda workbook: workbook.active.cell(1_048_576, 16_384, "x")),
    "damaged": lambda: xlsx({"A": ROWS})[:900],
    "not a spreadsheet": lambda: packed(10),
    "web page": lambda: "<html><table>",
    "not a CSV file": lambda: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "stray quotation mark": lambda: CLEAN.replace("Tom", '"Tom'),
    "encoding is unclear": lambda: CLEAN.encode("cp437"),
    "No row names the columns": lambda: CLEAN.partition("\n")[2],
}


@pytest.mark.parametrize("reason", REFUSED)
def test_an_unusable_file_is_refused_with_the_reason(reason):
    with pytest.raises((Invalid, TooLarge), match=reason):
        read(REFUSED[reason]())


def test_what_spreadsheets_do_to_numbers_is_undone_or_reported():
    roster = read(
        "ID,Name,Division,Radio,Cell\n1.01E+02,Al Orr,ＣＩＤ,#REF!,８７０５５５０１０１\n2,Bo Kim,CID,,#N/A\n"
    )

    assert [(each.employee_number, each.squad, each.radio_number) for each in roster.people] == [
        ("101", "E", ""),
        ("2", "E", ""),
    ]
    assert ([(each.row, each.column) for each in roster.problems], numbers(roster)) == (
        [(2, "Radio"), (3, "Cell")],
        [["8705550101"], []],
    )


@pytest.mark.parametrize(
    ("header", "cells", "address"),
    [
        ("E-mail Address", "al@example.gov", "al@example.gov"),
        ("Email", '"Orr, Al <al@example.gov>"', "al@example.gov"),
        ("Email", "mailto:al@example.gov; orr@example.com", "al@example.gov"),
        ("E-mail 1 - Value", "al@example.gov ::: orr@example.com", "al@example.gov"),
        ("Work Email,Personal Email", "al@example.gov,orr@example.com", "orr@example.com"),
        ("Email", "N/A", ""),
        ("Supervisor Email", "boss@example.gov", ""),
        ("Emergency Contact,Email", "Jo Orr,jo@example.com", ""),
    ],
)
def test_an_email_address_is_read_if_it_is_the_persons_own(header, cells, address):
    read = read_roster(f"ID,Name,Division,Cell,{header}\n1,Al Orr,CID,870-555-0101,{cells}\n".encode(), PLAN)

    assert ([person.email for person in read.people], read.problems) == ([address], [])


def test_a_damaged_email_address_is_named_and_costs_the_person_nothing_else():
    read = read_roster(b"ID,Name,Division,Cell,Email\n1,Al Orr,CID,870-555-0101,al at example.gov\n", PLAN)

    assert [(person.email, len(person.phones)) for person in read.people] == [("", 1)]
    assert [(problem.row, problem.column) for problem in read.problems] == [(2, "Email")]
