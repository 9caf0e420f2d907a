"""Makes a deck of slides for each meeting of the courses, from a built site.

`lesson` picks the slides of a page, `decks` joins them as Markdown and renders that, and `folder`
spares what a lecturer has edited. In the browser, `deck.js` splits a slide that is too long.
"""

from .decks import write_slides

__all__ = ["write_slides"]
