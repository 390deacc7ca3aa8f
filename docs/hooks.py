"""What MkDocs needs to make the README the home page, and to typeset formulas as it builds."""

import html
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
INLINE = re.compile(r'<span class="arithmatex">\\\((.*?)\\\)</span>', re.DOTALL)
DISPLAYED = re.compile(r'<div class="arithmatex">\\\[(.*?)\\\]</div>', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the README, and the files beside it that it links to."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))
    for name in ("LICENSE", "CITATION.cff"):
        files.append(File.generated(config, name, abs_src_path=str(ROOT / name)))
    return files


def on_page_content(content: str, **_: Any) -> str:
    """Turn each formula into MathML, which browsers draw without a script."""
    content = INLINE.sub(lambda formula: convert(html.unescape(formula[1])), content)
    return DISPLAYED.sub(_displayed, content)


def _displayed(formula: re.Match[str]) -> str:
    mathml = convert(html.unescape(formula[1]), display="block")
    return f'<div class="formula">{mathml}</div>'
