"""One self-contained page that compares parsers' outputs."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from importlib.resources import files

import numpy as np

from parser_core.base.files import PathLike, write_text
from parser_core.sentence import Sentence
from parser_core.text.drawing import format_svg, is_right_to_left
from treetally.evaluation import breakdowns
from treetally.evaluation.breakdowns import Row
from treetally.evaluation.calibration import Bin, confidence_bins, mean_gap
from treetally.evaluation.scoring import SCORE_NAMES, Judgement, Scores, Words
from treetally.evaluation.significance import compare_judgements

_TREES_EACH_WAY = 8
_LONGEST_DRAWN = 30
_CHANCE = 0.05  # a larger p may be chance


def _section(title: str, note: str, *content: str) -> str:
    return f'<section><h2>{title}</h2><p class="note">{note}</p>{"".join(content)}</section>'


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], bars: Sequence[str] = ()) -> str:
    lines = ["".join(f"<th>{escape(cell)}</th>" for cell in header)]
    for number, row in enumerate(rows):
        drawn = f'<td class="bars">{bars[number]}</td>' if bars else ""
        lines.append("".join(f"<td>{escape(cell)}</td>" for cell in row) + drawn)
    return f'<div class="scroll"><table class="numbers">{"".join(f"<tr>{line}</tr>" for line in lines)}</table></div>'


def _bar(kind: str, rem: float) -> str:
    return f'<span class="bar {kind}" style="width:{rem:.2f}rem"></span>'


def _scores_table(header: Sequence[str], names: Sequence[str], rows: Sequence[Row]) -> str:
    cells = [[row.name, f"{row.size:,}", *(f"{value:.2f}" for value in row.values)] for row in rows]
    if len(names) == 1:
        return _table([*header, *names], cells, [_bar("", row.values[0] / 10) for row in rows])
    changes = [row.values[1] - row.values[0] for row in rows]
    bars = [_bar("better" if change > 0 else "worse", min(abs(change), 10)) for change in changes]
    return _table([*header, *names, "change"], [[*row, f"{change:+.2f}"] for row, change in zip(cells, changes)], bars)


def _verdict(names: Sequence[str], judgements: Sequence[Judgement]) -> str:
    """One sentence on which model is better, or on how good the only one is."""
    ranked = sorted(zip(names, (one.scores() for one in judgements)), key=lambda pair: (-pair[1].las, -pair[1].uas))
    (best, high), (other, low) = ranked[0], ranked[-1]
    if len(ranked) == 1:
        return f"{best} has a LAS of {high.las:.2f} and a UAS of {high.uas:.2f}."
    if (high.las, high.uas) == (low.las, low.uas):
        return f"Neither {best} nor {other} is better: both have a LAS of {high.las:.2f} and a UAS of {high.uas:.2f}."
    figures = f"LAS {high.las:.2f} against {low.las:.2f}, and UAS {high.uas:.2f} against {low.uas:.2f}"
    if high.uas <= low.uas:
        return f"{best} is better than {other} only where labels count: {figures}."
    p = compare_judgements(*judgements).mcnemar_p
    if p > _CHANCE:
        return f"{best} is ahead of {other} ({figures}), but its lead in heads may be chance (p = {p:.2g})."
    return f"{best} is better than {other} ({figures}), and its lead in heads is unlikely to be chance (p = {p:.2g})."


def _overall(names: Sequence[str], judgements: Sequence[Judgement]) -> str:
    scores = [judgement.scores() for judgement in judgements]
    content = int((judgements[0].gold.content & judgements[0].scored).sum())
    sizes = {"complete": scores[0].sentences, "mlas": content, "blex": content}
    rows = [
        Row(name, sizes.get(key, scores[0].words), [getattr(one, key) for one in scores])
        for key, name in SCORE_NAMES.items()
        if key not in judgements[0].unscored
    ]
    note = "Percentages, as the official UD scorer counts them"
    note += "." if judgements[0].with_punctuation else ", but without punctuation."
    if len(judgements) == 2:
        tests = compare_judgements(*judgements)
        note += (
            f" {tests.only_second_right:,} heads are right only in {escape(names[1])}, and "
            f"{tests.only_first_right:,} only in {escape(names[0])}: McNemar p = "
            f"{tests.mcnemar_p:.2g}. Over sentences, paired t p = {tests.paired_t_p:.2g} "
            f"and Wilcoxon p = {tests.wilcoxon_p:.2g}."
        )
    return _section("Scores", note, _scores_table(["", "of"], names, rows))


def _better_and_worse(systems: Mapping[str, Judgement], training: Sequence[Sentence] | None) -> str:
    (first_name, first), (second_name, second) = systems.items()
    gold = first.gold
    kinds = {"unknown words": breakdowns.unknown_words(gold, training)} if training else {}
    kinds["conjunctions"] = np.isin(gold.upos, breakdowns.CONJUNCTIONS)
    kinds["prepositions"] = np.isin(gold.upos, breakdowns.PREPOSITIONS)
    tables = []
    for kind, counted in kinds.items():
        rows = breakdowns.better_and_worse(first, second, counted)
        cells = [[row.name, f"{row.size:,}", *(f"{value:.1f}%" for value in row.values)] for row in rows]
        bars = [_bar("better", row.values[0] / 10) + "<br>" + _bar("worse", row.values[1] / 10) for row in rows]
        tables.append(_table([kind, "sentences", "better", "worse"], cells, bars))
    note = escape(f"The share of sentences in which {second_name} has fewer, or more, wrong heads than {first_name}.")
    return _section("Sentences better and worse", note, '<div class="tables">', *tables, "</div>")


def _gold_head(gold: Words, word: int | None) -> str:
    if word is None:
        return "no gold word"
    head = gold.heads[word]
    return "gold: root" if head < 0 else f"gold: {gold.forms[head]}"


def _drawings(name: str, judgement: Judgement, number: int) -> Iterator[str]:
    """The system's trees over one gold sentence. Under a word whose head is wrong stands the right one."""
    system, gold_words = judgement.system, np.flatnonzero((judgement.gold.sentence_of == number) & judgement.found)
    partners = dict(zip(judgement.partner[judgement.found].tolist(), np.flatnonzero(judgement.found).tolist()))
    is_wrong = judgement.system_scored.copy()
    is_wrong[judgement.partner[judgement.head]] = False
    for own in np.unique(system.sentence_of[judgement.partner[gold_words]]):
        sentence, start = system.sentences[own], system.starts[own]
        wrong = np.flatnonzero(is_wrong[start : start + len(sentence)]).tolist()
        remarks = {word + 1: _gold_head(judgement.gold, partners.get(start + word)) for word in wrong}
        svg, direction = (
            format_svg(sentence.words, remarks, remarks=remarks),
            "rtl" if is_right_to_left(sentence.forms) else "ltr",
        )
        yield f'<div class="caption">{escape(name)}</div><div class="drawing" dir="{direction}">{svg}</div>'


def _changed_trees(names: Sequence[str], judgements: Sequence[Judgement]) -> str:
    gained, gold = judgements[0].errors_by_sentence() - judgements[1].errors_by_sentence(), judgements[0].gold
    short = np.diff(gold.starts) <= _LONGEST_DRAWN
    items: list[str] = []
    for sign, verb in ((1, "fewer"), (-1, "more")):
        order = np.argsort(-sign * gained * short, kind="stable")[:_TREES_EACH_WAY]
        for number in order[sign * gained[order] > 0]:
            trees = "".join(tree for pair in zip(names, judgements) for tree in _drawings(*pair, number))
            text = escape(" ".join(gold.sentences[number].forms))
            summary = f"<b>{abs(gained[number]):.0f} {verb} wrong:</b> <bdi>{text}</bdi>"
            items.append(f"<details{' open' * (not items)}><summary>{summary}</summary>{trees}</details>")
    note = (
        f"{escape(names[1])} has {np.count_nonzero(gained > 0):,} sentences better than {escape(names[0])}, "
        f"and {np.count_nonzero(gained < 0):,} worse. "
        f"These are the largest changes among sentences of up to {_LONGEST_DRAWN} words. "
        "A wrong arc is orange and bold, and its word has the gold head under it. Dotted arcs were doubtful."
    )
    return _section("Trees that changed", note, *items)


def _calibration_plot(bins: Sequence[Bin]) -> str:
    """Confidence runs to the right and the share of right heads upwards, both from 0 to 100."""
    points = [(100 * one.confidence, 100 - 100 * one.right) for one in bins]
    ticks = (f'<text x="{at}" y="108">{at}</text><text x="-7" y="{102 - at}">{at}</text>' for at in (0, 50, 100))
    return (
        '<svg class="calibration" role="img" aria-label="Right heads against confidence" width="260" height="260" '
        'viewBox="-22 -6 128 124" font-size="5.5" text-anchor="middle">'
        '<path d="M0 0V100H100" fill="none" stroke="#566172" stroke-width=".5"/>'
        '<path d="M0 100L100 0" stroke="#aab3c0" stroke-width=".5" stroke-dasharray="2"/>'
        + "".join([*ticks, *(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="1.6" fill="#1d4f91"/>' for x, y in points)])
        + '<text x="50" y="116">confidence, %</text>'
        + '<text transform="translate(-16 50) rotate(-90)">right, %</text></svg>'
    )


def _confidence(systems: Mapping[str, Judgement]) -> str:
    plots = [
        f'<div><div class="caption">{escape(name)}: a mean gap of {mean_gap(bins):.3f}</div>'
        f"{_calibration_plot(bins)}</div>"
        for name, judgement in systems.items()
        if (bins := confidence_bins(judgement))
    ]
    note = "Words in ten bins of equal size, by the confidence in their heads. On the dashed line, it would be exact."
    return _section("Confidence", note, '<div class="tables">', *plots, "</div>") if plots else ""


def teacher_section(scores: Mapping[str, Scores], speeds: Mapping[str, float]) -> str:
    rows = [[name, *(f"{getattr(one, key):.2f}" for one in scores.values())] for key, name in SCORE_NAMES.items()]
    rows.append(["Words/s", *(f"{speeds[name]:,.0f}" for name in scores)])
    note = "The final model also learned from the teacher's trees. Speeds are from a short run on one core."
    return _section("Beside the teacher", note, _table(["", *scores], rows))


def write_report(
    path: PathLike, systems: Mapping[str, Judgement], training: Sequence[Sentence] | None, beside: str = ""
) -> None:
    """Reports on one system or two. The training treebank says which words and features are unknown.

    `beside` is a further section, which follows the scores.
    """
    names, judgements = list(systems), list(systems.values())
    lengths = _scores_table(["length", "gold arcs"], names, breakdowns.by_length(judgements))
    sections = [_overall(names, judgements), beside, _section("F1 by dependency length", "Unlabelled arcs.", lengths)]
    sections.append(_confidence(systems))
    if len(judgements) == 2:
        sections.append(_better_and_worse(systems, training))
    title = "Accuracy by share of unknown features"
    if training:
        table = _scores_table(["unknown", "sentences"], names, breakdowns.by_unknown_features(judgements, training))
        note = "UAS, by the share of the gold arcs' word and tag pairs that the training treebank lacks."
        sections.append(_section(title, note, table))
    else:
        sections.append(_section(title, "Pass <code>--train TREEBANK</code> to see unknown words and features."))
    labels = _scores_table(["label", "gold arcs"], names, breakdowns.by_label(judgements))
    sections.append(_section("Scores per label", "Labelled F1, with subtypes folded into their label.", labels))
    if len(judgements) == 2:
        sections.append(_changed_trees(names, judgements))
    style = (files("treetally") / "web" / "page.css").read_text()
    heading = escape("Treetally: " + " against ".join(reversed(names)))
    opening = f'<p class="verdict">{escape(_verdict(names, judgements))}</p>'
    if not judgements[0].with_punctuation:
        opening += '<p class="note">Punctuation is left out of the scores, as <code>--no-punct</code> asked.</p>'
    write_text(
        path,
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f"<title>{heading}</title><style>{style}</style><h1>{heading}</h1>{opening}{''.join(sections)}</html>\n",
    )
