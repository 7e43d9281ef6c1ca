site_name: gpu-dpa
strict: true
theme: readthedocs
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Tutorial: tutorial.md
  - A planner's week: week.md
  - Using it:
      - usage.md
      - instances.md
      - shop-rules.md
      - unbuffered.md
      - objectives.md
      - shifts.md
      - template.md
      - files.md
      - results.md
      - replanning.md
      - long-runs.md
      - islands.md
      - back-ends.md
      - throughput.md
      - engine.md
      - studies.md
  - Methods:
      - dpa-plus.md
      - beam-search.md
      - large-instances.md
      - dpa.md
      - rivals.md
      - bound.md
  - Figures:
      - benchmarks.md
      - reproduction.md
  - Reference:
      - api.md
      - glossary.md
  - Development:
      - design.md
      - testing.md
      - hardware.md
