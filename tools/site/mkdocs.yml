site_name: igrad
docs_dir: ../../docs
use_directory_urls: false
theme: { name: readthedocs, highlightjs: false }
hooks: [links.py]
nav:
  - index.md
  - gallery.md
  - tutorial.md
  - How to:
      - installing.md
      - boundaries.md
      - curved.md
      - steady.md
      - gases.md
      - viscosity.md
      - measurements.md
      - choosing-settings.md
      - trust.md
      - convergence.md
      - refinement.md
      - optimization.md
      - design.md
      - python.md
      - time-averages.md
      - real-charge.md
      - control-history.md
      - learned-source.md
      - visualisation.md
      - clusters.md
      - restart.md
      - scaling.md
  - Reference:
      - commands.md
      - case-file.md
      - results-files.md
      - library.md
  - Method:
      - method.md
      - checkpointing.md
      - validation.md
      - results.md
      - performance.md
  - The code:
      - architecture.md
      - contributing.md
