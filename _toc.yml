format: jb-book
root: chapters/index
parts:
  - caption: Chapters
    numbered: 2
    chapters:
      - file: chapters/foundations/index
        sections:
          - file: chapters/foundations/tails
          - file: chapters/foundations/poisson-process
          - file: chapters/foundations/maxima
          - file: chapters/foundations/regular-variation
          - file: chapters/foundations/second-order
          - file: chapters/foundations/big-jump
          - file: chapters/foundations/copulas
          - file: chapters/foundations/block-maxima
          - file: chapters/foundations/peaks
          - file: chapters/foundations/tail-index
          - file: chapters/foundations/epd
          - file: chapters/foundations/matthys-beirlant
          - file: chapters/foundations/weibull-tails
          - file: chapters/foundations/choice-of-k
          - file: chapters/foundations/review
      - file: chapters/deflation/index
        sections:
          - file: chapters/deflation/true-tail
          - file: chapters/deflation/frechet
          - file: chapters/deflation/gumbel
          - file: chapters/deflation/gumbel-second-order
          - file: chapters/deflation/gumbel-product
          - file: chapters/deflation/weibull-type
          - file: chapters/deflation/bounded
          - file: chapters/deflation/value-at-risk
          - file: chapters/deflation/estimating-heavy
          - file: chapters/deflation/estimating-light
          - file: chapters/deflation/mixtures
          - file: chapters/deflation/mixtures-tail
          - file: chapters/deflation/tables
          - file: chapters/deflation/notes-expansions
          - file: chapters/deflation/notes-applications
          - file: chapters/deflation/review
      - file: chapters/premiums/index
        sections:
          - file: chapters/premiums/distortions
          - file: chapters/premiums/empirical
          - file: chapters/premiums/estimators
          - file: chapters/premiums/brownian-motion
          - file: chapters/premiums/limits
          - file: chapters/premiums/limits-matthys-beirlant
          - file: chapters/premiums/bias
          - file: chapters/premiums/intervals
          - file: chapters/premiums/danish
          - file: chapters/premiums/notes
          - file: chapters/premiums/review
      - file: chapters/aggregation/index
        sections:
          - file: chapters/aggregation/theorem
          - file: chapters/aggregation/poisson-limit
          - file: chapters/aggregation/examples
          - file: chapters/aggregation/opposite
          - file: chapters/aggregation/many-risks
          - file: chapters/aggregation/weights
          - file: chapters/aggregation/rare-events
          - file: chapters/aggregation/importance-sampling
          - file: chapters/aggregation/accuracy
          - file: chapters/aggregation/portfolios
          - file: chapters/aggregation/tail-dependence
          - file: chapters/aggregation/notes
          - file: chapters/aggregation/review
      - file: chapters/order-statistics/index
        sections:
          - file: chapters/order-statistics/classes
          - file: chapters/order-statistics/assumptions
          - file: chapters/order-statistics/theorem
          - file: chapters/order-statistics/corollaries
          - file: chapters/order-statistics/examples
          - file: chapters/order-statistics/allocation
          - file: chapters/order-statistics/reinsurance
          - file: chapters/order-statistics/notes
          - file: chapters/order-statistics/review
      - file: chapters/real-data/index
        sections:
          - file: chapters/real-data/limits
          - file: chapters/real-data/clusters
          - file: chapters/real-data/trends
          - file: chapters/real-data/point-process
          - file: chapters/real-data/joint-extremes
          - file: chapters/real-data/annual-loss
          - file: chapters/real-data/review
      - file: chapters/practice/index
        sections:
          - file: chapters/practice/case-study
          - file: chapters/practice/your-losses
  - caption: Appendix
    chapters:
      - file: chapters/appendix/verification
      - file: chapters/appendix/corrections
      - file: chapters/appendix/teaching
      - file: chapters/appendix/projects
      - file: chapters/appendix/notation
      - file: chapters/appendix/glossary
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
      - file: chapters/appendix/writing
      - file: chapters/appendix/extending
      - file: chapters/appendix/bibliography
      - file: chapters/appendix/index
