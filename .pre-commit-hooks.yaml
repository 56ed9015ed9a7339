- id: jqsem-lint
  name: jqsem lint
  description: Finds the calls of jq that are wrong, or that break on another version of jq
  entry: jqsem lint
  # pre-commit builds a hook in Rust without the lock file. The wheel's build, which it uses for Python, keeps to it.
  language: python
  types: [text]
  require_serial: true
