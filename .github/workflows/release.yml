# Builds an archive and a wheel for each platform. A tag also gets a draft release that holds them.
name: Release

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
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: x86_64-unknown-linux-gnu, runner: ubuntu-24.04 }
          - { target: aarch64-unknown-linux-gnu, runner: ubuntu-24.04-arm }
          - { target: x86_64-apple-darwin, runner: macos-15-intel }
          - { target: aarch64-apple-darwin, runner: macos-15 }
          - { target: x86_64-pc-windows-msvc, runner: windows-2025 }
    env:
      TARGET: ${{ matrix.target }}
      # Without this, the Windows binary needs the Visual C++ runtime.
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"

      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          rust-toolchain: stable
          manylinux: "2_17"
          args: --release --manifest-path crates/cli/Cargo.toml --out wheels

      - name: Try the wheel
        run: |
          python -m pip install --no-index --find-links wheels clrlint
          if [[ $GITHUB_REF_TYPE == tag && $(clrlint --version) != "clrlint ${GITHUB_REF_NAME#v}" ]]; then
            echo "The tag $GITHUB_REF_NAME is not the version in Cargo.toml." >&2
            exit 1
          fi
          clrlint tests/samples/clean
          status=0
          clrlint tests/samples/faulty || status=$?
          test "$status" -eq 1

      - name: Put the wheel's binary in an archive
        run: |
          mkdir dist
          cp wheels/*.whl dist/
          python -m zipfile --extract wheels/*.whl unpacked
          if [[ $RUNNER_OS == Windows ]]; then
            python -m zipfile --create "dist/clrlint-$TARGET.zip" unpacked/*.data/scripts/clrlint.exe
          else
            chmod +x unpacked/*.data/scripts/clrlint
            tar -czf "dist/clrlint-$TARGET.tar.gz" -C unpacked/*.data/scripts clrlint
          fi

      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.target }}
          path: dist
          if-no-files-found: error

  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write # to create the release
    steps:
      - uses: actions/download-artifact@v7
        with:
          merge-multiple: true
      - name: Create a draft release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum clrlint-* > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes clrlint-* SHA256SUMS
