# The tools come from the active environment, so their versions are those that CI would install.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --force-exclude --fix
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types: [python]
      - id: mypy
        name: mypy
        entry: mypy --strict tlnet
        language: system
        files: ^tlnet/
        pass_filenames: false
      - id: lint-imports
        name: imports run one way
        entry: lint-imports
        language: system
        files: ^tlnet/
        pass_filenames: false
