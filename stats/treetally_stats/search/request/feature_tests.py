"""Reads the tests on features, on the labels of edges and on metadata."""

from treetally_stats.search.request.clauses import EDGE_FEATURES, LABEL, ORDERINGS, Test, feature_named
from treetally_stats.search.request.expressions import Expression, from_ocaml, perl_habit
from treetally_stats.search.request.tokens import Token, Tokens

SIGNS = ("=", "<>", *ORDERINGS)
_LEFT_OUT = {
    "textform": "use form",
    "wordform": "use form",
    "__id__": "it only compares two nodes, as in X.__id__ < Y.__id__",
}
_ENHANCED = "enhanced edges are not supported; only the basic tree is searched"


class TestReader:
    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self.notes: list[str] = []  # on what is legal, but seldom meant

    def feature_name(self, token: Token) -> str:
        if token.text in _LEFT_OUT:
            raise self._tokens.fault(token, f"{token.text} is not supported here; {_LEFT_OUT[token.text]}")
        return feature_named(token.text)

    def label_part(self, token: Token) -> str:
        if token.text == "enhanced":
            raise self._tokens.fault(token, _ENHANCED)
        if token.text not in EDGE_FEATURES:
            raise self._tokens.fault(token, f"{token.text} of an edge is not supported; it has label, 1, 2, 3 and deep")
        return EDGE_FEATURES[token.text]

    def _expression(self) -> Expression:
        token = self._tokens.take()
        try:
            if token.kind == "perl":
                source, _, flags = token.text[1:].rpartition("/")
                return Expression(source, ignore_case=flags == "i")
            if habit := perl_habit(token.text):
                self.notes.append(
                    f'In re"{token.text}", {habit} is no operator; for Perl\'s syntax, write /{token.text}/'
                )
            return Expression(from_ocaml(token.text))
        except ValueError as error:
            raise self._tokens.fault(token, f"this regular expression is faulty: {error}") from None

    def _value(self) -> str:
        if self._tokens.peek().kind not in ("word", "string"):
            raise self._tokens.unexpected("a value")
        if self._tokens.is_at(".", ahead=1):
            raise self._tokens.fault(self._tokens.peek(), "lexicons are not supported; compare two nodes as X.f = Y.f")
        return self._tokens.take().text

    def after_sign(self, name: str, sign: str) -> Test:
        """Reads the alternatives or the regular expression that follow a name and its sign."""
        tokens = self._tokens
        if sign in ORDERINGS:
            return Test(name, sign, (self._value(),))
        if sign == "=" and tokens.accept("*"):
            return Test(name, "present")
        if tokens.peek().kind in ("ocaml", "perl"):
            return Test(name, sign, expression=self._expression())
        values = [self._value()]
        while tokens.accept("|"):
            values.append(self._value())
        return Test(name, sign, tuple(values))

    def after_name(self, name: str, is_negated: bool) -> Test:
        if not is_negated and (sign := self._tokens.accept(*SIGNS)):
            return self.after_sign(name, sign)
        return Test(name, "absent" if is_negated else "present")

    def _list(self, end: str, of_edge: bool) -> tuple[Test, ...]:
        tests: list[Test] = []
        while not self._tokens.accept(end):
            if tests and not self._tokens.accept(","):
                raise self._tokens.unexpected(f"a comma or {end}")
            is_negated, token = bool(self._tokens.accept("!")), self._tokens.word("a feature's name")
            tests.append(self.after_name(self.label_part(token) if of_edge else self.feature_name(token), is_negated))
        return tuple(tests)

    def of_node(self) -> tuple[tuple[Test, ...], ...]:
        """Reads `[upos=NOUN, !Case] | [upos=PRON]`."""
        alternatives: list[tuple[Test, ...]] = []
        while not alternatives or self._tokens.accept("|"):
            self._tokens.expect("[")
            alternatives.append(self._list("]", of_edge=False))
        return tuple(alternatives)

    def of_edge(self) -> tuple[Test, ...]:
        """Reads an arrow: `->`, `-[nsubj|obj]->`, `-[^punct]->` or `-[1=obl, !2]->`."""
        tokens = self._tokens
        if tokens.expect("->", "-[") == "->":
            return ()
        first = tokens.peek()
        if tokens.is_at("!", "]->") or tokens.is_at("=", "<>", ",", ahead=1):
            return self._list("]->", of_edge=True)
        test = self.after_sign(LABEL, "<>" if tokens.accept("^") else "=")
        if any(label.startswith("E:") for label in test.values):
            raise tokens.fault(first, _ENHANCED)
        tokens.expect("]->")
        return (test,)
