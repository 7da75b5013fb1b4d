"""XML as people save it, includes, limits, and damaged files."""

import copy
import random

import pytest
from lxml import etree

from knowledge_base.errors import InputError
from knowledge_base.readers.open_psa import read_model
from tests.support.open_psa import TIME, event, fault_tree, gate, group, problems, refs, tag, write

BODY = '<opsa-mef>\n<define-basic-event name="Kühler"><float value="0.25"/></define-basic-event>\n</opsa-mef>\n'


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>'


def include(href, **attributes):
    return tag("xi:include", href=href, **{"xmlns:xi": "http://www.w3.org/2001/XInclude"}, **attributes)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (declared("UTF-8") + BODY, "utf-8-sig"),
        (declared("UTF-8") + BODY, "utf-16"),
        (declared("UTF-8") + BODY, "cp1252"),
        (declared("UTF-16") + BODY, "utf-8"),
        (declared("ISO-8859-1") + BODY, "latin-1"),
        (declared("IBM850") + BODY, "cp850"),
        (declared("ISO-8859-1") + BODY, "utf-8"),
        (BODY, "utf-16-be"),
        (BODY.replace("\n", "\r\n"), "utf-8"),
        (BODY.replace("\n", "\r"), "utf-8"),
        ("  " + declared("UTF-8") + BODY + "\x1a", "utf-8"),
        ("<!DOCTYPE opsa-mef><!-- <a> --><?note <b> ?>" + BODY, "utf-8"),
        ('<!DOCTYPE opsa-mef SYSTEM "absent.dtd">' + BODY, "utf-8"),
        (BODY.replace("<opsa-mef>", '<opsa-mef xmlns="urn:example">'), "utf-8"),
        (BODY.replace("Kühler", " Ku\u0308hler "), "utf-8"),
    ],
)
def test_files_as_people_save_them(tmp_path, text, encoding):
    (path := tmp_path / "model.xml").write_bytes(text.encode(encoding))
    model = read_model([path])
    assert model.probabilities() == {"Kühler": 0.25}
    assert model.places == {"Kühler": f"{path}:2"}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"facility: reactor", "cannot read the XML"),
        (b"<opsa-mef>\n<model-data>\n</opsa-mef>", "model.xml:3: cannot read the XML"),
        (b"<html/>", "not an Open-PSA model"),
        (declared("martian").encode() + b"<opsa-mef name='\xff'/>", "unknown encoding"),
        (declared("hex").encode() + b"<opsa-mef name='\xff'/>", "unknown encoding"),
        (b'<!DOCTYPE x [<!ENTITY e SYSTEM "other.txt">]><opsa-mef><label>&e;</label></opsa-mef>', "entities"),
        (b'<!DOCTYPE x [<!ENTITY % e SYSTEM "other.txt">%e;]><opsa-mef/>', "entities"),
        (b'<!DOCTYPE x SYSTEM "absent.dtd"><opsa-mef>&e;</opsa-mef>', "entities"),
        (b"<opsa-mef>" + b"<not>" * 5000, "nested more than 200 deep"),
        (b"<opsa-mef>" + b"<a/>" * 1_000_001, "more than 1,000,000 elements"),
    ],
    ids=lambda value: value[:20],
)
def test_unreadable_files(tmp_path, data, cause):
    (path := tmp_path / "model.xml").write_bytes(data)
    (problem,) = problems(path)
    assert cause in problem


def test_missing_and_oversized_files(tmp_path):
    with (tmp_path / "big.xml").open("wb") as file:
        file.truncate(65 * 2**20)
    assert "No such file" in problems(tmp_path / "absent.xml")[0]
    assert "not a regular file" in problems(tmp_path)[0]
    assert "larger than 64 MB" in problems(tmp_path / "big.xml")[0]


def test_the_deepest_nesting_allowed_is_read(tmp_path):
    def nested(depth):
        formula, number = "<not>" * depth + refs("a") + "</not>" * depth, "<abs>" * depth + TIME + "</abs>" * depth
        return write(tmp_path, gate("top", formula), event("a", number))

    assert len(read_model([nested(197)], 0.5).gates) == 197
    assert "nested more than 200 deep" in problems(nested(198))[0]


def test_lines_are_exact_in_long_files(tmp_path):
    path = write(tmp_path, *[""] * 70_000, tag("define-alignment", name="x"), "", "")
    assert problems(path)[0].startswith("model.xml:70002: ")


def test_what_is_ignored_is_pointed_out(tmp_path):
    model = read_model([write(tmp_path, event("a", "0.1"), event("b", 0.1, rol="private"))])
    assert [(warning.place[-1], warning.message[:19]) for warning in model.warnings] == [
        ("2", "text inside <define"),
        ("3", "the attribute 'rol'"),
    ]


@pytest.mark.parametrize(
    "element",
    [
        include("my%20data/events.xml"),
        include("my data\\events.xml", xpointer="xpointer(/opsa-mef/*)"),
        include("my data/events.xml", xpointer="xpointer(/opsa-mef/model-data)"),
        '<include file="my data/events.xml"/>',
    ],
)
def test_includes_are_relative_to_their_file(tmp_path, element):
    data = write(tmp_path, tag("model-data", event("a", 0.1), include("more.xml")), name="my data/events.xml")
    (more := data.with_name("more.xml")).write_text(event("b", 0.2))
    top = write(tmp_path, element)
    for paths in ([top], [top, data, more, top]):
        model = read_model(paths)
        assert model.probabilities() == {"a": 0.1, "b": 0.2}
        assert model.places["b"] == f"{more}:1"


@pytest.mark.parametrize(
    ("element", "cause"),
    [
        (include("model.xml"), "includes itself"),
        (include("absent.xml"), "No such file"),
        (include("example:data.xml"), "takes the path of a local file"),
        (include("data%00.xml"), "takes the path of a local file"),
        (include("data.xml", parse="text"), 'parse="xml"'),
        (include("data.xml", xpointer="xpointer(//*[1])"), "only a plain path"),
        (include("data.xml", xpointer="xpointer(/opsa-mef/nothing)"), "selects nothing"),
    ],
)
def test_bad_includes(tmp_path, element, cause):
    write(tmp_path, name="data.xml")
    (problem,) = problems(write(tmp_path, element))
    assert problem.startswith("model.xml:2: ")
    assert cause in problem


def test_includes_that_multiply_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("knowledge_base.readers.open_psa.document.MAX_FILES", 100)
    for level in range(15):
        write(tmp_path, include(f"{level + 1}.xml") * 10 * (level < 14), name=f"{level}.xml")
    assert "more than 100 files" in problems(tmp_path / "0.xml")[0]


def test_a_damaged_model_is_read_whole_or_refused_with_a_place(tmp_path):
    paths = [tag("path", tag("collect-expression", 0.5), '<sequence name="s"/>', state=state) for state in "yn"]
    initial = tag("initial-state", tag("collect-formula", refs("g")), tag("fork", *paths, functional_event="f"))
    path = write(
        tmp_path,
        fault_tree(gate("g", tag("atleast", refs("abc"), min=2)), event("c", tag("periodic-test", 0.1, 1, 9, 0, TIME))),
        group("alpha-factor", "ab", tag("Weibull", 1e4, 2, 0, TIME), {1: 0.9, 2: 0.1}),
        tag("define-event-tree", refs("f", "define-functional-event"), refs("s", "define-sequence"), initial, name="t"),
    )
    sound, chance, accepted = etree.parse(path).getroot(), random.Random(1), 0
    for _ in range(500):
        root = copy.deepcopy(sound)
        victim, other = chance.sample(list(root.iterdescendants()), 2)
        if (damage := chance.randrange(5)) == 0:
            victim.tag = other.tag
        elif damage == 1:
            victim.getparent().remove(victim)
        elif damage == 2:
            victim.append(copy.deepcopy(other))
        else:
            for key in victim.attrib:
                victim.set(key, chance.choice(["", "0", "-1", "1", "1e308", "1e-320", "g", "a"]))
        path.write_bytes(etree.tostring(root))
        try:
            model = read_model([path])
            probabilities, refused = model.probabilities(), ()
        except InputError as error:
            refused = error.problems
        assert all(problem.place.startswith(f"{path}:") for problem in refused)
        if not refused:
            accepted += 1
            assert all(0 <= probability <= 1 for probability in probabilities.values())
            assert {name for each in model.gates.values() for name in each.inputs} <= {*model.gates, *probabilities}
    assert 0 < accepted < 500
