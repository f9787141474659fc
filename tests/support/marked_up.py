"""Small documents in the formats that have markup."""

from containers import as_zip

_WORD = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
_MAIN_PART = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"


def tei(body, prolog=""):
    header = "<teiHeader><fileDesc><titleStmt><title>No title</title></titleStmt></fileDesc></teiHeader>"
    return f'{prolog}<TEI xmlns="http://www.tei-c.org/ns/1.0">{header}<text><body>{body}</body></text></TEI>'.encode()


def docx(body, prolog="", **more):
    links = f'<Relationships><Relationship Type="{_MAIN_PART}" Target="/word/document.xml"/></Relationships>'
    parts = {"document": f"<body>{body}</body>", **more}
    parts = {f"word/{name}.xml": f'{prolog}<{name} xmlns="{_WORD}">{own}</{name}>' for name, own in parts.items()}
    return as_zip({"[Content_Types].xml": "<Types/>", "_rels/.rels": links, **parts})


def epub(*bodies, prolog="", **more):
    """The chapters' names, and their order in the archive, run against the spine."""
    names = [f"part {9 - number}.xhtml" for number in range(len(bodies))]
    items = "".join(
        f'<item id="i{n}" href="text/{name.replace(" ", "%20")}" media-type="application/xhtml+xml"/>'
        for n, name in enumerate(names)
    )
    spine = "".join(f'<itemref idref="i{number}"/>' for number in range(len(names)))
    pages = {
        f"book/text/{name}": f"{prolog}<html><head><title>No title</title><script/></head><body>{body}</body></html>"
        for name, body in sorted(zip(names, bodies))
    }
    return as_zip(
        {
            "mimetype": "application/epub+zip",
            "META-INF/container.xml": '<container><rootfile full-path="book/all.opf"/></container>',
            "book/all.opf": f"<package><manifest>{items}</manifest><spine>{spine}</spine></package>",
            **pages,
            **more,
        }
    )


def run(text, settings=""):
    return f"<r><rPr>{settings}</rPr><t>{text}</t></r>"


SAMPLE_PARAGRAPHS = ["Ada opened the box.", "Chen worked."]
SAMPLES = {
    "a.tei": tei("<p>Ada <hi>opened</hi>\n the box.</p><p>Chen worked.</p>"),
    "a.srt": b"1\n00:00:01,000 --> 00:00:02,000\n<i>Ada opened</i>\nthe box.\n\n"
    b"2\n00:00:09,000 --> 00:00:10,000\nChen worked.\n",
    "a.vtt": b"WEBVTT\n\n00:01.000 --> 00:02.000\n<v A>Ada opened\nthe box.\n\n"
    b"00:02.000 --> 00:03.000\n<v B>Chen worked.\n",
    "a.md": b"Ada **opened**\n[the box](https://example.org).\n\n> Chen worked.\n",
    "a.html": b"<!doctype html><p>Ada <b>opened</b> the box.<p>Chen worked.",
    "a.docx": docx(f"<p>{run('Ada ope')}{run('ned the box.')}</p><p>{run('Chen worked.')}</p>"),
    "a.epub": epub("<p>Ada opened the box.</p>", "<p><a id='x'/>Chen worked.</p>"),
}
