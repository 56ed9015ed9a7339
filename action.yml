name: jqsem
description: Scores a jq implementation against jq, or finds the calls of jq in your scripts that are wrong or break on another version
inputs:
  command:
    description: conform or lint
    default: conform
  subject:
    description: For conform, the side to test, such as target/release/myjq or "adapter:node adapter.mjs"
    default: ""
  baseline:
    description: For conform, the baseline file, if there is one
    default: ""
  arguments:
    description: Further arguments, quoted as in a shell
    default: ""
runs:
  using: composite
  steps:
    # A ref that is the tag of a release has a binary. Any other is built.
    - id: release
      shell: bash
      env:
        RELEASE: ${{ github.server_url }}/${{ github.action_repository }}/releases/download/${{ github.action_ref }}
      run: '"$GITHUB_ACTION_PATH/action/download" "$RELEASE" "$RUNNER_TEMP/jqsem/bin" >> "$GITHUB_OUTPUT"'
    - id: source
      if: steps.release.outputs.found != 'true'
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        sum=$(find Cargo.* spec oracle difftest proofs/Jq -type f | sort | xargs action/sha256 | action/sha256 | cut -c1-20)
        echo "key=jqsem-${ImageOS:-$(uname -s)}-$(uname -m)-$sum" >> "$GITHUB_OUTPUT"
    - id: cache
      if: steps.release.outputs.found != 'true'
      uses: actions/cache/restore@v5
      with: { path: "${{ runner.temp }}/jqsem", key: "${{ steps.source.outputs.key }}" }
    - if: steps.release.outputs.found != 'true' && steps.cache.outputs.cache-hit != 'true'
      shell: bash
      # Our toolchain, and none of the flags or the configuration of the user's repository.
      working-directory: ${{ runner.temp }}
      env: { RUSTUP_TOOLCHAIN: 1.94.0, RUSTFLAGS: "" }
      run: |
        rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
        cargo install --locked --force --path "$GITHUB_ACTION_PATH" --root jqsem --target-dir jqsem-build
    # Saved now, so that a run which finds defects does not have to build again.
    - if: steps.release.outputs.found != 'true' && steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v5
      with: { path: "${{ runner.temp }}/jqsem", key: "${{ steps.source.outputs.key }}" }
    - shell: bash
      env:
        JQSEM_COMMAND: ${{ inputs.command }}
        JQSEM_SUBJECT: ${{ inputs.subject }}
        JQSEM_BASELINE: ${{ inputs.baseline }}
        JQSEM_ARGUMENTS: ${{ inputs.arguments }}
      run: PATH="$RUNNER_TEMP/jqsem/bin:$PATH" "$GITHUB_ACTION_PATH/action/run"
