# Builds and tests a binary for each platform. For a tag such as v0.2.0 it then attaches them to a
# draft release, which a maintainer publishes. Started by hand, it only builds and tests.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # A binary needs a C library as new as the one it was linked with.
          - { runner: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-15, target: aarch64-apple-darwin }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: windows-2025, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    env:
      TARGET: ${{ matrix.target }}
      RUSTUP_TOOLCHAIN: 1.95.0
      # Without this the binary would need Visual C++'s runtime to be installed.
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Install Rust
        run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --target "$TARGET"
      - name: Check that the tag is the crate's version
        if: github.ref_type == 'tag'
        run: grep --fixed-strings --line-regexp "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml
      # The other tests need Linux and outside tools, and `.ci/run` makes them.
      - name: Test
        run: >-
          cargo test --locked --release --target "$TARGET" --test suite --
          conformance:: leaks:: speculation:: windows::
      - name: Pack
        run: |
          cargo build --locked --release --target "$TARGET"
          name=caulk-$TARGET
          mkdir dist "$name"
          cp -R README.md CHANGELOG.md LICENSE-* docs examples "$name"
          if [ "$RUNNER_OS" = Windows ]; then
            cp "target/$TARGET/release/caulk.exe" "$name"
            7z a "dist/$name.zip" "$name"
          else
            cp "target/$TARGET/release/caulk" "$name"
            tar -czf "dist/$name.tar.gz" "$name"
          fi
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist
          if-no-files-found: error

  release:
    if: github.event_name == 'push'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          merge-multiple: true
      - name: Attach the binaries
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum caulk-* > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --title "caulk ${GITHUB_REF_NAME#v}" \
            --notes "CHANGELOG.md, in each archive, says what has changed." caulk-* SHA256SUMS
