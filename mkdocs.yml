# The site that `make docs` builds with Zensical.
site_name: pubobench
site_description: Reduce, solve and compare higher-order binary optimisation problems
strict: true
use_directory_urls: false  # So that the links also work when the site is opened as files.

validation:
  invalid_links: true
  invalid_link_anchors: true

theme:
  font: false  # So that the site fetches nothing.
  features: [navigation.sections, content.code.copy, search.highlight]

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: google
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            show_labels: false
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            inherited_members: true
            filters: ["!^_"]

nav:
  - index.md
  - Guides:
      - guides/compare_as_the_paper.md
      - guides/measure_a_reduction.md
      - guides/write_a_model.md
      - guides/go_to_a_machine.md
      - guides/bring_your_own_solver.md
  - Reference:
      - glossary.md
      - reference/formats.md
      - reference/models.md
      - reference/reductions.md
      - reference/penalties.md
      - reference/hardware.md
      - reference/chips.md
      - reference/samples.md
      - reference/solvers.md
      - reference/own_solver.md
      - reference/extending.md
      - reference/compare.md
      - reference/verdict.md
      - reference/numbers.md
      - reference/applications.md
      - reference/python.md
      - reference/api.md
      - reference/command_line.md
  - Background:
      - paper.md
      - benchmarks.md
      - architecture.md
