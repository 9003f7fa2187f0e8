# Tests, and builds the archives, wheels and sdist as artifacts of the run. It publishes nothing.
name: build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

env:
  CARGO_INCREMENTAL: "0"
  PYTHON_VERSION: "3.11"

jobs:
  everything:
    name: Every check, on Linux
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - uses: dtolnay/rust-toolchain@stable
        with:
          components: clippy, rustfmt
      - uses: Swatinem/rust-cache@v2
      - run: scripts/test
        env:
          RESOLVENT_REQUIRE: gpu,browser,bash
          RESOLVENT_BROWSER: google-chrome

  oldest-rust:
    name: The oldest Rust that Cargo.toml allows
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - run: |
          version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
          rustup toolchain install --profile minimal "$version"
          PYO3_NO_PYTHON=1 cargo "+$version" check --locked --workspace --all-targets

  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04-arm, macos-26, windows-2025]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
      - uses: dtolnay/rust-toolchain@stable
      - uses: Swatinem/rust-cache@v2
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install mesa-vulkan-drivers libvulkan1
      # macOS has a virtual Metal device, and Windows has WARP.
      - run: cargo run --locked --bin ctrecon -- --self-test
      - run: cargo test --locked --no-fail-fast --lib -- --include-ignored --skip needs_data
      - run: cargo test --locked --no-fail-fast --test '*'
        env:
          RESOLVENT_REQUIRE: gpu

  binaries:
    strategy:
      fail-fast: false
      matrix:
        # A binary needs a glibc as new as the one that it was built with.
        os: &platforms [ubuntu-24.04, ubuntu-24.04-arm, macos-26, macos-15-intel, windows-2025]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
      - uses: dtolnay/rust-toolchain@stable
      - uses: Swatinem/rust-cache@v2
        with:
          key: ${{ matrix.os }}
      - run: cargo build --release --locked
      - name: Run the samples
        run: |
          target/release/ctrecon --sinogram assets/head.tif
          target/release/deblur assets/street.png --psf motion:17,25
      - run: scripts/archive
      - uses: actions/upload-artifact@v6
        with:
          name: binaries-${{ matrix.os }}
          path: target/dist/*.tar.gz
          if-no-files-found: error

  wheel:
    strategy:
      fail-fast: false
      matrix:
        os: *platforms
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ env.PYTHON_VERSION }}
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --out dist
          manylinux: "2_28"
      - name: Test the wheel
        run: |
          pip install "$(echo dist/*.whl)[dask]" -r scripts/requirements.txt
          pytest
      - uses: actions/upload-artifact@v6
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
          if-no-files-found: error

  sdist:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - uses: dtolnay/rust-toolchain@stable
      - uses: actions/setup-python@v6
        with:
          python-version: "3.x"
      - run: pipx run maturin sdist --out dist
      - name: Install it and run a sample
        run: |
          pip install dist/*.tar.gz
          ctrecon --sinogram assets/head.tif
      - uses: actions/upload-artifact@v6
        with:
          name: sdist
          path: dist/*.tar.gz
          if-no-files-found: error
