import json

import pytest

from knowledge_base.errors import unknown
from knowledge_base.readers.documents import read_document
from knowledge_base.readers.text import read_text
from tests.support.plant_files import errors_of, write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding, newline):
    text = "name: Kühlgröße – 80 °C\nnext: été\n"
    assert read_text(write(tmp_path, "a", text.replace("\n", newline), encoding)) == text


def test_another_code_page_is_refused_unless_it_is_named(tmp_path):
    path = write(tmp_path, "a", "a: 1\nb: насос\n", "cp1251")
    assert errors_of(path, read_text)[0].startswith("a:2: the text is not UTF-8")
    assert read_text(path, encoding="cp1251") == "a: 1\nb: насос\n"


def test_what_is_not_a_text_file_is_refused(tmp_path):
    assert errors_of(tmp_path / "a", read_text) == ["a: no such file"]
    assert "folder" in errors_of(tmp_path, read_text)[0]
    assert "not a text file" in errors_of(write(tmp_path, "a", "PK\3\4abc"), read_text)[0]
    assert "limit" in errors_of(write(tmp_path, "a", "x" * 11), lambda path: read_text(path, limit=10))[0]


def test_scalars_follow_yaml_1_2(tmp_path):
    path = write(tmp_path, "a", "[on, no, 1e-5, 010, 0x10, 1:30, 2026-01-01, ~, True, '1', !!str 2, -.inf, 1_0]")
    expected = ["on", "no", 1e-5, 10, 16, "1:30", "2026-01-01", None, True, "1", "2", float("-inf"), "1_0"]
    assert read_document(path).data == expected


def test_json_is_read_with_tabs_and_surrogate_pairs(tmp_path):
    data = {"a": {"🙂/": [1.5e-7, None, "\\ud83d\\ude00"]}}
    document = read_document(write(tmp_path, "a.json", json.dumps(data, indent="\t")))
    assert document.data == data
    assert document.place(["a", "🙂/", 1, "absent"]).endswith("a.json:5")


def test_own_keys_beat_merged_ones_and_earlier_merges_beat_later(tmp_path):
    path = write(tmp_path, "a", "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 3, <<: [*a, *b]}")
    assert read_document(path).data["c"] == {"x": 3, "y": 1, "z": 2}


BOMB = "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a: 1\nb: 2\na: 3", "a:3: duplicate key 'a'; it is also on line 1"),
        ("é: 1\ne\u0301: 2", "a:2: duplicate key 'é'"),
        ('{"a": 1,\n"a": 2}', "a:2: duplicate key"),
        pytest.param(BOMB, "aliases expand past the limit", id="bomb"),
        pytest.param("[" * 60 + "]" * 60, "nested deeper", id="deep"),
        pytest.param("[" * 100_000, "nest", id="very deep"),
        ("a: &a [*a]", "no complete anchor"),
        ("a: !!python/name:len x", "is not supported"),
        ("a:\n\tb: 1", "indent with spaces"),
        ("a:\xa01\nb: 2", "no-break space"),
        ("a: [1,\nb: 2", "begins on line 1"),
        ("a: 1\n---\nb: 1", "a:3: a second document"),
        ("a: 1\nb: \x07", "a:2: the control character U+0007"),
        ("{[a]: 1}", "a key must be plain text"),
    ],
)
def test_refusals(tmp_path, text, expected):
    assert expected in errors_of(write(tmp_path, "a", text), read_document)[0]


def test_the_nearest_name_is_found_among_many_and_in_any_case():
    names = [f"pump_{number}_fails" for number in range(10_000)]
    assert unknown("event", "pmup_7777_fails", names).endswith("did you mean 'pump_7777_fails'?")
    assert unknown("unit", "PUMP", ["pump", "valve"]).endswith("did you mean 'pump'?")


def test_a_message_stays_on_one_short_line_whatever_the_names():
    assert unknown("unit", "z", ["a\nb", "x" * 2000]) == f"unknown unit 'z'; known: 'a\\nb', {'x' * 80}"
