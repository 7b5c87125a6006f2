"""Damages the files of a study at random, in the ways that people and programs do."""

import random
import re

VALUES = (
    *("", " ", "0", "1", "-1", "2", "0.5", "13", "2029", "2031", "9999", "1e-12", "1e14", "1e400", "50%"),
    *("nan", "inf", "null", "true", "all", "year", "1,234", "0,5", "#REF!", "=1+1", "é", '"', "*", "*a"),
    *("[]", "{}", "[a, b]", "{a: b}", "{scale: -1}", "Dam", "dam", "Wind", "Uprate", "North", "gas", "peak"),
)
WORD = re.compile(r"[^\s,:{}\[\]]+")


def mutate(files, seed):
    """A copy of `files` (name -> text) with one to three mutations. A value may become bytes or None."""
    rng = random.Random(seed)
    mutated = dict(files)
    names = [*files, *(name for name in files if name.endswith(".yaml") for _ in range(5))]
    for name in rng.sample(names, rng.choice((1, 1, 1, 2, 3))):
        change = rng.choices((_value, _word, _lines, _column, _bytes), weights=(8, 4, 3, 1, 1))[0]
        mutated[name] = change(files[name], rng)
    return mutated


def _value(text, rng):
    spots = list(re.finditer(r"(?<=,)[^,\n:]*(?=[,\n])|(?<=: )(?:[^,{}\[\n]+|[\[{][^{\[\n]*?[\]}])", text))
    if not spots:
        return _word(text, rng)
    spot = rng.choice(spots)
    return text[: spot.start()] + rng.choice(VALUES) + text[spot.end() :]


def _word(text, rng):
    words = list(WORD.finditer(text))
    word = rng.choice(words)
    new = rng.choice((word[0].upper(), word[0][:-1], rng.choice(words)[0], rng.choice(VALUES)))
    return text[: word.start()] + new + text[word.end() :]


def _lines(text, rng):
    lines = text.splitlines(keepends=True)
    at = rng.randrange(len(lines))
    removed, doubled = lines[:at] + lines[at + 1 :], lines[: at + 1] + lines[at:]
    return "".join(rng.choice((removed, doubled, lines[:at], lines[at:] + lines[:at])))


def _column(text, rng):
    rows = [line.split(",") for line in text.splitlines()]
    at = rng.randrange(len(rows[0]))
    return "".join(",".join(row[:at] + row[at + 1 :]) + "\n" for row in rows)


def _bytes(text, rng):
    content = text.encode()
    at = rng.randrange(len(content))
    noise = rng.randbytes(3)
    return rng.choice((None, content[:at], content[:at] + noise + content[at:], text.encode("utf-16")[:-1]))
