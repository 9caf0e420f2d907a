format: jb-book
root: chapters/index
parts:
  - caption: Chapters
    numbered: 2
    chapters:
      - file: chapters/foundations/index
        sections:
          - file: chapters/foundations/tails
          - file: chapters/foundations/maxima
          - file: chapters/foundations/regular-variation
          - file: chapters/foundations/big-jump
          - file: chapters/foundations/block-maxima
          - file: chapters/foundations/peaks
          - file: chapters/foundations/tail-index
          - file: chapters/foundations/choice-of-k
  - caption: Appendix
    chapters:
      - file: chapters/appendix/verification
      - file: chapters/appendix/bibliography
