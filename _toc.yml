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
      - file: chapters/deflation/index
        sections:
          - file: chapters/deflation/true-tail
          - file: chapters/deflation/frechet
          - file: chapters/deflation/gumbel
          - file: chapters/deflation/weibull-type
          - file: chapters/deflation/bounded
          - file: chapters/deflation/value-at-risk
          - file: chapters/deflation/estimating-heavy
          - file: chapters/deflation/estimating-light
          - file: chapters/deflation/mixtures
          - file: chapters/deflation/tables
      - file: chapters/premiums/index
        sections:
          - file: chapters/premiums/distortions
          - file: chapters/premiums/estimators
          - file: chapters/premiums/limits
          - file: chapters/premiums/bias
          - file: chapters/premiums/intervals
          - file: chapters/premiums/danish
      - file: chapters/aggregation/index
        sections:
          - file: chapters/aggregation/theorem
          - file: chapters/aggregation/examples
          - file: chapters/aggregation/weights
          - file: chapters/aggregation/rare-events
          - file: chapters/aggregation/accuracy
          - file: chapters/aggregation/portfolios
      - file: chapters/order-statistics/index
        sections:
          - file: chapters/order-statistics/classes
          - file: chapters/order-statistics/theorem
          - file: chapters/order-statistics/examples
          - file: chapters/order-statistics/allocation
          - file: chapters/order-statistics/reinsurance
      - file: chapters/practice/index
        sections:
          - file: chapters/practice/case-study
          - file: chapters/practice/your-losses
  - caption: Appendix
    chapters:
      - file: chapters/appendix/verification
      - file: chapters/appendix/corrections
      - file: chapters/appendix/teaching
      - file: chapters/appendix/notation
      - file: chapters/appendix/interface
        sections:
          - file: chapters/appendix/interface/estimation
          - file: chapters/appendix/interface/laws
          - file: chapters/appendix/interface/deflation
          - file: chapters/appendix/interface/premiums
          - file: chapters/appendix/interface/aggregation
          - file: chapters/appendix/interface/plots
          - file: chapters/appendix/interface/tools
      - file: chapters/appendix/performance
      - file: chapters/appendix/bibliography
