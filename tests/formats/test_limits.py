"""Input past the limits is refused quickly, under a cap on memory and time."""

import subprocess
import sys
import zipfile

import pytest

from tests.support.command import ENVIRONMENT

resource = pytest.importorskip("resource")
CAPS = {resource.RLIMIT_AS: 3 * 2**30, resource.RLIMIT_CPU: 30}


def bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(65):
            sheet.write(bytes(2**24))


def huge(path):
    with path.open("wb") as file:
        file.truncate(2**35)


def text(content):
    return lambda path: path.write_text(content())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        (text(lambda: "1000000000 20\n0 5 1 6\n"), (), "1,000,000,000 jobs is outside"),
        (text(lambda: "2 1000000000\n0 5 1 6\n"), (), "1,000,000,000 machines is outside"),
        (
            text(lambda: "job,M1\n" + "".join(f"j{n},1\n" for n in range(100_001))),
            (),
            "100,001 jobs",
        ),
        (
            text(lambda: "job,factory,M1\n" + "".join(f"j{n},f{n},1\n" for n in range(9000))),
            (),
            "9,000 factories",
        ),
        (text(lambda: "1," * 30_000_000), (), "the limit is 20,000,000"),
        (text(lambda: "1," * 90_000 + "1\n" + "1,1\n" * 90_000), (), "the limit is 20,000,000"),
        (text(lambda: '{"times": ' + "[" * 100_000), (), "nested too deeply"),
        (text(lambda: '{"times": [' + "[]," * 9_000_000 + "[]]}"), (), "5,000,000 lists"),
        (text(lambda: f'{{"times": [[[1]]], "speeds": {list(range(1, 300))}}}'), (), "1 to 255"),
        (text(lambda: "1,2\n"), ("--population", 10**12), "population must be from 4"),
        (text(lambda: "1,2\n"), ("--population", 10**8), "largest population that fits"),
        (bomb, (), "unpacks to 1,040 MiB"),
        (huge, (), "larger than the limit"),
    ],
)
def test_a_refusal_fits_under_the_caps(tmp_path, make, arguments, message):
    def cap():
        for kind, most in CAPS.items():
            resource.setrlimit(kind, (most, most))

    make(tmp_path / "shop")
    command = [sys.executable, "-m", "gpu_dpa", "solve", tmp_path / "shop", "--backend", "cpu"]
    env = ENVIRONMENT | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [*command, *map(str, arguments)], env=env, preexec_fn=cap, capture_output=True, text=True
    )
    (tmp_path / "shop").unlink()
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
