import re
from dataclasses import replace

from commands import call

import treetally
from treetally.loop.demo import sample


def parse(page, text):
    page.wait_for_selector(".arc")
    page.fill("#text", text)
    with page.expect_response("**/trees"):
        page.click("#parse")
    page.wait_for_selector("#status:not(:has-text('Parsing'))")


def downloaded(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path().read_text()


def test_trees_evidence_and_downloads(page, client, rich_model):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(str(client.base_url))
    parse(page, "Ada opened the box.")
    assert page.locator(".arc text").all_text_contents() == ["nsubj", "root", "det", "obj", "punct"]
    page.click(".arc[data-word='4'] text")
    assert page.inner_text(".evidence h3") == "opened → box (obj)"
    evidence = rich_model.explain(["Ada", "opened", "the", "box", "."])[3]
    assert "subtrees" in page.inner_text(".scores") and page.locator(".buckets tr").count() == 1 + len(evidence.reasons)
    assert "box (dependent)" in page.inner_text(".buckets") and "hw" not in page.inner_text(".evidence")
    assert page.inner_text(".rival") == ["the root", "Ada", "opened", "the", "box", "."][evidence.rival]
    (expected,) = rich_model.parse("Ada opened the box.", confidence=True)
    assert downloaded(page, "#download") == expected.to_conllu().replace("\n1\t", "\n# model = rich\n1\t")
    picture = downloaded(page, "button.svg")
    assert "Sentence 1 · rich" in picture and picture.count("doubtful") == expected.to_svg().count("doubtful")
    assert all(url.startswith((str(client.base_url), "blob:")) for url in requested)


def test_two_models_differences_are_marked(page, client, model, rich_model):
    differing = next(one for one in sample(200, 2) if model.parse([one])[0].heads != rich_model.parse([one])[0].heads)
    page.goto(str(client.base_url))
    parse(page, " ".join(differing.forms))
    page.select_option("#other", "plain")
    page.wait_for_selector(".arc.marked")
    one, other = (parser.parse([differing])[0] for parser in (model, rich_model))
    assert page.locator(".arc.marked").count() == 2 * sum(a[6:8] != b[6:8] for a, b in zip(one, other))
    assert page.locator(".differences li").count() == page.locator(".arc.marked").count() / 2
    assert re.findall("# model = (.*)", downloaded(page, "#download")) == ["rich", "plain"]
    page.set_viewport_size({"width": 240, "height": 700})
    page.locator(".differences button").last.click()
    word = page.evaluate("document.activeElement.dataset.word")
    first, second = (box.bounding_box() for box in page.locator(f".word[data-word='{word}']").all())
    assert 0 < first["x"] == second["x"] < 240
    page.check("#fit")
    page.reload()
    page.wait_for_selector(".arc.marked")
    assert page.input_value("#other") == "plain" and page.locator(".drawing svg").first.bounding_box()["width"] < 240


def test_markup_stays_text_and_a_narrow_window_does_not_scroll(page, client):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(str(client.base_url))
    parse(page, "<script>document.title='x'</script> <img src=x onerror=alert(1)> opened the old box")
    page.locator(".arc").first.press("Enter")
    assert page.title() == "Treetally" and page.locator("main script, main img").count() == 0
    assert "<" in page.text_content(".drawing")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    parse(page, "a" * 30_000)
    assert "larger than" in page.inner_text("#status.error")


def test_the_report_is_one_page_with_every_analysis(page, folder, model, rich_model, tmp_path):
    gold = sample(150, 2)
    for sentence in gold:
        sentence.forms[-1] = "<script>"
    files = {"gold": gold, "plain": model.parse(gold), "rich": rich_model.parse(gold)}
    for name, sentences in files.items():
        treetally.write(sentences, tmp_path / name)
    report, requested = tmp_path / "report.html", []
    assert (
        call("eval", *(tmp_path / name for name in files), "--report", report, "--train", folder / "train.conllu").code
        == 0
    )
    page.on("request", lambda request: requested.append(request.url))
    page.goto(report.as_uri())
    assert page.locator("h2").count() == 6 and page.locator("script").count() == 0
    assert f"{treetally.evaluate(gold, files['rich']).uas:.2f}" in page.inner_text("tr:has-text('UAS')")
    assert "unknown words" in page.inner_text("body") and page.locator(".arc.marked").count() > 0
    assert requested == [report.as_uri()]


def test_the_report_says_which_model_is_better_and_what_the_gold_head_is(page, tmp_path):
    gold = sample(60, 2)
    spoiled = [replace(one, heads=[0] + [1] * (len(one) - 1)) for one in gold]
    for name, sentences in {"gold": gold, "good": gold, "bad": spoiled}.items():
        treetally.write(sentences, tmp_path / name)
    for names in (["good", "bad"], ["bad", "good"]):
        call(
            "eval", tmp_path / "gold", *(tmp_path / one for one in names), "--report", tmp_path / "r.html", "--no-punct"
        )
        page.goto((tmp_path / "r.html").as_uri())
        assert page.inner_text("h1 + p").startswith(
            f"{tmp_path / 'good'} is better than {tmp_path / 'bad'} (LAS 100.00"
        )
        assert "Punctuation is left out" in page.inner_text("body")
        assert not re.search("the (first|second)", page.inner_text("body"))
    forms = page.locator("details[open] .drawing").last.locator(".word").all_text_contents()
    tree = next(one for one in gold if one.forms == forms)
    wrong = [word for word in tree if word.head != (word.id > 1) and word.upos != "PUNCT"]
    expected = [f"gold: {['root', *forms][word.head]}" for word in wrong]
    assert page.locator("details[open] .remark").all_text_contents() == expected


def test_sketches_by_tree_and_by_typing(page, serving, client, rich_model, sketches):
    def sketch(word):
        page.fill("#word", word)
        page.press("#word", "Enter")
        page.wait_for_selector(f".collocate:has-text('{collocates[word]}')").click()
        page.wait_for_selector(f"#examples:has-text('{word}') .arc.marked")

    collocates = {"<b>": "onerror", "כלב": "גדול"}
    assert client.get("/sketch?word=a").status_code == 404
    with serving(rich_model.path, "--stats", sketches) as (_, own):
        expected = treetally.sketch(sketches, "opened")
        assert own.get("/sketch?word=opened").json() == expected
        assert own.get("/sketch?word=opened&limit=0").status_code == 400
        page.set_viewport_size({"width": 360, "height": 700})
        page.goto(str(own.base_url))
        parse(page, "Ada opened the box.")
        page.click("main .word[data-word='2']")
        page.wait_for_selector(".relation:has-text('obl:with')")
        listed = [one for group in expected["relations"] for one in group["collocates"]]
        assert page.locator(".collocate").all_text_contents() == [one["lemma"] for one in listed]
        page.locator(".collocate").first.click()
        page.wait_for_selector("#examples")
        shown = [text.strip() for text in page.locator(".example p").all_text_contents()]
        assert shown == [example["text"] for example in listed[0]["examples"]]
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        sketch("<b>")
        assert page.locator("#sketch img, #sketch b").count() == 0
        sketch("כלב")
        lefts = [word.bounding_box()["x"] for word in page.locator("#examples .word").all()]
        assert len(lefts) == 3 and lefts == sorted(lefts, reverse=True)
