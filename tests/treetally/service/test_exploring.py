"""Sketches and search, served and on the page: addresses, failures, the keyboard, contrast and the API's viewer."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import treetally
from parser_core.text.drawing import is_right_to_left
from treetally import Sentence

OBJECTS = "pattern { V [upos=VERB]; V -[obj]-> O }"
ENDLESS = "pattern { " + "; ".join(f"N{number}$ []" for number in range(30)) + " }"
# The lowest contrast of any text with the nearest background behind it, as WCAG defines it.
LOWEST_CONTRAST = """() => {
  const light = (colour) => colour.match(/[\\d.]+/g).slice(0, 3).map((v) => v / 255)
    .map((v) => (v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4))
    .reduce((sum, v, i) => sum + v * [0.2126, 0.7152, 0.0722][i], 0.05);
  const around = (one) => (one ? [getComputedStyle(one), ...around(one.parentElement)] : []);
  const hasText = (one) => one.checkVisibility() && [...one.childNodes].some((n) => n.nodeType === 3 && n.data.trim());
  return Math.min(...[...document.body.querySelectorAll("*")].filter(hasText).map((one) => {
    const styles = around(one);
    const back = light(styles.find((style) => style.backgroundColor !== "rgba(0, 0, 0, 0)").backgroundColor);
    const own = light(one instanceof SVGElement ? styles[0].fill : styles[0].color);
    return styles.some((style) => style.opacity < 1) ? 1 : Math.max(own / back, back / own);
  }));
}"""


@pytest.fixture(scope="module")
def service(serving, rich_model, model, sketches, folder):
    corpus = "--corpus", folder / "sketched.conllu", "--max-search-seconds", 1
    with serving(rich_model.path, f"plain={model.path}", "--stats", sketches, *corpus, "--threads", 2) as (_, client):
        yield client


@pytest.fixture
def opened(page, service):
    page.set_default_timeout(15_000)
    page.goto(str(service.base_url))
    page.wait_for_selector(".arc")
    return page


def submit(page, field, text):
    page.fill(field, text)
    page.press(field, "Control+Enter" if field in ("#text", "#pattern") else "Enter")


def is_in_view(page, selector):
    box, size = page.locator(selector).first.bounding_box(), page.viewport_size
    return 0 <= box["x"] <= size["width"] - box["width"] + 1 and -1 <= box["y"] < size["height"]


def test_the_route_gives_what_the_function_does(service, folder):
    frame = treetally.search(folder / "sketched.conllu", OBJECTS)
    found = service.get("/search", params={"pattern": OBJECTS, "offset": 3, "limit": 4}).json()
    assert found["count"] == len(frame) and [hit["text"] for hit in found["hits"]] == frame.text[3:7].tolist()
    groups = service.get("/search", params={"pattern": OBJECTS, "by": "O.form", "limit": 1000}).json()["groups"]
    assert {group["values"][0]: group["count"] for group in groups} == frame["O.form"].value_counts().to_dict()
    refusal = service.get("/search", params={"pattern": "pattern { V [ }"})
    assert refusal.status_code == 400 and "line 1, column 15" in refusal.text


def test_every_collocate_leads_to_just_its_occurrences(service):
    relations = service.get("/sketch", params={"word": "opened", "limit": 2}).json()["relations"]
    assert any(":" in relation["relation"] for relation in relations)
    for relation, one in ((own, one) for own in relations for one in own["collocates"]):
        row = {name: relation[name] for name in ("upos", "relation", "role")}
        asked = {**row, "word": "opened", "collocate": one["lemma"], "collocate_upos": one["upos"]}
        pattern = service.get("/sketch/trees", params=asked).json()["pattern"]
        assert service.get("/search", params={"pattern": pattern}).json()["count"] == one["count"]


def test_endless_searches_end_and_hold_no_parsing_up(service):
    with ThreadPoolExecutor(3) as pool:
        searches = [pool.submit(service.get, "/search", params={"pattern": ENDLESS, "limit": 0}) for _ in range(3)]
        assert service.post("/parse", json={"text": "Ada worked."}).status_code == 200
        assert [(one.result().status_code, "more than 1 seconds" in one.result().text) for one in searches] == [
            (400, True)
        ] * 3
    assert service.get("/search", params={"pattern": OBJECTS}).status_code == 200


def test_every_view_has_an_address_and_typed_text_survives(opened, service):
    page = opened
    submit(page, "#word", "Opened")
    page.click(".relation:has-text('obl:with') .collocate >> nth=0")
    page.wait_for_selector("#examples .arc")
    count = re.search(r"\d+", page.inner_text(".occurrences"))[0]
    sketch_address = page.url
    page.click(".occurrences")
    page.wait_for_selector(f"#search-status:has-text('{count} match')")
    assert is_in_view(page, ".hit") and page.locator(".hit").first.locator(".word.matched").count() == 3
    page.fill("#pattern", OBJECTS)
    submit(page, "#by", "O.form")
    page.wait_for_selector(".groups")
    page.fill("#text", "Never sent")
    page.reload()
    form, number, _ = page.wait_for_selector(".groups tr:nth-child(2)").inner_text().split()
    assert page.input_value("#text") == "Never sent"
    page.click(".groups button >> nth=0")
    page.wait_for_selector(f"#search-status:has-text('{number} match')")
    assert form in page.inner_text(".hit")
    page.go_back()
    page.wait_for_selector(".groups")
    page.goto("about:blank")
    page.goto(sketch_address)
    page.wait_for_selector("#examples .arc")
    assert "Showing opened" in page.inner_text("#readings") and is_in_view(page, "#examples")
    submit(page, "#versus", "worked")
    page.wait_for_selector(".relation:has-text('nsubj') .both")


def test_failures_are_told_where_they_happen_and_lose_nothing(opened):
    page = opened
    submit(page, "#word", "opened")
    page.wait_for_selector(".relation")
    page.route(re.compile(r"/(trees|sketch|models)(?!\.js)"), lambda route: route.abort())
    page.click(".collocate >> nth=0")
    assert "does not answer" in page.wait_for_selector("#examples .error").inner_text()
    submit(page, "#word", "box")
    assert "Could not look up box" in page.wait_for_selector("#sketch-status.error").inner_text()
    submit(page, "#text", "Chen worked.")
    assert "does not answer" in page.wait_for_selector("#status.error").inner_text()
    assert page.locator(".relation").count() == 0 and "cake" in page.text_content("main")
    page.reload()
    submit(page, "#text", "Dara worked.")
    page.wait_for_selector("#status.error")
    page.unroute_all()
    page.click("#status button")
    page.wait_for_selector("main .word:has-text('Dara')")
    assert page.locator("#model option").all_text_contents() == ["rich", "plain"]


def test_a_frozen_server_times_out_and_a_late_answer_is_dropped(opened):
    page, held = opened, []
    submit(page, "#word", "opened")
    page.route("**/sketch/trees?*", lambda route: held.append(route))
    page.click(".collocate >> nth=0")
    page.wait_for_selector("#examples:has-text('Fetching examples')")
    page.dispatch_event("#upos", "change")
    page.wait_for_selector(".relation")
    page.unroute_all()
    assert page.locator("#examples").count() == 0
    page.evaluate(
        "() => { const real = AbortSignal.timeout; AbortSignal.timeout = (ms) => real.call(AbortSignal, ms / 100) }"
    )
    page.route("**/trees", lambda route: held.append(route))
    submit(page, "#text", "Chen worked.")
    assert "has not answered" in page.wait_for_selector("#status.error").inner_text()


def test_by_keyboard_a_tree_is_one_stop_and_escape_closes_its_panel(opened):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
        return page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.id")

    page = opened
    page.focus("button.svg")
    assert press("Tab").startswith("nsubj arc of She")
    assert press("ArrowRight", "ArrowDown") == "Sketch of ate"
    assert press("Tab") == "word" and press("Shift+Tab", "ArrowUp", "Enter") == "root → ate (root)"
    assert press("Escape").startswith("root arc of ate") and page.locator(".evidence").count() == 0


def test_on_a_phone_every_answer_is_in_view_and_has_contrast(opened):
    page = opened
    page.set_viewport_size({"width": 320, "height": 600})
    page.select_option("#other", "plain")
    page.wait_for_selector(".caption:has-text('plain')")
    page.click(".arc[data-word='4'] text >> nth=0")
    assert is_in_view(page, ".evidence") and is_in_view(page, ".scores")
    page.click("main .word[data-word='2'] >> nth=0")
    submit(page, "#word", "opened")
    page.click(".collocate >> nth=0")
    page.wait_for_selector("#examples .arc")
    assert is_in_view(page, "#examples p")
    submit(page, "#pattern", OBJECTS)
    page.wait_for_selector(".hit")
    assert is_in_view(page, ".hit .arc.marked text") and page.evaluate("document.documentElement.scrollWidth") <= 320
    assert page.locator(".doubtful").count() and page.evaluate(LOWEST_CONTRAST) >= 4.5


def test_names_do_not_turn_a_sentence_round_and_brackets_face_inwards(page):
    arabic = "زار Massachusetts Institute of Technology ( مرة )".split()
    assert is_right_to_left(arabic) and is_right_to_left(["Microsoft", "Corporation", "أعلنت"])
    assert not is_right_to_left("كتاب means book".split()) and not is_right_to_left(["NASA"])
    page.set_content(Sentence(arabic, heads=[0] + [1] * 7).to_svg())
    directions = page.eval_on_selector_all(".word", "all => all.map(word => getComputedStyle(word).direction)")
    assert directions == ["rtl", *["ltr"] * 4, *["rtl"] * 3]


def test_in_the_api_viewer_every_example_runs(page, service):
    outside, description = [], service.get("/openapi.json").json()
    page.route(lambda url: not url.startswith(str(service.base_url)), lambda route: outside.append(route.abort()))
    page.goto(f"{service.base_url}/docs")
    page.wait_for_selector("text=Parse text or tokens")
    assert page.locator(".opblock").count() == sum(map(len, description["paths"].values())) > 10
    for operation in page.locator(".opblock").all():
        operation.locator(".opblock-summary-control").click()
        operation.locator(".try-out__btn").click()
        with page.expect_response(re.compile("/[a-z/]+(\\?|$)")) as answered:
            operation.locator(".execute").click()
        assert answered.value.status == 200, answered.value.url
        assert "/process" not in answered.value.url or "\troot\t" in answered.value.json()["result"]
        operation.locator(".opblock-summary-control").click()
    assert not outside and '"422"' not in service.get("/openapi.json").text
    assert "400" in description["paths"]["/parse"]["post"]["responses"]
