"""Writes the decks: `python -m booktools.slides SITE TARGET`."""

import sys
from pathlib import Path

from . import write_slides

site, target = map(Path, sys.argv[1:])
for name in write_slides(site, target):
    print(f"Kept your edits to {name}. Delete it to have it made afresh.")
print(f"The decks are listed in {target / 'index.html'}")
