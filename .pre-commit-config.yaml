# The hooks use the tools of the active environment, so they match constraints.txt.
repos:
  - repo: local
    hooks:
      - {id: ruff-check, name: ruff check, entry: ruff check --fix, language: system, types: [python]}
      - {id: ruff-format, name: ruff format, entry: ruff format, language: system, types: [python]}
      - {id: pyright, name: pyright, entry: basedpyright, language: system, types: [python], pass_filenames: false}
      - {id: layers, name: import layers, entry: lint-imports, language: system, types: [python], pass_filenames: false}
