"""Reads a request in the language of Grew-match. docs/search.md says how much of it."""

from dataclasses import dataclass, field

from treetally_stats.search.request.clauses import (
    FARTHEST,
    ORDERINGS,
    Agreement,
    Block,
    Distance,
    Features,
    Filter,
    OfSentence,
    Projective,
    Relation,
)
from treetally_stats.search.request.feature_tests import SIGNS, TestReader
from treetally_stats.search.request.tokens import Token, Tokens

_MOST_NODES, _MOST_CLAUSES = 32, 100
_ANY_WORD = "*$"  # the node of a star, which no request can name
_ORDERS = {"<": (1, 1), "<<": (1, FARTHEST), ">": (-1, -1), ">>": (-FARTHEST, -1)}
_SHAPES_LEFT_OUT = [f"is_{negation}{shape}" for negation in ("", "not_") for shape in ("tree", "forest", "cyclic")]
_EXAMPLE = 'as in pattern { V [lemma="eat"]; V -[obj]-> O }'


@dataclass
class Request:
    pattern: Block = field(default_factory=Block)  # `with` and `without` are among its clauses
    notes: list[str] = field(default_factory=list)


def _bounds(sign: str, number: int) -> tuple[int, int]:
    lowest = {"=": number, ">": number + 1, ">=": number}.get(sign, -FARTHEST)
    highest = {"=": number, "<": number - 1, "<=": number}.get(sign, FARTHEST)
    return lowest, highest


class _Reader:
    def __init__(self, text: str) -> None:
        self._tokens = tokens = Tokens(text)
        self._tests = TestReader(tokens)
        self._pattern = self._block = Block()
        self._edge_names = {one.text for one, after in zip(tokens.all, tokens.all[1:]) if after[:2] == ("sign", ":")}
        self._uses: list[tuple[Token, Block]] = []  # names that must be declared, if only later
        self._clauses = 0

    def _node(self) -> str:
        token = self._tokens.word("a node's name")
        if token.text in self._edge_names:
            raise self._tokens.fault(
                token, f"{token.text} is an edge; of relations between edges, only >< is supported"
            )
        if token.text not in self._block.nodes:
            self._block.nodes.append(token.text)
        if len({*self._block.nodes, *self._pattern.nodes}) > _MOST_NODES:
            raise self._tokens.fault(token, f"a pattern may have {_MOST_NODES} nodes; leave some out")
        return token.text

    def _used(self) -> str:
        self._uses.append((self._tokens.word("the name of a node or an edge"), self._block))
        return self._uses[-1][0].text

    def _edge(self, name: Token | None) -> None:
        """An end that is a star only has to exist, and so is read as a `with` of its own."""
        tokens = self._tokens
        head = _ANY_WORD if tokens.accept("*") else self._node()
        tests = self._tests.of_edge()
        dependent = _ANY_WORD if head != _ANY_WORD and tokens.accept("*") else self._node()
        block = self._block
        if _ANY_WORD in (head, dependent):
            self._block.clauses.append(Filter(block := Block([_ANY_WORD]), wanted=True))
        block.clauses += [Relation("head", head, dependent), Features(dependent, (tests,))]
        if name and (block is not self._block or name.text in block.edges):
            raise tokens.fault(name, "an edge with a name needs two nodes, and a name of its own")
        if name:
            block.edges[name.text] = dependent

    def _distance(self) -> None:
        """Reads `length(X,Y) <= 3` or `delta(X,Y) = -1`."""
        tokens, function = self._tokens, self._tokens.take()
        if function.text not in ("length", "delta"):
            raise tokens.fault(function, f"{function.text}(…) is not supported; there are length and delta")
        _, first, _, second, _ = tokens.take(), self._node(), tokens.expect(","), self._node(), tokens.expect(")")
        sign, number = tokens.expect("=", *ORDERINGS), tokens.word("a whole number")
        if not number.text.removeprefix("-").isdecimal() or len(number.text) > 6:
            raise tokens.fault(number, "expected a whole number of up to five digits")
        self._block.clauses.append(Distance(first, second, *_bounds(sign, int(number.text)), function.text == "length"))

    def _feature_of(self, owner: str) -> str:
        self._tokens.expect(".")
        token = self._tokens.word("a feature's name")
        return self._tests.label_part(token) if owner in self._edge_names else self._tests.feature_name(token)

    def _order_of_ids(self) -> None:
        """Reads `X.__id__ < Y.__id__`."""
        tokens = self._tokens
        first, _, _, sign, second = self._used(), tokens.take(), tokens.take(), tokens.expect("<", ">"), self._used()
        tokens.expect(".")
        if tokens.peek().text != "__id__":
            raise tokens.unexpected("__id__")
        tokens.take()
        self._block.clauses.append(Distance(first, second, *_ORDERS[sign * 2]))

    def _comparison(self) -> None:
        """Reads `X.lemma = "eat"`, `!X.Case` or `X.Case <> Y.Case`, and the same for edges and for `meta`."""
        tokens = self._tokens
        is_negated = bool(tokens.accept("!"))
        if tokens.peek().text == "meta":
            _, _, key = tokens.take(), tokens.expect("."), tokens.word("a field of the metadata")
            self._block.clauses.append(OfSentence(self._tests.after_name(key.text, is_negated)))
            return
        first = self._used()
        feature = self._feature_of(first)
        if is_negated or not (tokens.is_at(*SIGNS) and tokens.is_at(".", ahead=2)):
            self._block.clauses.append(Features(first, ((self._tests.after_name(feature, is_negated),),)))
            return
        if tokens.is_at(*ORDERINGS):
            raise tokens.fault(tokens.peek(), "ordering the features of two nodes is not supported; use = or <>")
        is_equal, second = tokens.take().text == "=", self._used()
        self._block.clauses.append(Agreement(first, second, (feature, self._feature_of(second)), is_equal))

    def _crossing(self) -> None:
        tokens = self._tokens
        if ends := [token for token in (tokens.peek(), tokens.peek(2)) if token.text not in self._edge_names]:
            raise tokens.fault(ends[0], "only edges cross; name one as in e: X -> Y")
        first, _, second = self._used(), tokens.take(), self._used()
        self._block.clauses.append(Relation("crossing", first, second))

    def _about_node(self) -> None:
        tokens, node = self._tokens, self._node()
        if tokens.is_at("["):
            self._block.clauses.append(Features(node, self._tests.of_node()))
        elif tokens.accept("->>"):
            self._block.clauses.append(Relation("ancestor", node, self._node()))
        elif sign := tokens.accept(*_ORDERS):
            self._block.clauses.append(Distance(node, self._node(), *_ORDERS[sign]))
        elif not (tokens.is_at(";", "}") or tokens.starts_line()):
            raise tokens.unexpected("[features], an edge, < or << after a node")

    def _clause(self) -> None:
        tokens = self._tokens
        if tokens.is_at(":", ahead=1):
            name, _ = tokens.word("an edge's name"), tokens.take()
            self._edge(name)
        elif tokens.is_at("->", "-[", ahead=1):
            self._edge(None)
        elif tokens.is_at("(", ahead=1):
            self._distance()
        elif tokens.is_at(".", ahead=1) and tokens.peek(2).text == "__id__":
            self._order_of_ids()
        elif tokens.is_at("!") or tokens.is_at(".", ahead=1):
            self._comparison()
        elif tokens.is_at("><", ahead=1):
            self._crossing()
        else:
            self._about_node()

    def _global_clause(self) -> None:
        tokens = self._tokens
        is_negated, name = bool(tokens.accept("!")), tokens.word("a field of the metadata, or is_projective")
        if name.text == "meta" and tokens.accept("."):
            name = tokens.word("a field of the metadata")
        if name.text in _SHAPES_LEFT_OUT:
            raise tokens.fault(name, f"{name.text} is not supported; of a tree's shape, only is_projective is")
        if name.text in ("is_projective", "is_not_projective"):
            self._block.clauses.append(Projective((name.text == "is_projective") != is_negated))
        else:
            self._block.clauses.append(OfSentence(self._tests.after_name(name.text, is_negated)))

    def _item(self) -> None:
        tokens, keyword = self._tokens, self._tokens.peek()
        if keyword.text in ("commands", "rule", "strat", "package"):
            raise tokens.fault(keyword, f"{keyword.text} is not supported; a search rewrites nothing")
        if keyword.kind != "word" or keyword.text not in ("pattern", "with", "without", "global"):
            raise tokens.unexpected(f"pattern, with, without or global ({_EXAMPLE})")
        self._block = self._pattern if tokens.take().text in ("pattern", "global") else Block()
        if self._block is not self._pattern:
            self._pattern.clauses.append(Filter(self._block, wanted=keyword.text == "with"))
        tokens.expect("{")
        while True:
            self._clauses += 1
            if self._clauses > _MOST_CLAUSES:
                raise tokens.fault(tokens.peek(), f"a pattern may have {_MOST_CLAUSES} clauses; leave some out")
            if tokens.accept("}"):
                return
            if keyword.text == "global":
                self._global_clause()
            else:
                self._clause()
            if not (tokens.accept(";") or tokens.is_at("}") or tokens.starts_line()):
                raise tokens.unexpected("; or }")

    def request(self) -> Request:
        self._item()
        while self._tokens.peek().kind != "end":
            self._item()
        for token, block in self._uses:
            if not any(token.text in (*scope.nodes, *scope.edges) for scope in (block, self._pattern)):
                raise self._tokens.fault(token, f"the pattern has no {token.text}; declare it, as in {token.text} []")
        return Request(self._pattern, self._tests.notes)


def read_request(text: str) -> Request:
    """Raises a `PatternError` that shows the place of the first fault."""
    return _Reader(text).request()
