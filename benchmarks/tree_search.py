"""Times `treetally search` on one core, from the start of its process, beside other ways to ask the same of a corpus.

DuckDB joins a table of words with itself, spaCy's DependencyMatcher reads the first part's trees from memory, and
treesearch-ud reads the CoNLL-U. That needs Python 3.12, so `--treesearch-python` names an interpreter that has it.
"""

import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from common import arguments
from timing import best_seconds, seconds_in_turns
from usage import TREETALLY, folder_bytes, measure

import treetally

_TURNS = 5


class Query(NamedTuple):
    """A verb with dependents, each of which has a label and perhaps a tag."""

    column: str
    value: str
    dependents: dict[str, str | None]

    def _clauses(self) -> str:
        nodes = [f'V [{self.column}="{self.value}"]']
        nodes += [f'{label} [upos="{tag}"]' if tag else f"{label} []" for label, tag in self.dependents.items()]
        return "; ".join([*nodes, *(f"V -[{label}]-> {label}" for label in self.dependents)])

    @property
    def for_grew(self) -> str:
        return f"pattern {{ {self._clauses()} }}"

    @property
    def for_treesearch(self) -> str:
        return f"MATCH {{ {self._clauses()}; }}"

    def for_duckdb(self, table: Path) -> str:
        sql = f"SELECT count(*) FROM '{table}' V"
        for label, tag in self.dependents.items():
            sql += f" JOIN '{table}' {label} ON {label}.sentence = V.sentence AND {label}.head = V.id"
            sql += f" AND {label}.deprel = '{label}'" + (f" AND {label}.upos = '{tag}'" if tag else "")
        return f"{sql} WHERE V.{self.column} = '{self.value}'"

    @property
    def for_spacy(self) -> list[dict[str, Any]]:
        verb = {"RIGHT_ID": "V", "RIGHT_ATTRS": {{"lemma": "LEMMA", "upos": "POS"}[self.column]: self.value}}
        attributes = {label: {"DEP": label, **({"POS": tag} if tag else {})} for label, tag in self.dependents.items()}
        return [
            verb,
            *({"LEFT_ID": "V", "REL_OP": ">", "RIGHT_ID": k, "RIGHT_ATTRS": own} for k, own in attributes.items()),
        ]


QUERIES = {
    "lemma": Query("lemma", "eat", {"obj": None}),
    "tags": Query("upos", "VERB", {"nsubj": "NOUN", "obj": "NOUN"}),
}
_DUCKDB = """
import duckdb, sys
duckdb.sql("SET threads=1; SET enable_progress_bar=false")
print(duckdb.sql(sys.argv[1]).fetchall()[0][0])
"""
_TREESEARCH = "import sys, treesearch as t; print(sum(1 for _ in t.search(sys.argv[1], t.compile_query(sys.argv[2]))))"


def timed(command: list[Any], turns: int) -> dict[str, float]:
    """The median seconds of a command that prints a count, and that count."""
    counts: list[int] = []
    (seconds,) = seconds_in_turns(lambda: counts.append(int(subprocess.check_output(command))), turns=turns)
    return {"seconds": round(median(seconds), 2), "matches": counts[0]}


def write_word_table(parts: list[Path], table: Path) -> None:
    """The columns that the queries read, with one number for each sentence, which suits DuckDB best."""
    import pyarrow as pa
    import pyarrow.csv
    import pyarrow.parquet as pq

    types = {"id": pa.int32(), "lemma": pa.string(), "upos": pa.string(), "head": pa.int32(), "deprel": pa.string()}
    options = {
        "read_options": pa.csv.ReadOptions(column_names="id form lemma upos xpos feats head deprel deps misc".split()),
        "parse_options": pa.csv.ParseOptions(
            delimiter="\t", quote_char=False, invalid_row_handler=lambda comment: "skip"
        ),
        "convert_options": pa.csv.ConvertOptions(column_types=types, include_columns=list(types)),
    }
    words = pa.concat_tables(pa.csv.read_csv(part, **options) for part in parts)
    pq.write_table(words.append_column("sentence", pa.array((words["id"].to_numpy() == 1).cumsum())), table)


def by_spacy(part: Path) -> dict[str, Any]:
    import spacy
    from spacy.matcher import DependencyMatcher

    vocab, sentences = spacy.blank("xx").vocab, list(treetally.read(part))
    documents = [treetally.to_spacy(sentences[at : at + 10], vocab) for at in range(0, len(sentences), 10)]
    figures: dict[str, Any] = {"words": sum(map(len, sentences))}
    for name, query in QUERIES.items():
        matcher = DependencyMatcher(vocab)
        matcher.add(name, [query.for_spacy])
        seconds = best_seconds(partial(lambda find: list(map(find, documents)), matcher))
        ours = treetally.search(part, query.for_grew, count=True)
        figures[name] = {"seconds": round(seconds, 2), "matches": sum(map(len, map(matcher, documents))), "ours": ours}
    return figures


def main() -> None:
    bench, given = arguments(__doc__, model="carreras", treesearch_python="")
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    folder, table = bench.work / f"{bench.name}-parsed", bench.work / f"{bench.name}-words.parquet"
    if not folder.exists():
        bench.record("search.annotate", measure("annotate", bench.model(given.model), bench.text, "-o", folder))
    parts, index = sorted(folder.glob("*.conllu")), folder / "_treetally" / "search"
    if not (index.exists() and bench.has("search.index")):
        shutil.rmtree(index, ignore_errors=True)
        cost, words = measure("search", folder, "pattern { }", "--count"), treetally.info(folder)["tokens"]
        bench.record("search.index", {**cost, "bytes_a_word": round(folder_bytes(index) / words, 1)})
    if not table.exists():
        write_word_table(parts, table)
    for name, query in QUERIES.items():
        figures = {
            "treetally": timed([*TREETALLY, "-q", "search", folder, query.for_grew, "--count"], _TURNS),
            "duckdb": timed([sys.executable, "-c", _DUCKDB, query.for_duckdb(table)], _TURNS),
        }
        if given.treesearch_python:
            command = [given.treesearch_python, "-c", _TREESEARCH, f"{folder}/*.conllu", query.for_treesearch]
            figures["treesearch"] = timed(command, turns=1)
        bench.record(f"search.{name}", figures)
    bench.record("search.spacy", by_spacy(parts[0]))


if __name__ == "__main__":
    main()
