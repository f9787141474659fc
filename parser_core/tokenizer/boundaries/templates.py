"""The templates of the tokenizer's model.

The roles are t, an atom; b and s, the first atoms of its token and its sentence; l, the last word up to t; n, the next
word after it; and e, the last word before the first stop after n.
"""

# left, right and across are the lengths of known words around the boundary; place is the space after an atom.
# readings is the commonest UPOS of the word that an atom spells.
SPELLINGS = """
    tw; t[-+]1w; t[-+]2w; t-1w, tw; tw, t+1w; t+1w, t+2w; t-2w, t-1w; t-1w, t+1w; tw, t+2w
    t-1w, tw, t+1w; tw, t+1w, t+2w; t+1.form; t.form; t+1.form, t.shape; tw, t+1.shape; t+1.form, t+2.shape
    t.shape, t+1.shape; t-1.shape, t-1.place, t.shape, t+1.shape; t.shape, t+1.shape, t+1.place, t+2.shape
    t-1.shape, t-1.place, tw, t+1.shape; t.suffix2, t+1.shape; t-1w, tw, t+1.shape; t+1w, t+1.place, t+2.shape
    t.left, t.right, t.across; t.across, tw; t.across, t+1w; t.left, tw; t.right, t+1w
    t.token_size, t.across, t.right, t+1.across; t.token_so_far; t.token_so_far, t+1w; t.token_size, t+1w
    t.token_size, tw; t.token_size, t.left, t+1.right; bw, t.shape, t+1.shape; b-1w, t.token_so_far
    t.sentence_so_far, t.shape, t+1.shape; s.form, t.sentence_so_far, t+1.shape; sw, tw; s.shape, t+1.form
    t.stops, t.shape, t+1w; t.stops, t+1w, t+2.casing, t+2.shape; t.stops, t+1w, t+2.shape
    t-1.stops, tw, t+1.shape, t.token_size
    t+1.casing, t+1.shape; t+1.casing, t+1.shape, t.shape; t+1.casing, t+1.shape, t.readings
    t+1.casing, t+1.shape, tw, t.token_size
    t.readings, t+1.readings, t+1.shape; t+1.shape, t+1.readings, t+2.readings, t.shape
    t-1.readings, t.readings, t+1.shape
    tw, t.following; tw, t+1.shape, t.following; tw, t+1w, t+2.shape, t.following; t+1w, t+2.shape, t.following
    t.sentence_state, tw, t+1.shape; t.sentence_state, t.shape, t+1.shape; t.sentence_state, t+1w
    t.sentence_state, s.readings, t+1.casing, t+1.shape
"""
CORPUS = """
    t.corpus_stops, t+1w; t.corpus_stops, t.shape, t+1w, t+2.shape; t-1.corpus_stops, tw, t+1.shape
    t+1.corpus_casing, t+1.shape; t+1.corpus_casing, t+1.shape, t.shape; t+1.corpus_casing, t+1.shape, tw, t.token_size
    t.corpus_stops, t+1.corpus_casing, t+1.shape; t.corpus_stops, t+1w, t+2.corpus_casing, t+2.shape
"""
# These hold for words and marks that the treebank lacks, and in scripts without capitals.
KINDS = """
    t.kind, t+1.kind; t-1.kind, t-1.place, t.kind, t+1.kind; t.kind, t+1.kind, t+1.place, t+2.kind
    t-1.kind, t-1.place, t.kind, t+1.kind, t+1.place, t+2.kind; t.kind, t.size, t+1w
    t.kind, t.size, t+1w, t+2.kind, t+2.size; t-1.kind, t-1.size, tw, t+1.kind
    t-1.size, t.token_size, tw, t+1.size, t+2w; t.token_size, t.kind, t+1.kind
    t.kind, t.size, t.token_size, t+1w, t+1.place; t+1w, t+1.place, t+2.kind, t.kind; tw, t-1.kind, t-1.place, t+1.kind
    t.kind, t+1.kind, n.kind, n.casing; t.sentence_so_far, t.kind, t+1.kind; t.sentence_state, t.kind, t+1.kind
"""
# Whether the words on either side can end and start a sentence, and whether what follows is long enough for one.
WORDS = """
    l.suffix[123]; l.suffix[123], t.kind; n.prefix[124]; n.suffix[123]; lw, t.kind; nw, t.kind
    l.readings, t.kind, n.readings; l.suffix2, n.readings; l.readings, nw; lw, n.readings; l.suffix1, n.kind, t.kind
    n.readings, n+1.readings, t.kind; n+1.suffix2; l-1.suffix2
    l.feats, t.kind; n.feats, t.kind; lu, nu, t.kind; l-1u, lu, nu; lu, nu, n+1u; nu, n+1u, n+2u; l-2u, l-1u, lu
    nw, n+1u; lw, l-1u; n+1.feats, nu; l.feats, nu; t.sentence_state, nu, n+1u; t.sentence_state, lu, nu
    t.kind, n.stretch; tw, n.stretch; tw, ew, n.stretch; tw, e.suffix3; t.kind, n.stretch, t.sentence_so_far
    t.kind, n.stretch, n.kind, e.readings
"""
