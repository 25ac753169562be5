site_name: wagonlife
site_dir: site
use_directory_urls: false
hooks: [docs/outside_pages.py]
exclude_docs: |
  /outside_pages.py
  __pycache__/
theme:
  name: readthedocs
  # It would be fetched from another host.
  highlightjs: false
extra_css: [site.css]
validation:
  anchors: warn
nav:
  - index.md
  - tutorial.md
  - Using it:
      - your-data.md
      - loading.md
      - report.md
      - bi.md
      - fitting.md
      - python.md
      - examples/pgk/README.md
      - examples/toronto/README.md
  - Running it:
      - operations.md
      - monitoring.md
      - databases.md
      - performance.md
  - Methods:
      - methods/README.md
      - methods/histories.md
      - methods/life-distributions.md
      - methods/life-models.md
      - methods/availability.md
      - methods/hazard-model.md
      - methods/wear.md
      - methods/spares.md
      - methods/forecasts.md
      - methods/plan.md
      - methods/capacity.md
  - Reference:
      - settings.md
      - data-dictionary.md
      - reference.md
      - architecture.md
