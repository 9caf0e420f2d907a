"""Makes decks from a page written as the site writes them. tests/site has the real ones."""

import pytest

pytest.importorskip("jupyter_book")

from booktools.slides import write_slides

PAGE = r"""<article><section><h1>1.2. Sums<a class="headerlink">#</a></h1>
<div class="box aims"><p class="admonition-title">In this lesson</p><p>You will learn to</p>
<ul><li><p>add.</p></li></ul><p>You need nothing.</p></div>
<p>How much is it?</p><p>Chatter.</p>
<section><h2>Adding</h2><p>The total is</p>
<div class="math"><span class="eqno">(1.4)</span>\[s &lt; a_1 * b_1\]</div><p>in money.</p>
<figure id="fig-sum"><img src="../../_images/0a.png"><figcaption>
<span class="caption-number">Figure 1.3 </span><span class="caption-text">A sum.</span>
</figcaption></figure>
<div class="box proof theorem"><p class="admonition-title">Theorem 1.5 (Order (of terms))</p>
<section><p>By <a href="#eq">(1.4)</a>, <span class="math">\(s\)</span> is 4.</p></section></div>
<div class="box proof"><p>Proof. Count.</p></div></section>
<section id="summary"><h2>Summary</h2><ul><li><p>Sums add up.</p></li></ul></section>
<section><h2>Exercises</h2>
<div class="box exercise" id="ex-add"><p class="admonition-title">Exercise 1.1 (Add ★)</p>
<p>Add them.</p></div><details class="box solution"><p>The secret.</p></details>
</section></section></article>"""
WEEK = """### Week {}: sums

Learn to add.

- **Lessons:**
  {{doc}}`../one/sums`.
- **Exercises:** {{ref}}`ex-add`.

"""
PLAN = f"""(course-shared)=
## Both

{WEEK.format(1)}(course-long)=
## The long route

{WEEK.format(2)}"""
DECK = r"""# Week 2: sums|Learn to add.|- 1.2. Sums|*The long route*
# 1.2. Sums|You will learn to|- add.
## The question|How much is it?
## Adding|The total is|$$ s < a_1 * b_1 \tag{1.4} $$|in money.
## **Figure 1.3** Adding|![Figure 1.3](figures/fig-sum.png)|A sum.
## **Theorem 1.5** Order (of terms)|By (1.4), $s$ is 4.|<aside>|$$ s < a_1 * b_1 \tag{1.4} $$|</aside>
## Summary|- Sums add up.
## **Exercise 1.1** Add ★|Add them."""  # noqa: E501


@pytest.fixture
def make(tmp_path):
    """Return a function that makes the decks from a page and a plan, into tmp_path."""

    def make_decks(page=PAGE, plan=PLAN):
        site = tmp_path / "site"
        for name, text in {"chapters/one/sums.html": page, "_images/0a.png": "dots"}.items():
            (site / name).parent.mkdir(parents=True, exist_ok=True)
            (site / name).write_text(text, encoding="utf-8")
        (site / "plan.md").write_text(plan, encoding="utf-8")
        return write_slides(site, tmp_path, site / "plan.md")

    return make_decks


def test_a_deck_has_what_is_taught_and_neither_proofs_nor_solutions(make, tmp_path):
    assert make() == []
    slides = (tmp_path / "long-02.md").read_text("utf-8").strip().split("\n\n---\n\n")
    assert [s.replace("\n\n", "|").replace("\n", " ") for s in slides] == DECK.splitlines()
    shown = (tmp_path / "long-02.html").read_text("utf-8")
    assert shown.count("<section>") == len(slides)
    assert shown.count(r"s &lt; a_1 * b_1 \tag{1.4}") == 2
    assert (tmp_path / "figures/fig-sum.png").read_text() == "dots"
    assert '"long-01.html">Week 1: sums' in (tmp_path / "index.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["long-01.md", "long-01.html"])
def test_an_edited_deck_is_kept_while_the_others_follow_the_book(make, tmp_path, name):
    make()
    edited, changed = tmp_path / name, PAGE.replace("is 4", "is 5")
    edited.write_text(edited.read_text("utf-8").replace("Add them", "Try it"), encoding="utf-8")
    for _ in range(2):
        assert make(changed) == [name]
        assert "Try it" in (tmp_path / "long-01.html").read_text("utf-8")
        assert "is 5" in (tmp_path / "long-02.html").read_text("utf-8")
    edited.unlink()
    assert make(changed) == []
    assert "is 5" in (tmp_path / "long-01.html").read_text("utf-8")


def test_a_file_that_was_there_before_is_kept(make, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    assert make() == ["index.html"]
    assert (tmp_path / "index.html").read_text() == "mine"


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("ex-add", "ex-other", "sets ex-other, which is on none"),
        ("one/sums", "one/other", "there is no page .*other.html"),
        ("Exercises:", "Exercise:", "may list only"),
    ],
)
def test_a_fault_in_the_plan_is_named(make, right, wrong, message):
    with pytest.raises((ValueError, FileNotFoundError), match=message):
        make(plan=PLAN.replace(right, wrong))
