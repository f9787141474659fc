"""Every template of the graph parsers. Scoring, counting and look-up all derive from these declarations.

h is the head, d the dependent, c a sibling or grandchild, b a word between h and d. Table 1 of Chen et al. 2013
lists its second-order templates once for (h, c) and once for (d, c); here `a` stands for both h and d.
Each template is joined with direction and with its lane (see `Factor`).
"""

from parser_core.features.notation import expand, slots
from parser_core.features.parts import Factor

TemplateSet = dict[Factor, list[str]]

_FIRST_ORDER = """
    h[wp], d[wp]; h[wp]; dw, dp; d[wp]; hw, hp, dw, dp; hw, hp; hw, dw, dp; hw, hp, d[wp]; hp, dw, dp
    hp, h+1p, d-1p, dp; h-1p, hp, d-1p, dp; hp, h+1p, dp, d+1p; h-1p, hp, dp, d+1p
"""
_SECOND_ORDER_LINEAR = """
    a[wp], a+1[wp], c[wp]; a-1[wp], a[wp], c[wp]; a[wp], c-1[wp], c[wp]; a[wp], c[wp], c+1[wp]
    a-1[wp], a[wp], c-1[wp], c[wp]; a[wp], a+1[wp], c-1[wp], c[wp]
    a-1[wp], a[wp], c[wp], c+1[wp]; a[wp], a+1[wp], c[wp], c+1[wp]
"""
TABLE_1: TemplateSet = {
    Factor.ON_ARC: expand(_FIRST_ORDER),
    Factor.ON_BETWEEN: expand("hp, bp, dp"),
    Factor.ON_PAIR: expand("a[wp], c[wp];" + _SECOND_ORDER_LINEAR),
    Factor.ON_TRIPLE: expand("hp, dp, cp; hw, dw, cw"),
}


def joined(*sets: TemplateSet) -> TemplateSet:
    factors = dict.fromkeys(factor for templates in sets for factor in templates)
    return {f: list(dict.fromkeys(name for templates in sets for name in templates.get(f, []))) for f in factors}


def declared(**declarations: str) -> TemplateSet:
    return {Factor[f"ON_{factor.upper()}"]: expand(text) for factor, text in declarations.items()}


def word_slots(template: str) -> int:
    return sum(slot.field.name == "WORD" for slot in slots(template))


# Beyond Table 1: coarse tags, shorter contexts, morphology and the tagger's second choice.
_BACK_OFF = declared(
    arc="""
        hu, du; h-1p, hp, dp; hp, h+1p, dp; hp, d-1p, dp; hp, dp, d+1p
        h-1u, hu, d-1u, du; hu, h+1u, du, d+1u; hu, h+1u, d-1u, du; h-1u, hu, du, d+1u
        hu, d-2u, d-1u, du; hu, du, d+1u, d+2u; h-2u, h-1u, hu, du; hu, h+1u, h+2u, du
        hu, d-1w, du; hu, du, d+1w; h-1w, hu, du; hu, h+1w, du
        hx, dx; hu, h.suffix2, du, d.suffix2; h.suffix1, hu, dp; hp, d.suffix1, du; h.shape, hu, d.shape, du
        hp, h.rival, dp; hp, dp, d.rival; h.rival, d.rival
    """,
    between="hu, bu, du",
    pair="au, cu; ax, cx; a.rival, c.rival",
    triple="hu, du, cu; hw, du, cu; hu, dw, cu; hu, du, cw; hw, du, cw; hp, dp, cw",
)
# Words in the second-order linear templates cost half the parsing time and add nothing on dev.
_COMPACT = {
    **TABLE_1,
    Factor.ON_PAIR: [name for name in TABLE_1[Factor.ON_PAIR] if len(slots(name)) == 2 or not word_slots(name)],
}
BASE: dict[str, TemplateSet] = {"compact": joined(_COMPACT, _BACK_OFF), "full": joined(TABLE_1, _BACK_OFF)}

# Lemmas, and features in second-order parts, add nothing on dev.
FEATS = declared(
    arc="""
        hu, h.case, du, d.case; h.feats, hu, du; hu, d.feats, du; h.feats, du, d.case; hw, du, d.case; hu, h.case, dw
        hu, h.case, du, d.case, d+1u, d+1.case; hu, h.case, du, d.case, h-1u, h-1.case
    """
)
AGREEMENT = expand("hu, du")
# Here c is the highest word in the gap of a non-projective arc.
CROSSING = expand("""
    hu, du; hu, du, cu; hp, dp; hp, cu; hp, du, cp; hw; dw; cw; hp, dw; hp, cw; du, cw
    hu, du, d-1u; hu, du, d+1u; du, d-1w; hu, h-1u, du; hu, h+1u, du; c-1u, cu, c+1u
    hu, h.case, du, d.case; hp, d.feats; hu, h.concord, du, d.concord
""")

META: dict[str, TemplateSet] = {
    "compact": declared(
        arc="hw; dw; hw, dw; hw, dp; hp, dw; hw, hp, dp; hp, dw, dp",
        pair="aw, cw; aw, cp; ap, cw",
        triple="hw, dw, cw; hw, dp, cw; hp, dw, cw; hw, dw, cp",
    ),
    "full": TABLE_1,
}

# Koo et al. 2008: short bit strings stand in for tags and whole ones for words, alone and in hybrids.
CLUSTERS = declared(
    arc="""
        h.c4, d.c4; h.c6, d.c6; h.c10, d.c10; h.cluster, d.cluster
        hp, d.c6; h.c6, dp; hp, d.cluster; h.cluster, dp; hp, d.c10; h.c10, dp; hw, d.c6; h.c6, dw
        h.cluster, dw; hw, d.cluster; hp, h.c4, dp, d.c4
        h.c6, d-1.c6, d.c6; h.c6, d.c6, d+1.c6; h-1.c6, h.c6, d.c6; h.c6, h+1.c6, d.c6
    """,
    pair="a.c6, c.c6; a.cluster, cp; ap, c.cluster; a.c10, c.c10; a.c10, cw",
    triple="h.c4, d.c4, c.c4; h.c6, d.c6, c.c6; h.c10, du, cw; hu, d.c10, cw",
)

# Suzuki et al. 2009: one multinomial for each of these first-order templates.
GENERATIVE = expand("""
    hw, dw; hw, dp; hp, dw; hw, hp, dp; hp, dw, dp; hp, h+1p, d-1p, dp; h-1p, hp, dp, d+1p
    hw, d-1w, dp; hp, d-1w, dw; hp, dw, d+1w; hw, h+1w, dp; h-1w, hw, dp
""")
GENERATIVE_CLUSTERS = expand("h.cluster, d.cluster; hw, d.c10; h.c10, dw")

# How often a candidate arc with these values was chosen.
RATES = expand("hw, dw; hw, dp; hp, dw; hw, d.marker, du; hw, d.marker, dw; hu, d.marker, dw")
RATES_CLUSTERS = expand("hw, d.c10; h.c10, dw; hw, d.marker, d.c10; h.cluster, d.marker, d.c10")

# Nivre and McDonald 2008. The lane says whether the guide has this arc.
GUIDE = declared(
    guide="hp, dp; hu, du; hp; dp; d.guide_label; hu, du, d.guide_label; hp, dp, d.guide_label; hu, h.guide_label"
)

PRUNER = expand("""
    hp, dp; hw, dp; hp, dw; hw, dw; hp, h+1u, d-1u, dp; h-1u, hp, dp, d+1u
    h-1p, hp, du; hp, h+1p, du; hu, d-1p, dp; hu, dp, d+1p; h.rival, d.rival; h-1u, hu, d-1u, du
""")
PRUNER_CLUSTERS = expand("h.cluster, du; hu, d.cluster")
PRUNER_FEATS = expand("hu, h.case, du, d.case; hu, h.concord, du, d.concord")
