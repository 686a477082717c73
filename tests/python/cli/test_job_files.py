"""`lefschetz run` reads job files as people write and save them."""

import pytest

from program import CURVE, refuse, succeed

JOB = """\
# \N{MICRO SIGN} against beta
version = 1
command = "field"
lens = "lorentzian"
kappa = 10
beta = "-2:2:5"
nu = 3.0
"""


@pytest.fixture
def job(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "job.toml"
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_job_does_what_its_flags_do_however_it_is_saved(job, encoding, ending):
    assert succeed("run", job(JOB.replace("\n", ending), encoding)) == succeed(CURVE)


def test_toml_lists_and_switches_are_values(job):
    text = JOB.replace('"-2:2:5"', '[-2, -1.0, "0:2:3"]') + "limits = [-inf, 1]\nprogress = false"
    assert succeed("run", job(text)) == succeed(CURVE, "--limits", "-inf:1")


def test_numbers_may_be_in_quotes(job):
    text = JOB.replace("version = 1", 'version = "1"').replace("10", '" 10"')
    assert succeed("run", job(text)) == succeed(CURVE)


def test_a_composite_lens_may_take_several_lines(job):
    text = JOB.replace('"lorentzian"', '"""\n  lorentzian\n  + 0.5 * simg:2.shifted(1)\n"""')
    assert succeed("run", job(text)) == succeed(CURVE, "--lens", "lorentzian+.5*simg:2.shifted(1)")


def test_paths_start_from_the_job_file(job, tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    (tmp_path / "psi.txt").write_text("".join(f"{x} {1 / (1 + x * x)}\n" for x in range(-20, 21)))
    keys = 'lens-file = "psi.txt"\ntol = 1e-3\noutput = ["a.csv", "elsewhere/b.csv"]'
    job(JOB.replace('lens = "lorentzian"', keys))
    succeed("run ../job.toml")
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "elsewhere/b.csv").read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("kappa", "kapa", "unknown key 'kapa'; did you mean 'kappa'?"),
        ("nu =", "NU =", "did you mean 'nu'?"),
        ("command", "comand", "did you mean 'command'?"),
        ("version", "verison", "did you mean 'version'?"),
        ('"field"', '"feld"', "did you mean 'field'?"),
        ('command = "field"', "", 'command = "field"'),
        ("version = 1", "", "version = 1"),
        ("version = 1", "version = 2\nnovelty = 3", "its version is 2"),
        ("version = 1", "version = true", "its version is True"),
        ("nu = 3.0", "", "field needs nu."),
        ("3.0", "nan", "nu: 'nan' is not a number"),
        ("3.0", "true", "nu: 'true' is not a number"),
        ("3.0", "[]", "nu: the list is empty"),
        ("3.0", "[[1]]", "not a nested list"),
        ("3.0", "10:20:30", "not a date or time"),
        ("3.0", "3,5", "line 7"),
        ('"-2:2:5"', "-2:2:5", 'a range in "quotes"'),
        ('"lorentzian"', "\u201clorentzian\u201d", "plain ASCII"),
        ('"lorentzian"', '["simg", "sis"]', "not a list"),
        ("kappa", "[grid]\nkappa", "no [sections]"),
        ("3.0", '3\noutput = "plots\\new.png"', "write / between folders"),
        ("3.0", '3\noutput = "C:\\data\\a.png"', "Write / between folders"),
        ("3.0", "3\nlens-noise = 1\nlens_noise = 2", "lens_noise is given twice"),
        pytest.param("3.0", "[" * 5000, "nest too deeply", id="deep"),
        pytest.param("nu", "nu" + ".a" * 100_000, "dotted names", id="dotted"),
        pytest.param("3.0", "3" + " " * 10**6, "limit of 1 MB", id="large"),
    ],
)
def test_a_bad_job_is_refused_with_the_cause(job, old, new, message):
    path = job(JOB.replace(old, new))
    error = refuse("run", path)
    assert f"{path}: " in error
    assert message in error
