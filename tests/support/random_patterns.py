"""Random requests of Grew-match, each with a brute-force matcher that shares nothing with the real one."""

import re
from itertools import product

from oracles import random_tree

from parser_core.sentence import Sentence

VALUES = {
    "form": ["a", "ab", "B", "é", "_", 'q"'],
    "lemma": ["x", "xy", "_"],
    "upos": ["NOUN", "VERB", "_"],
    "Case": ["Nom", "Acc", None],
    "Number[psor]": ["Sing", None],
    "Gloss": ["Nom", "x", None],
}
LABELS = ["nsubj", "nsubj:pass", "obj", "obl:tmod"]
ROOT = {"form": "__0__", "id": 0, "head": None}


def random_sentences(rng, count):
    def attributes(*names):
        return "|".join(f"{name}={value}" for name in names if (value := rng.choice(VALUES[name]))) or "_"

    def sentence(number):
        size, year = rng.randint(1, 6), rng.choice([None, 1999, 2005, 2020])
        columns = [[rng.choice(VALUES[name]) for _ in range(size)] for name in ("form", "lemma", "upos")]
        return Sentence(
            *columns,
            feats=[attributes("Case", "Number[psor]") for _ in range(size)],
            misc=[attributes("Gloss", "Case") for _ in range(size)],
            heads=random_tree(rng, size),
            deprels=rng.choices(LABELS, k=size),
            comments=[f"# sent_id = {number}", *([f"# year = {year}"] if year else [])],
        )

    return [sentence(number) for number in range(count)]


def nodes_of(sentence):
    def node(word):
        attributes = dict(pair.split("=") for pair in f"{word.misc}|{word.feats}".split("|") if pair != "_")
        columns = {name: getattr(word, name) for name in ("lemma", "upos") if getattr(word, name) != "_"}
        return {**attributes, **columns, "form": word.form, "id": word.id, "head": word.head, "label": word.deprel}

    return [ROOT, *map(node, sentence)]


def _written(name):
    return name.replace("[", "__").rstrip("]")


def _feature_test(rng):
    name = rng.choice(list(VALUES))
    key, values = _written(name), rng.sample([value for value in VALUES[name] if value] + ["zz"], rng.randint(1, 2))
    listed = "|".join('"' + value.replace('"', '\\"') + '"' for value in values)
    return rng.choice(
        [
            (f"{key}={listed}", lambda node: node.get(name) in values),
            (f"{key}<>{listed}", lambda node: name in node and node[name] not in values),
            (key, lambda node: name in node),
            (f"!{key}", lambda node: name not in node),
            (f'{key}=re"\\(a\\|x\\|N\\).*"', lambda node: node.get(name, " ")[0] in "axN"),
            (f"{key}=/b|n.+/i", lambda node: bool(re.fullmatch("b|n.+", node.get(name, ""), re.IGNORECASE))),
        ]
    )


def _arrow(rng):
    return rng.choice(
        [
            ("->", lambda label: True),
            ("-[nsubj]->", lambda label: label == "nsubj"),
            ("-[nsubj:pass|obj]->", lambda label: label in ("nsubj:pass", "obj")),
            ("-[^obj|nsubj]->", lambda label: label not in ("obj", "nsubj")),
            ("-[1=nsubj]->", lambda label: label.startswith("nsubj")),
            ("-[1<>obj, !2]->", lambda label: label == "nsubj"),
            ('-[re"ob.*"]->', lambda label: label.startswith("ob")),
        ]
    )


def _ancestors(node, nodes):
    return [] if node["head"] is None else [node["head"], *_ancestors(nodes[node["head"]], nodes)]


def _spans_cross(one, other):
    (a, b), (c, d) = sorted(sorted((node["id"], node["head"])) for node in (one, other))
    return a < c < b < d


def _clause(rng, names):
    """Its text, and a function of the nodes by name, of all the sentence's nodes and of its year."""
    x, y, z, w = (rng.choice(names) for _ in range(4))
    groups = [[_feature_test(rng) for _ in range(rng.randint(1, 2))] for _ in range(rng.randint(1, 2))]
    features = "|".join("[" + ", ".join(text for text, _ in tests) + "]" for tests in groups)
    (arrow, is_label), (f, g), n = _arrow(rng), rng.sample(["Case", "Gloss", "lemma", "Case"], 2), rng.randint(-2, 2)
    e1, e2 = (f"e{rng.randrange(10**9)}" for _ in range(2))

    def edge(at, head, word):
        return at[word]["head"] == at[head]["id"]

    def have(at):
        return f in at[x] and g in at[y]

    def two_edges(at):
        return edge(at, x, y) and edge(at, z, w)

    common = [
        (f"{x} {features}", lambda at, *_: any(all(test(at[x]) for _, test in tests) for tests in groups)),
        (f"{x} {arrow} {y}", lambda at, *_: edge(at, x, y) and is_label(at[y]["label"])),
    ]
    rare = [
        (f"{x} {arrow} *", lambda at, nodes, _: any(o["head"] == at[x]["id"] and is_label(o["label"]) for o in nodes)),
        (f"* {arrow} {x}", lambda at, *_: "label" in at[x] and is_label(at[x]["label"])),
        (f"{x} < {y}", lambda at, *_: at[y]["id"] - at[x]["id"] == 1),
        (f"{x} << {y}", lambda at, *_: at[x]["id"] < at[y]["id"]),
        (f"{x}.__id__ > {y}.__id__", lambda at, *_: at[x]["id"] > at[y]["id"]),
        (f"{x} ->> {y}", lambda at, nodes, _: at[x]["id"] in _ancestors(at[y], nodes)),
        (f"delta({x},{y}) >= {n}", lambda at, *_: at[y]["id"] - at[x]["id"] >= n),
        (f"length({x}, {y}) < 3", lambda at, *_: abs(at[y]["id"] - at[x]["id"]) < 3),
        (f"{x}.{f} = {y}.{g}", lambda at, *_: have(at) and at[x][f] == at[y][g]),
        (f"{x}.{f} <> {y}.{g}", lambda at, *_: have(at) and at[x][f] != at[y][g]),
        (f'{x}.upos = "NOUN"', lambda at, *_: at[x].get("upos") == "NOUN"),
        ("meta.year >= 2000", lambda at, nodes, year: int(year or 0) >= 2000),
        (
            f"{e1}: {x} -> {y}; {e2}: {z} -> {w}; {e1} >< {e2}",
            lambda at, *_: two_edges(at) and _spans_cross(at[y], at[w]),
        ),
        (
            f"{e1}: {x} -> {y}; {e2}: {z} -> {w}; {e1}.label <> {e2}.label",
            lambda at, *_: two_edges(at) and at[y]["label"] != at[w]["label"],
        ),
    ]
    return rng.choice(common * 5 + rare)


def _is_projective(nodes):
    return not any(_spans_cross(one, other) for one in nodes[1:] for other in nodes[1:])


_GLOBALS = [
    *[("", lambda nodes, year: True)] * 5,
    ('global { year = "1999"|"2020" }', lambda nodes, year: year in ("1999", "2020")),
    ("global { !year }", lambda nodes, year: year is None),
    ("global { is_not_projective }", lambda nodes, year: not _is_projective(nodes)),
]


class RandomPattern:
    def __init__(self, rng):
        self.names = rng.sample(["A", "B", "C", "D$"], rng.randint(1, 3))
        self._clauses = [_clause(rng, self.names) for _ in range(rng.randint(0, 3))]
        self._filters, (on_sentence, self._takes) = [], rng.choice(_GLOBALS)
        items = [self._item("pattern", self.names, self._clauses), on_sentence]
        for _ in range(rng.randint(0, 2)):
            new, keyword = rng.sample(["X", "Y$"], rng.randint(0, 2)), rng.choice(["with", "without"])
            clauses = [_clause(rng, self.names + new) for _ in range(rng.randint(1, 2))]
            self._filters.append((new, clauses, keyword == "with"))
            items.append(self._item(keyword, new, clauses))
        rng.shuffle(items)
        self.text = "\n".join(items)

    @staticmethod
    def _item(keyword, names, clauses):
        return f"{keyword} {{ {'; '.join([*(text for text, _ in clauses), *(f'{name} []' for name in names)])} }}"

    @staticmethod
    def _extensions(fixed, names, clauses, nodes, year):
        for chosen in product(nodes, repeat=len(names)):
            at = fixed | dict(zip(names, chosen))
            own = [node["id"] for name, node in at.items() if not name.endswith("$")]
            if len(set(own)) == len(own) and all(holds(at, nodes, year) for _, holds in clauses):
                yield at

    def matches(self, sentence):
        """Every way to put the pattern's nodes on the sentence's, as the nodes by name."""
        nodes, year = nodes_of(sentence), sentence.comment("year")
        for at in self._extensions({}, self.names, self._clauses, nodes, year) if self._takes(nodes, year) else ():
            if all(any(self._extensions(at, *block, nodes, year)) == wanted for *block, wanted in self._filters):
                yield at
