- id: jqsem-lint
  name: jqsem lint
  description: Finds the calls of jq that are wrong, or that break on another version of jq
  entry: jqsem lint
  # With `rust`, pre-commit ignores Cargo.lock. With `python`, it builds through maturin, which uses the lock file.
  language: python
  types: [text]
  require_serial: true
