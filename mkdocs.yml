site_name: gsw
site_description: Randomize field experiments, and estimate their effects
strict: true
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2
extra_css: [site.css]
markdown_extensions:
  - toc:
      permalink: true
nav:
  - Home: index.md
  - tutorial.md
  - Start:
      - how-to/install.md
      - how-to/choose.md
      - how-to/stata.md
      - how-to/upgrade.md
  - Size and plan:
      - how-to/power.md
      - how-to/study.md
      - how-to/register.md
  - Assign:
      - how-to/recipes.md
      - how-to/data.md
      - how-to/levels.md
      - how-to/adopt.md
      - how-to/lists.md
  - Analyze:
      - how-to/formulas.md
      - how-to/joins.md
      - how-to/attrition.md
      - how-to/subgroups.md
      - how-to/combine.md
      - how-to/regressions.md
  - Publish:
      - how-to/tables.md
      - how-to/deposit.md
  - Explanation:
      - explanation/designs.md
      - explanation/analysis.md
      - explanation/audit.md
      - explanation/method.md
      - explanation/evidence.md
      - explanation/performance.md
  - Reference:
      - reference/commands.md
      - reference/keys.md
      - reference/results.md
      - reference/warnings.md
      - reference/formats.md
      - reference/python.md
      - reference/glossary.md
      - reference/references.md
