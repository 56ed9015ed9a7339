name: test
on: [push, pull_request]
permissions:
  contents: read
env:
  RUSTUP_TOOLCHAIN: 1.94.0
jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-15-intel, macos-15]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      - run: cargo run --locked -- diff --language full --cases 50000
      # The end-to-end tests use GNU's tools, and check limits that only Linux enforces.
      - if: runner.os == 'Linux'
        run: cargo test --locked
      - if: runner.os == 'macOS'
        run: cargo test --locked -p jqsem-spec -p jqsem-oracle -p jqsem-libjq
  # This job also runs the tests that need other programs, such as the releases of jq and Lean.
  all:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component rustfmt,clippy --no-self-update
      - uses: mamba-org/setup-micromamba@v2
      - run: .ci/run
