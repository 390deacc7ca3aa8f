site_name: discflux
site_description: Traffic on road networks whose flow-density diagram has a jump
use_directory_urls: false  # pages open from the disk too; search needs `mkdocs serve`
exclude_docs: |
  hooks.py
  __pycache__/
hooks: [docs/hooks.py]
extra_css: [style.css]

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Simulating:
      - scenarios.md
      - schemes.md
      - routing.md
      - results.md
      - ensembles.md
  - Your own data:
      - networks.md
      - openstreetmap.md
      - fitting.md
      - calibration.md
  - Mathematics:
      - method.md
      - verify.md
  - Reference:
      - api.md
      - formats.md
      - performance.md
      - architecture.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the site fetches nothing
  features: [content.code.copy, navigation.sections, search.highlight]

markdown_extensions:
  - admonition
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - pymdownx.betterem: {smart_enable: all}  # as on GitHub, the star of u* opens no emphasis
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!.*"]  # docs/api.md lists the public members
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
