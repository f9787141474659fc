"""The segmenter: a network whose scores join those of the linear tokenizer. It may read a pretrained encoder."""
