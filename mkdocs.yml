site_name: ledchips
site_dir: build/site
use_directory_urls: false  # The site can then be read from a folder, without a server.
strict: true

theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3
extra_css: [site.css]
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight: {noclasses: true, pygments_style: friendly}
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [lib, tools]
          options:
            allow_inspection: false
            docstring_style: sphinx
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            extensions: [docs/hooks.py]
            # Private names are left out, and so are those that only the library's own layers use.
            filters: ["!^_", "!^(attach|detach|lend_rows|outputs|store_rows|tables|REPLIES_TO_OWN_PORT)$"]
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
            show_attribute_values: false

nav:
  - index.md
  - Start:
      - first-project.md
      - install.md
      - windows.md
      - editor.md
  - Build a rig:
      - bd2808.md
      - stp1612pw05.md
      - bd18378.md
      - bd18377.md
      - calc.md
      - buses.md
      - boards.md
  - Draw:
      - drivers.md
      - pixels.md
      - effects.md
      - matrix.md
  - Control it over Wi-Fi:
      - network.md
      - home-assistant.md
  - Work without hardware:
      - simulator.md
      - simulator-inputs.md
      - simulator-tests.md
  - Calibrate a panel:
      - bd81849.md
      - gamma.md
  - Find a fault:
      - troubleshooting.md
      - assumptions.md
  - API reference:
      - api/drivers.md
      - api/buses.md
      - api/pixels.md
      - api/effects.md
      - api/matrix.md
      - api/network.md
      - api/simulator.md
  - Internals:
      - internals/architecture.md
      - internals/figures.md
      - internals/testing.md
      - internals/buses.md
      - internals/drivers.md
      - internals/pixels.md
      - internals/effects.md
      - internals/network.md
      - internals/deploy.md
      - internals/design-tools.md
      - internals/simulator.md
      - internals/simulator-views.md
      - internals/chip-models.md
      - internals/emulated-pico.md
      - internals/machine-code.md
