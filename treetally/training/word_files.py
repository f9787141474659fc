"""Gathering what training takes from unlabeled text: from a store, or from files that the user brings."""

from collections.abc import Sequence
from dataclasses import dataclass

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike
from parser_core.base.option import Topic, option
from parser_core.features.dictionary import DictionaryRows
from parser_core.features.resources import CorpusResources
from parser_core.formats.io.streams import open_input
from parser_core.methods import needing_statistics
from parser_core.sentence import Sentence
from treetally.training.dictionary_file import read_dictionary


@dataclass
class WordFiles:
    """What the user brings about single words: a dictionary, and clusters and embeddings in place of a store's."""

    paths: PathLike | None = option(None, "A Brown `paths` file to take clusters from.", Topic.TRAINING)
    embeddings: PathLike | None = option(None, "A word2vec or GloVe file to take embeddings from.", Topic.TRAINING)
    encoding: str | None = None
    dictionary: PathLike | None = option(
        None, "Rows of form, lemma, UPOS and perhaps FEATS, as TSV or CoNLL-U. The model carries them.", Topic.TRAINING
    )

    def dictionary_for(self, treebank: Sequence[Sentence]) -> DictionaryRows | None:
        tags = {tag for sentence in treebank for tag in sentence.upos}
        return None if self.dictionary is None else read_dictionary(self.dictionary, self.encoding, tags)

    @property
    def features(self) -> list[str]:
        files = {"clusters": self.paths, "transformed": self.embeddings}
        return [name for name, path in files.items() if path is not None]

    def left_to_store(self, features: Sequence[str]) -> list[str]:
        """The features whose statistics must come from a store, since the user brings no file for them."""
        return [name for name in needing_statistics(features) if name not in self.features]

    def load(self, features: Sequence[str], stats: PathLike | None, *, for_network: bool = False) -> CorpusResources:
        """Loads what the features need. The network takes whatever embeddings there are, even if no feature does."""
        from treetally_stats.storage.store import Store
        from treetally_stats.tables import loading
        from treetally_stats.words import clusters, embedding_files

        stored = self.left_to_store(features)
        if stored and stats is None:
            raise TreetallyError(
                f"{stored[0]} features need statistics; make them with `treetally count MODEL PATH... -o STATS "
                f"--features {','.join(stored)}` and pass --stats STATS"
            )
        if for_network and stats is not None and self.embeddings is None:
            spare = loading.available_features(Store(stats).manifest())
            stored += ["transformed"] if "transformed" in spare and "transformed" not in stored else []
        resources = loading.load_resources(Store(stats), stored) if stats is not None else CorpusResources()
        if self.paths is not None and "clusters" in features:
            with open_input(self.paths) as stream:
                resources.clusters = clusters.read_paths(stream, str(self.paths), self.encoding)
        if self.embeddings is not None and ("transformed" in features or for_network):
            resources.embeddings = embedding_files.read_file(self.embeddings, self.encoding)
        return resources
