"""Holds the editors' grammar against the language's own names and the example programs."""

from __future__ import annotations

import json
import re

from measure import ROOT

RULES = json.loads((ROOT / "tools/editor/sys.tmLanguage.json").read_text())["patterns"]


def scopes(line: str) -> list[tuple[str, str]]:
    """The pieces of a line with their scopes. As in TextMate, the first rule that matches wins."""
    patterns = [re.compile(rule.get("match") or f'{rule["begin"]}.*?"') for rule in RULES]
    pieces, at = [], 0
    while at < len(line):
        matches = zip(RULES, (pattern.match(line, at) for pattern in patterns), strict=True)
        rule, found = next((match for match in matches if match[1]), (RULES[0], None))
        if found is None:
            pieces.append((line[at], ""))
        else:
            for group, capture in rule.get("captures", {"0": rule}).items():
                pieces.append((found[int(group)], capture["name"].removesuffix(".bv2sat")))
        at = found.end() if found else at + 1
    return pieces


def test_every_function_of_the_language_is_coloured() -> None:
    source = (ROOT / "src/input/sys/builtins.rs").read_text()
    names = re.findall(r'\("(\w+)", Builtin::', source)
    assert len(names) > 30
    for name in names:
        assert scopes(f"{name}(x)")[0][1].startswith(("support.function", "keyword")), name


def test_a_word_is_a_keyword_only_in_its_place() -> None:
    assert scopes("for i in 0..0x1f")[0] == ("for", "keyword.control")
    assert scopes("for i in 0..0x1f")[-1] == ("0x1f", "constant.numeric")
    assert scopes("for = sum")[0] == ("for", "variable.other")
    assert scopes("for = sum")[-1] == ("sum", "variable.other")
    assert scopes('"#" # c')[0] == ('"#"', "string.quoted.double")


def test_only_blanks_and_punctuation_of_the_examples_are_left_plain() -> None:
    lines = [line for path in ROOT.glob("examples/*.sys") for line in path.read_text().split("\n")]
    plain = {text for line in lines for text, scope in scopes(line) if not scope}
    assert len(lines) > 200 and plain <= set(" ()[]{},:;")
