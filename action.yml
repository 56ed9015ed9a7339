name: jqsem conform
description: Scores a jq implementation against jq, and fails on a defect that its baseline does not accept
inputs:
  subject:
    description: The side to test, such as target/release/myjq or "adapter:node adapter.mjs"
    required: true
  baseline:
    description: The baseline file, if there is one
    default: ""
  arguments:
    description: Further arguments of `jqsem conform`, quoted as in a shell
    default: ""
runs:
  using: composite
  steps:
    - id: source
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        sum=$(find Cargo.* spec oracle difftest -type f -print0 | sort -z | xargs -0 sha256sum | sha256sum | cut -c1-20)
        echo "key=jqsem-${ImageOS:-linux}-$(uname -m)-$sum" >> "$GITHUB_OUTPUT"
    - id: cache
      uses: actions/cache/restore@v4
      with: { path: "${{ runner.temp }}/jqsem", key: "${{ steps.source.outputs.key }}" }
    - if: steps.cache.outputs.cache-hit != 'true'
      shell: bash
      run: cargo install --locked --path "$GITHUB_ACTION_PATH" --root "$RUNNER_TEMP/jqsem" --target-dir "$RUNNER_TEMP/jqsem-build"
    # Saved now, so that a run which finds defects does not have to build again.
    - if: steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v4
      with: { path: "${{ runner.temp }}/jqsem", key: "${{ steps.source.outputs.key }}" }
    - shell: bash
      env:
        JQSEM_SUBJECT: ${{ inputs.subject }}
        JQSEM_BASELINE: ${{ inputs.baseline }}
        JQSEM_ARGUMENTS: ${{ inputs.arguments }}
      run: PATH="$RUNNER_TEMP/jqsem/bin:$PATH" "$GITHUB_ACTION_PATH/action/conform"
