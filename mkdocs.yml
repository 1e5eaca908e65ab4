site_name: pynn-neuromap
site_dir: build/site
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - tutorial.md
  - Using it:
      - commands.md
      - scripts.md
      - emulator.md
      - spynnaker-on-nest.md
      - inputs.md
      - matrices.md
      - sweeps.md
      - timing.md
      - sizing.md
      - large-networks.md
      - diff.md
      - exports.md
      - limits.md
  - Results:
      - outputs.md
      - pages.md
  - Machines and mappers:
      - platforms.md
      - neuromap.md
      - mapping.md
      - published-mappers.md
      - own-stages.md
  - Reference:
      - python-api.md
      - workload-file.md
      - references.md
  - Evidence:
      - validation.md
      - reproductions.md
      - benchmarks.md
  - The code:
      - architecture.md
      - contributing.md
