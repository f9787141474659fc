"""From files to lines of text: streams, compression, archives and encodings."""
