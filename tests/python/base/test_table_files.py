"""`from_file`: a table is read right however it was saved, or refused with its line and cause."""

import bz2
import gzip
import io
import lzma
import os
import zipfile

import numpy as np
import pandas as pd
import pytest
from astropy.io import fits
from astropy.table import MaskedColumn, Table
from hypothesis import given, settings
from hypothesis import strategies as st

import lefschetz as lf
from lefschetz._base.table.columns import CATALOGUE
from lefschetz._base.table.files import MAX_BYTES, parse_table

X = [-3.5, -2.0, -0.75, 0.0, 0.5, 1.25, 2.5, 4.0]
PSI = [0.002, 0.135, 0.755, 1.0, 0.882, 0.458, 0.044, -3e-05]
TABLE = np.column_stack([X, PSI])


def rows(form="{},{}"):
    return "".join(form.format(x, psi) + "\n" for x, psi in zip(X, PSI, strict=True))


def commas(text):
    return text.replace(".", ",")


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def workbook():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    return file.getvalue()


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return [column.tolist() for column in parse_table(content, **options).columns[:2]]


def by_astropy(name, **columns):
    file = io.StringIO() if name.startswith("ascii") else io.BytesIO()
    labels = {"name": [f"clump {i}" for i in range(len(X))]}
    table = Table(labels | (columns or {"psi": PSI, "x": X}))
    table["psi"].format = ".5f"
    table.write(file, format=name)
    return file.getvalue()


TITLED = "Lentille n° 3, été 2024\n\nx [AU];psi\n" + commas(rows("{};{}"))
ORDINARY = {
    "commas": rows(),
    "commas and spaces": rows("{} , {}"),
    "semicolons": rows("{};{}"),
    "tabs": rows("{}\t{}"),
    "aligned": rows("{:10} \t {:12}  "),
    "bars": "| x | psi |\n|---|---|\n" + rows("| {} | {} |"),
    "names between bars": "|    x | psi |\n" + rows("{:6} {:.5f}"),
    "decimal commas and tabs": commas(rows("{}\t{}")),
    "decimal commas and spaces": commas(rows("{} {}")),
    "quoted decimal commas": commas(rows('"{}","{}"')),
    "Fortran": "8\n" + rows("{:.6E} {:.6E}").replace("E", "D"),
    "comments": "# a, b\n% 1 2\n! 3 4\n// 5 6\n" + rows("{} {} # 7 8") + "# end",
    "titles": "Run 3\n2024 survey of lenses\nn = 8\nx psi\n" + rows("{} {}"),
    "spreadsheet": "sep=,\nMy lens,,,\n,,,\n,x,psi,\n" + rows(",{},{},") + ",,,\n",
    "blank rows": rows("{},{}\n \n"),
    "rows of control spaces": rows("{} {}\n\x1f\n\x1c\x85"),
    "Windows lines": rows().replace("\n", "\r\n") + "\x1a",
    "doubled returns": rows().replace("\n", "\r\r\n"),
    "old Mac lines": rows().replace("\n", "\r"),
    "typeset": rows("{}\u00a0{}").replace("-", "\u2212"),
    "full-width digits": rows().replace("3", "\uff13"),
    "fenced": "```\n" + rows() + "```\n",
    "psi first, in Greek": "\u03c8 x\n" + rows("{1} {0}"),
    "tabs for alignment": "x\tpsi\n" + rows("\t{}\t\t{}"),
    "psi first": "Psi,X (AU)\n" + rows("{1},{0}"),
    "named in a comment": "# error psi r\n" + rows("0.1 {1} {0}"),
    "units below names": "n,x,psi\n-,AU,1/cm2\n" + rows("1,{},{}"),
    "labels": rows("point,{},{}"),
    "two rows": " ".join(map(str, X)) + "\n" + " ".join(map(str, PSI)),
    "mostly labels": "a b x psi c\n" + rows("p q {} {} r"),
    "a lead-in, and remarks below it": "# Columns: n psi x\n# Mean = 3\n" + rows("1 {1} {0}"),
    "a column a line": "# 1 N number\n# 2 PSI height\n# 3 X place\n" + rows("1 {1} {0}"),
    "a pandas series": pd.Series(PSI, X).to_csv(),
    "a pandas series with tabs": pd.Series(PSI, X).to_csv(sep="\t"),
    "a pandas frame": pd.DataFrame({"day": X, "dm": PSI}).to_csv(),
    "a pandas frame without names": pd.DataFrame(TABLE).to_csv(),
    "gzip": gzip.compress(rows().encode()),
    "bzip2": bz2.compress(rows().encode()),
    "xz": lzma.compress(rows().encode()),
    "FITS in gzip": gzip.compress(by_astropy("fits")),
    **{
        name: by_astropy(name)
        for name in ("fits", "votable", "ascii.ecsv", "ascii.mrt", "ascii.ipac")
    },
    "npy": npy(TABLE),
    "npy of two rows": npy(TABLE.T.astype(">f8")),
    "npy with fields": npy(np.rec.fromarrays([PSI, X], names="psi,x")),
    **{
        encoding: TITLED.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
}


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_tables_are_read_exactly(name):
    assert read(ORDINARY[name]) == [X, PSI]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("1.2345-100 .5", [1.2345e-100, 0.5]),
        ("+5. 1d2", [5, 100]),
        ("1.234,5;0,5", [1234.5, 0.5]),
        ("1 234,5;0,5", [1234.5, 0.5]),
        ('"1,234.5",0.5', [1234.5, 0.5]),
        ("1.234 5.678", [1.234, 5.678]),
    ],
)
def test_spellings_of_numbers(row, expected):
    assert read(row) == [[value] for value in expected]


def test_options_settle_what_is_ambiguous():
    assert read(rows("7,{1},{0}"), columns=(2, 1)) == [X, PSI]
    assert read("a,b,c\n" + rows("7,{1},{0}"), columns=("c", "B")) == [X, PSI]
    assert read("1,250;2,500", decimal=",") == [[1.25], [2.5]]
    assert read("1,250;2,500", decimal=".") == [[1250], [2500]]


REFUSED = [
    ("", "no row of two numbers"),
    ("x\n1.5\n2.5\n", "no row of two numbers.*line 3"),
    (rows() + "5,\n", "line 9: a value is missing"),
    (rows() + "5\n", "line 9 has 1 value where other rows have 2"),
    (rows() + "5,0,1\n", "line 9 has 3 values"),
    (rows() + "5,nan\n", "line 9: 'nan' is not a finite number"),
    (rows() + "5,1e999\n", "line 9: '1e999' is not a finite number"),
    (rows() + "5,1_0\n", "line 9: '1_0'"),
    (rows() + "5,10²\n", "line 9: '10²'"),
    (rows() + "5,3%\n", "line 9: '3%'"),
    (rows() + "#DIV/0!,1\n", "line 9: '#DIV/0!'"),
    (rows() + "total,3\n", "line 9: 'total'"),
    (rows().replace("\n", "\r\n") + "\r\n5,?", r"line 10: '\?'"),
    ("x,psi\nn/a,0.1\n" + rows(), "line 2 is neither a title nor a row"),
    ("-4.O,0.1\n" + rows(), "line 1 is neither"),
    ("(4.0),0.1\n" + rows(), "line 1 is neither"),
    ("-4.0,oops\n" + rows(), "line 1 is neither"),
    ("0,1\n" + rows(), "line 1 is out of order, and may be a header"),
    ("8 2\n" + rows("{} {}"), "line 1 is out of order"),
    (rows("{};{}") + "5,5;0,1\n", "line 9: '5,5' is not a number with the decimal mark '.'"),
    ("1,250;2,500\n", "line 1: the mark in '1,250' may set off decimals or thousands"),
    ("1.250;2.500\n", "line 1: the mark in '1.250'"),
    ("1,25\n2,05\n", "line 2 looks like one number with a decimal comma"),
    (commas(rows("{:.2f},{:.2f}")), "4 columns.*Decimal commas"),
    (rows("7,{},{}"), r"3 columns.*columns=\(0, 1\)"),
    ("x,y,psi\n" + rows("{0},{0},{1}"), "3 columns"),
    (rows("{1},{0}"), r"x may be either.*columns=\(1, 0\)"),
    (rows().encode("utf-16")[:-3], "line 8"),
    (rows() + "\0\0\0", "line 9"),
    (workbook(), "workbook"),
    (gzip.compress(rows().encode())[:-9], "cannot be read: Compressed file ended"),
    (by_astropy("fits")[:5800], "cannot be read"),
    (
        by_astropy("ascii.ecsv", x=X, psi=MaskedColumn(PSI, mask=np.eye(8)[2])),
        "row 3: psi is missing",
    ),
    (npy(TABLE)[:-5], "cannot be read.*array data"),
    (npy(TABLE.astype(object)), "cannot be read: Object arrays"),
    (npy(TABLE + 1j), "must be real"),
    (npy(np.array(X)), r"shape \(8,\)"),
    (npy(np.where(TABLE == 1, np.inf, TABLE)), "row 4: psi is inf"),
    ("1,2\n" * 2_100_000, "the limit is 1,000,000 rows"),
    ("1," * 600_000, "line 1 is longer than"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_broken_or_ambiguous_tables_are_refused_with_line_and_cause(content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


@pytest.mark.parametrize("columns", [(0, 2), (1, 1), ("x", "height")])
def test_columns_that_the_table_lacks_are_refused(columns):
    with pytest.raises(ValueError, match="those with numbers are 0 'x', 1 'psi'"):
        read("x,psi\n" + rows(), columns=columns)


def test_a_header_may_name_a_column_of_labels_and_a_third_column_is_read():
    text = "# Mean of the run\n# Columns: day dm dm_err bin\n" + rows("{} {} 0.25 DX01")
    table = parse_table(text.encode(), columns=("day", "dm", "dm_err"))
    assert [column.tolist() for column in table.columns] == [X, PSI, [0.25] * 8]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2 3\n", [1, 2, 3]),
        ("1 2\n", [1, 2]),
        ("id,mass,y,x\n7,3,2,1\n", [1, 2, 3]),
        (",x,y\n0,1,2\n", [1, 2]),
        ("name\tx\ty\tmass\nstar 7\t1\t2\t3\n", [1, 2, 3]),
        ("star 7\t1\t2\nstar 8\t3\t4\n", [1, 3, 2, 4]),
    ],
)
def test_a_catalogue_has_positions_and_perhaps_masses(text, expected):
    assert np.ravel(parse_table(text.encode(), layout=CATALOGUE).columns).tolist() == expected


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("x (arcsec),y (arcsec),mass (M_sun)", ["arcsec", "arcsec", "solMass"]),
        ("# x [degrees]  y[deg]  mass [1e10 Msun]", ["deg", "deg", "1e+10 solMass"]),
        ("x,y,mass\nkpc,kpc,-", ["kpc", "kpc", ""]),
        ("# x y mass\n# [mas] [mas] [kg]", ["mas", "mas", "kg"]),
        ("x (Einstein radii),y (theta_E),mass (a guess, in 2024)", ["", "", ""]),
    ],
)
def test_a_header_of_text_gives_units(header, units):
    table = parse_table(f"{header}\n1.5,2,3\n".encode(), layout=CATALOGUE)
    assert (table.names, table.units) == (["x", "y", "mass"], units)


def test_a_fits_image_gives_its_unit_and_its_scaled_values_in_full():
    image, file = fits.PrimaryHDU(np.arange(12, dtype=np.int16).reshape(6, 2)), io.BytesIO()
    image.header.update(BUNIT="arcsec", BSCALE=1e-6, BZERO=1000.0)
    image.writeto(file)
    table = parse_table(file.getvalue(), layout=CATALOGUE)
    assert table.units == ["arcsec", "arcsec"]
    assert np.array_equal(table.columns[0], np.arange(0, 12, 2) * 1e-6 + 1000)


@pytest.mark.parametrize("header", ["x,y,weight", "mass,ra,dec"])
def test_a_catalogue_is_refused_if_its_masses_might_be_missed(header):
    with pytest.raises(ValueError, match="Say which are x and y"):
        parse_table(f"{header}\n1,2,3\n".encode(), layout=CATALOGUE)


def test_a_catalogue_with_an_empty_column_of_masses_is_refused():
    with pytest.raises(ValueError, match="line 2: a value is missing"):
        parse_table(b"x,y,mass\n1,2,\n3,4,\n", layout=CATALOGUE)


def test_a_file_gives_the_lens_of_its_samples_with_its_rounding_as_noise(tmp_path):
    x = np.linspace(-8, 8, 321)
    path = tmp_path / "clump.txt"
    np.savetxt(path, np.column_stack([x, np.exp(-x * x / 2)]), fmt="%.5f", header="x psi")
    lens = lf.from_file(path)
    assert np.abs(lens.psi(x) - np.exp(-x * x / 2)).max() <= lens.fit_error < 3e-5
    assert lens.poles == lf.from_samples(*np.loadtxt(path).T).poles
    assert "clump.txt" in repr(lens)


def test_errors_name_the_file(tmp_path):
    path = tmp_path / "short.csv"
    with pytest.raises(FileNotFoundError, match=r"short\.csv"):
        lf.from_file(path)
    path.write_text("1,2\n3,4\n")
    with pytest.raises(ValueError, match=r"short\.csv: A lens needs samples at 6"):
        lf.from_file(path)
    os.truncate(path, MAX_BYTES + 1)
    with pytest.raises(ValueError, match=r"short\.csv: .*larger than the limit of 100 MB"):
        lf.from_file(path)


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(
    psi=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=3, max_size=12),
    style=st.sampled_from([(s, m) for s in (",", ";", "\t", " ") for m in ".," if s != m]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    top=st.sampled_from(["", "x{}psi\n", "Étude\n\n", "# x{}psi\n"]),
)
def test_any_numbers_survive_any_way_of_saving(psi, style, encoding, top):
    separator, mark = style
    x = [i - 0.5 for i in range(len(psi))]
    body = "\n".join(f"{a}{separator}{b}" for a, b in zip(x, psi, strict=True))
    assert read((top.format(separator) + body.replace(".", mark)).encode(encoding)) == [x, psi]
