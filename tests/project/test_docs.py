"""The examples in the README and the docs run as written."""

import re
import shlex
import shutil

import pytest

from gpu_dpa import read
from tests.support.command import ROOT, gpu_dpa
from tests.support.slow import slow_except

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("examples/*/*.md")]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def pages_with(text, quick=None):
    """If any pages are named as quick, the others are slow."""
    pages = [page for page in PAGES if text in page.read_text("utf-8")]
    cases = slow_except([ROOT / name for name in quick], pages) if quick else pages
    return pytest.mark.parametrize("page", cases, ids=lambda p: f"{p.parent.name}/{p.name}")


@pages_with("```python", quick=["README.md"])
def test_python_examples(page, tmp_path):
    shutil.copytree(ROOT / "examples/planner", tmp_path, dirs_exist_ok=True)
    (tmp_path / "example.py").write_text("\n".join(blocks(page, "python")), "utf-8")
    done = gpu_dpa(module="example", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stdout


@pages_with("```sh\ngpu-dpa ", quick=["README.md"])
def test_commands(page, tmp_path):
    example = page.parent if page.parent.parent.name == "examples" else ROOT / "examples/planner"
    example = ROOT / "examples/week" if page.name == "week.md" else example
    shutil.copytree(example, tmp_path, dirs_exist_ok=True)
    shutil.copytree(ROOT / "examples/engine", tmp_path, dirs_exist_ok=True)
    (tmp_path / "study.toml").write_text("".join(blocks(page, "toml")))
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("gpu-dpa "):
            done = gpu_dpa(*shlex.split(line, comments=True)[1:], cwd=tmp_path)
            assert done.returncode == 0, done.stderr


def test_the_sample_instance(tmp_path):
    [text] = blocks(ROOT / "docs" / "instances.md", "json")
    (tmp_path / "shop.json").write_text(text)
    assert read(tmp_path / "shop.json").times.shape == (2, 3, 2)


@pages_with("](")
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists()


def test_the_tutorial_quotes_its_files_and_what_convert_says():
    folder = ROOT / "examples/planner"
    said = gpu_dpa("convert", "jobs.csv", "--power-table", "power.csv", cwd=folder).stderr
    sources = [
        *((folder / name).read_text("utf-8-sig") for name in ("jobs.csv", "power.csv")),
        said,
    ]
    for quoted, source in zip(blocks(ROOT / "docs/tutorial.md", "text"), sources, strict=True):
        assert quoted in source


@pages_with("/")
def test_paths_in_the_repository_exist(page):
    folders = "gpu_dpa|kernels|cpu_fallback|bench|tests|tools|examples|docs|.ci"
    paths = re.findall(rf"`((?:{folders})/[\w./-]*)`", page.read_text("utf-8"))
    assert [path for path in paths if not (ROOT / path).exists()] == []
