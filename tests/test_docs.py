import doctest
import inspect
import operator
import re

import pytest

import fastinterp as fi
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def signature_of(name):
    whole = inspect.signature(operator.attrgetter(name)(fi))
    bare = [
        parameter.replace(annotation=parameter.empty) for parameter in whole.parameters.values()
    ]
    return name + str(inspect.Signature(bare)).replace("'", '"').replace("6.283185307179586", "2π")


@each_page
def test_code_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    languages = re.findall(r"^```(\w*)$", text, re.MULTILINE)[::2]
    # The README's two shell commands are what .ci/run runs.
    assert [name for name in languages if name != "pycon"] == ["sh"] * 2 * (page == PAGES[0])
    examples = doctest.DocTestParser().get_doctest(text, {"__name__": "page"}, page.name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert failed == 0 and attempted >= languages.count("pycon")


@each_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_page_has_every_signature():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    names = [name for name in fi.__all__ if name not in ("plot", "interpolate")]
    for name in names + [f"plot.{name}" for name in fi.plot.__all__]:
        returned = name.endswith(
            (
                "Result",
                "Warning",
                "LU",
                "Operator",
                "Solution",
                "Approximant",
                "Plan",
                "Rational",
                "Polynomials",
            )
        )
        assert f"`{name if returned else signature_of(name)}`" in text
