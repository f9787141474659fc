"""Encoders with random weights and a vocabulary of letters, small enough to build in a test."""

import string

LETTERS = string.ascii_letters + "ı.,"
WINDOW = 48


def _bert():
    import transformers
    from tokenizers import Tokenizer, models, normalizers, pre_tokenizers, processors

    marks = {"pad_token": "[PAD]", "unk_token": "[UNK]", "cls_token": "[CLS]", "sep_token": "[SEP]"}
    pieces = [*marks.values(), *LETTERS, "[", "]", *(f"##{letter}" for letter in LETTERS)]
    tokenizer = Tokenizer(models.WordPiece({piece: n for n, piece in enumerate(pieces)}, unk_token="[UNK]"))
    tokenizer.normalizer = normalizers.BertNormalizer(lowercase=False)
    tokenizer.pre_tokenizer = pre_tokenizers.BertPreTokenizer()
    tokenizer.post_processor = processors.BertProcessing(("[SEP]", 3), ("[CLS]", 2))
    return transformers.PreTrainedTokenizerFast(tokenizer_object=tokenizer, **marks)


def _roberta():
    import transformers
    from tokenizers import Tokenizer, models, pre_tokenizers, processors

    marks = {"cls_token": "<s>", "pad_token": "<pad>", "sep_token": "</s>", "unk_token": "<unk>"}
    pieces = [*marks.values(), "▁", *LETTERS, *(f"▁{letter}" for letter in string.ascii_letters)]
    tokenizer = Tokenizer(models.Unigram([(piece, -1.0) for piece in pieces], 3))
    tokenizer.pre_tokenizer = pre_tokenizers.Metaspace()
    tokenizer.post_processor = processors.RobertaProcessing(("</s>", 2), ("<s>", 0))
    return transformers.PreTrainedTokenizerFast(tokenizer_object=tokenizer, **marks)


def build_encoder(folder, kind="bert", seed=0):
    """Any other kind than `roberta` has BERT's tokenizer."""
    import torch
    import transformers

    tokenizer, positions = (_roberta(), WINDOW + 2) if kind == "roberta" else (_bert(), WINDOW)
    sizes = {"hidden_size": 32, "num_hidden_layers": 3, "num_attention_heads": 2, "intermediate_size": 64}
    sizes |= {
        "vocab_size": len(tokenizer),
        "max_position_embeddings": positions,
        "pad_token_id": tokenizer.pad_token_id,
    }
    torch.manual_seed(seed)
    model = transformers.AutoModel.from_config(transformers.AutoConfig.for_model(kind, initializer_range=0.2, **sizes))
    model.save_pretrained(folder)
    tokenizer.save_pretrained(folder)
    return folder
