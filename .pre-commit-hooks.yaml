- id: jqsem-lint
  name: jqsem lint
  description: Finds the calls of jq that are wrong, or that break on another version of jq
  entry: jqsem lint
  language: rust
  types: [text]
  require_serial: true
