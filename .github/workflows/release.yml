# Builds an archive and a wheel for each platform, and two NuGet packages for all of them.
# A tag also gets a draft release that holds them.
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
          - { target: x86_64-unknown-linux-gnu, rid: linux-x64, runner: ubuntu-24.04 }
          - { target: aarch64-unknown-linux-gnu, rid: linux-arm64, runner: ubuntu-24.04-arm }
          - { target: x86_64-apple-darwin, rid: osx-x64, runner: macos-15-intel }
          - { target: aarch64-apple-darwin, rid: osx-arm64, runner: macos-15 }
          - { target: x86_64-pc-windows-msvc, rid: win-x64, runner: windows-2025 }
    env:
      TARGET: ${{ matrix.target }}
      RID: ${{ matrix.rid }}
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
          mkdir native
          cp -r unpacked/*.data/scripts "native/$RID"

      - uses: actions/upload-artifact@v6
        with:
          name: dist-${{ matrix.target }}
          path: dist
          if-no-files-found: error
      - uses: actions/upload-artifact@v6
        with:
          name: native-${{ matrix.rid }}
          path: native
          if-no-files-found: error

  nuget:
    needs: build
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-dotnet@v5
        with:
          dotnet-version: "10.0"
      - uses: actions/download-artifact@v7
        with:
          pattern: native-*
          merge-multiple: true
          path: native
      - run: dotnet pack crates/cli/nuget -p:Binaries=native
      - uses: actions/upload-artifact@v6
        with:
          name: dist-nuget
          path: target/nuget
          if-no-files-found: error

  # .ci/run tries the packages with an old SDK on Linux. This tries them with a current one on each system.
  try-nuget:
    needs: nuget
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, macos-15, windows-2025]
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-dotnet@v5
        with:
          dotnet-version: "10.0"
      - uses: actions/download-artifact@v7
        with:
          name: dist-nuget
          path: feed
      - name: Take packages from that folder alone
        run: |
          echo '<configuration><packageSources><clear/><add key="feed" value="feed"/></packageSources></configuration>' > nuget.config
      - name: Try the tool
        run: |
          dotnet tool install clrlint --tool-path tool
          tool/clrlint tests/samples/clean
          status=0
          tool/clrlint tests/samples/faulty || status=$?
          test "$status" -eq 1
      - name: Try the build package
        run: |
          dotnet new console --output App
          dotnet add App package ClrLint.Build
          dotnet publish App
          if dotnet build App -p:ClrLintArgs=../tests/samples/faulty > build.log; then exit 1; fi
          grep 'error CLR0119' build.log

  draft:
    if: github.ref_type == 'tag'
    needs: try-nuget
    runs-on: ubuntu-latest
    permissions:
      contents: write # to create the release
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: dist-*
          merge-multiple: true
      - name: Create a draft release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum clrlint-* ./*.nupkg > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes clrlint-* ./*.nupkg SHA256SUMS
