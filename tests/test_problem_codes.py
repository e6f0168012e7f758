"""scripts/problem_codes.toml describes the codes that the SQL and the Python can report, and no others."""

import ast
import json
import re
import tomllib
from collections import defaultdict
from pathlib import Path

import duckdb
import pytest

ROOT = Path(__file__).parent.parent
REPORTERS = {"warn": "warning", "_report": "warning", "Notice": None, "refuse": "error", "refuse_with": "error"}


def branches(query):
    if query["type"] == "SELECT_NODE":
        yield query["select_list"]
    else:
        for child in query.get("children") or (query["left"], query["right"]):
            yield from branches(child)


def texts(expression):
    if expression["class"] == "CASE":
        outcomes = [*(check["then_expr"] for check in expression["case_checks"]), expression["else_expr"]]
        return [text for outcome in outcomes for text in texts(outcome)]
    if expression.get("function_name") == "if":
        return [text for outcome in expression["arguments"][1:] for text in texts(outcome["expression"])]
    assert expression["class"] in ("CONSTANT", "COLUMN_REF"), "write each code and severity out in full"
    return [expression["literal"]["text"]] if expression["class"] == "CONSTANT" else []


def stated(name, selects):
    """What the selects of a union put in one column. A select that names no such column has it where the first does."""
    first = [column["alias"] for column in selects[0]]
    for columns in selects:
        named = [column for column in columns if column["alias"] == name]
        by_place = [columns[first.index(name)]] if name in first else []
        yield [text for column in named or by_place for text in texts(column)]


def in_sql(text):
    """A select of a `with` takes the severity of the statement's own first select."""
    parsed = json.loads(duckdb.execute("select json_serialize_sql(?)", [text]).fetchone()[0])
    top = parsed["statements"][-1]["node"]
    usual = next(stated("severity", list(branches(top))))
    for query in (top, *(each["value"]["query_node"] for each in top["cte_map"]["map"])):
        selects = list(branches(query))
        for codes, severity in zip(stated("code", selects), stated("severity", selects), strict=True):
            yield from ((code, (severity or usual)[0]) for code in codes)


def codes_among(nodes):
    words = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    return [word for word in words if re.fullmatch("[a-z][a-z0-9_]+", word)]


def in_python(text):
    """Yields None for a severity that is not stated beside its code."""
    for node in ast.walk(ast.parse(text)):
        match node:
            case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)) if name in REPORTERS:
                yield from ((code, REPORTERS[name]) for code in codes_among(node.args)[:1])
            case ast.Call(keywords=keywords):
                given = {each.arg: codes_among([each.value]) for each in keywords}
                yield from ((code, next(iter(given.get("severity", [])), None)) for code in given.get("code", []))
            case ast.Dict(keys=keys, values=values):
                named = [value for key, value in zip(keys, values, strict=True) if codes_among([key]) == ["code"]]
                yield from ((code, None) for code in codes_among(named))
            case ast.Assign(targets=[ast.Name(id="faults")], value=ast.Dict(keys=keys)):
                yield from ((code, "error") for code in codes_among(keys))
            case ast.Assign(targets=[target], value=value) if re.match(
                r"\(?code\b", ast.unparse(target), re.IGNORECASE
            ):
                yield from ((code, None) for code in codes_among(getattr(value, "elts", [value]))[:1])
            case ast.For(target=target, iter=ast.Tuple(elts=rows)) if re.search(r"\bcode\b", ast.unparse(target)):
                yield from ((code, None) for row in rows for code in codes_among(row.elts)[:1])


@pytest.fixture(scope="module")
def reported():
    sources = [(in_sql, path) for path in ROOT.glob("sql/*/problems/*.sql")]
    for folder in ("ingest", "stages"):
        sources += [(in_python, path) for path in (ROOT / "pipeline" / "runout" / folder).rglob("*.py")]
    severities = defaultdict(set)
    for search, path in sources:
        for code, severity in search(path.read_text(encoding="utf-8")):
            severities[code] |= {severity} - {None}
    return severities


@pytest.fixture(scope="module")
def described():
    subjects = tomllib.loads((ROOT / "scripts" / "problem_codes.toml").read_text(encoding="utf-8"))
    return [(code, entry[0]) for codes in subjects.values() for code, entry in codes.items()]


def test_each_code_is_described_once_and_no_other_is(reported, described):
    codes = [code for code, _ in described]
    assert sorted(set(reported) - set(codes)) == [], "describe these in scripts/problem_codes.toml"
    assert sorted(set(codes) - set(reported)) == [], "nothing reports these any more"
    assert len(codes) == len(set(codes))


def test_a_code_is_described_with_the_severity_that_its_source_states(reported, described):
    known = {code: " or ".join(sorted(severities)) for code, severities in reported.items() if severities}
    assert [code for code, severity in described if severity != known.get(code, severity)] == []
