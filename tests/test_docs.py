"""The manual's examples run, page by page, in an empty folder.

Python blocks share a namespace, and a text block right after one is what it prints. A TOML
block that starts with `# NAME.toml` is saved. Lines of sh blocks that call us must succeed.
From the first block that names the folder `data/` on, a page runs by itself, on the public data.
"""

import re
import shlex
import sys
from itertools import takewhile
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from discflux.cli.main import main as discflux_main
from verify.cli import main as verify_main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n(?:\n*```text\n(.*?)^```$)?", re.MULTILINE | re.DOTALL)
IMPORT = re.compile(r"^from ((?:discflux|verify)\S*) import (.+)", re.MULTILINE)
COMMANDS = {"discflux ": discflux_main, "python -m verify ": verify_main}


def parts(page):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    blocks = [block for block in found if block[0] in ("python", "toml", "sh")]
    plain = list(takewhile(lambda block: "data/" not in block[1], blocks))
    if plain:
        yield pytest.param(page, plain, False, id=page.name)
    if rest := blocks[len(plain) :]:
        yield pytest.param(page, rest, True, id=f"{page.name} on public data")


@pytest.mark.parametrize(
    ("page", "blocks", "needs_data"), [part for page in PAGES for part in parts(page)]
)
@pytest.mark.filterwarnings("ignore::discflux.InputWarning", "ignore:.*non-interactive")
def test_examples_run(page, blocks, needs_data, tmp_path, monkeypatch, capsys, request):
    if needs_data:
        (tmp_path / "data").symlink_to(request.getfixturevalue("data"))
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, code, expected in blocks:
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
            printed = capsys.readouterr().out
            assert not expected or printed.split() == expected.split()
        elif language == "toml" and (name := re.match(r"# (\S+\.toml)\n", code)):
            Path(name[1]).write_text(code, encoding="utf-8")
        elif language == "sh":
            run_commands(code, monkeypatch)
            capsys.readouterr()
    plt.close("all")


def run_commands(code, monkeypatch):
    for line in code.replace("\\\n", " ").splitlines():
        for start, main in COMMANDS.items():
            if line.startswith(start):
                words = shlex.split(line.removeprefix(start), comments=True)
                monkeypatch.setattr(sys, "argv", [start, *words])
                with pytest.raises(SystemExit) as ending:
                    main()
                assert ending.value.code == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_import_only_what_the_reference_lists(page):
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    imports = IMPORT.findall(page.read_text(encoding="utf-8"))
    names = [f"{module}.{name}" for module, listed in imports for name in listed.split(", ")]
    assert [name for name in names if name not in reference] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
