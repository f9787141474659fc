"""From a network's choice of analyses to the fields and columns of tags and features."""

from parser_core.base.arrays import Array
from parser_core.features.batch import Field, hash_strings
from parser_core.neural.network.outputs import OutputsState
from parser_core.stages.stage import BatchAnnotation
from parser_core.treebank.attributes import in_ud_order
from parser_core.treebank.tagset import TagSet


class AnalysisWriter:
    def __init__(self, outputs: OutputsState, tagset: TagSet, has_feats: bool) -> None:
        self._tagset, self._tags = tagset, outputs["tags"]
        self._bundles, self._bundle_hashes = in_ud_order(outputs["bundles"]), hash_strings(outputs["bundles"])
        self.columns = ("upos", "xpos", "feats") if has_feats else ("upos", "xpos")

    def write(self, annotation: BatchAnnotation, analyses: Array, kept_tags: Array | None) -> None:
        batch, tagset = annotation.batch, self._tagset
        tags = self._tags[analyses] if kept_tags is None else kept_tags
        tagset.write_known(batch, tags)
        if kept_tags is None:
            annotation.columns.update(tagset.columns_of(tags))
        if "feats" in self.columns:
            batch.fields[batch.words, Field.FEATS] = self._bundle_hashes[analyses]
            annotation.columns["feats"] = self._bundles[analyses]
