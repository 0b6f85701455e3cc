site_name: pymoo-kanban
site_description: How many kanban cards, and what lot sizes?
strict: true
use_directory_urls: false  # so that the pages open from a folder, without a server
exclude_docs: |
  site/*.py
  __pycache__/
hooks: [docs/site/hooks.py]
watch: [README.md]
extra_css: [site/style.css]
extra:
  generator: false

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # a web font would need the network
  palette:
    primary: blue grey
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - toc:
      permalink: true
      toc_depth: 3
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: true
            show_root_toc_entry: false
            show_source: false
            show_labels: false
            line_length: 90
            docstring_section_style: list

nav:
  - Home: index.md
  - Tutorials:
      - Cards for your parts: tutorial/parts.md
      - Cards for your line: tutorial/line.md
      - From a log to a recommendation: tutorial/log.md
      - The line in pymoo: tutorial/pymoo.md
  - How to:
      - Install: how-to/install.md
      - Size an ERP export: how-to/erp-export.md
      - Use your own orders and times: how-to/own-data.md
      - Model an oven: how-to/oven.md
      - Model a shared operator: how-to/shared-operator.md
      - Size a supermarket: how-to/supermarket.md
      - Model a job shop: how-to/job-shop.md
      - Size linked loops: how-to/assembly.md
      - Ask what if: how-to/what-if.md
      - Test your algorithm against GA: how-to/own-algorithm.md
      - Solve your own problem: how-to/own-problem.md
      - Try your own policy: how-to/own-policy.md
      - Run on a cluster: how-to/cluster.md
      - Work on the project: how-to/contribute.md
  - Reference:
      - Glossary: reference/glossary.md
      - Commands: reference/commands.md
      - Results: reference/results.md
      - Metrics: reference/metrics.md
      - The line file: reference/line-file.md
      - The floor: reference/floor.md
      - Routes and due dates: reference/routes.md
      - Make to stock: reference/stock.md
      - Components and suppliers: reference/components.md
      - Scenarios: reference/scenarios.md
      - Policies: reference/policies.md
      - Drafting a line file: reference/init.md
      - Data files: reference/data-files.md
      - The parts table: reference/parts-table.md
      - Algorithms: reference/algorithms.md
      - The selection: reference/selection.md
      - Python:
          - Overview: reference/python.md
          - kanban_problem: reference/api/kanban_problem.md
          - algorithms: reference/api/algorithms.md
          - studies: reference/api/studies.md
  - Background:
      - How the cards work: background/cards.md
      - Which policy is best?: background/best-policy.md
      - The model: background/model.md
      - The steady state: background/steady-state.md
      - How a design is chosen: background/recommendation.md
      - How stock is sized: background/sizing.md
      - How demand is forecast: background/forecast.md
      - The paper, reproduced: background/reproduction.md
      - Benchmarks: background/benchmarks.md
      - Search benchmarks: background/search-benchmarks.md
      - Architecture: background/architecture.md
  - Changelog: CHANGELOG.md
