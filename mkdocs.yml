site_name: heatprobe
site_description: Conductivity, diffusivity, gradient and heat flux from raw thermistor logs
site_dir: build/site
strict: true
# Plain file names, so that the site also opens from a disk.
use_directory_urls: false

theme:
  name: material
  font: false # nothing is fetched
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

exclude_docs: |
  scripts/

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false }
            docstring_section_style: list
            show_root_heading: true
            show_source: false
            show_bases: false
            members_order: __all__
            filters: ["!^_"]

nav:
  - index.md
  - Getting started:
      - walkthrough.md
      - campaign.md
      - review.md
  - Methods:
      - methods/marine.md
      - methods/borehole.md
      - methods/downhole.md
      - methods/recovery.md
      - methods/needle.md
      - methods/angstrom.md
      - methods/rod.md
      - methods/ring.md
      - methods/seepage.md
      - corrections.md
      - uncertainty.md
      - methods/cylinder.md
  - Logs:
      - formats.md
      - instruments.md
      - marine-logs.md
  - Results:
      - products.md
      - report.md
      - export.md
  - Running:
      - operation.md
      - prefect.md
  - Evidence:
      - validation.md
      - performance.md
  - Look-up:
      - keys.md
      - python.md
      - api.md
      - glossary.md
      - references.md
  - Developing:
      - extending.md
      - architecture.md
