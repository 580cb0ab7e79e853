# Builds the wheel and the archive. This workflow has not run yet.
name: packages

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { machine: x86_64, runner: ubuntu-24.04 }
          - { machine: aarch64, runner: ubuntu-24.04-arm }
    runs-on: ${{ matrix.runner }}
    # Debian, as FFmpeg's source comes from its mirror.
    container: python:3.12-trixie
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4

      - name: Install nvcc
        run: |
          pip install 'py-rattler>=0.9,<1'
          python scripts/install_with_rattler.py /opt/cuda cuda-nvcc-impl cuda-cudart-static cuda-nvtx-dev 'cuda-version=13.0'
          echo /opt/cuda/bin >> "$GITHUB_PATH"

      - name: Build
        run: ./run wheel && ./run archive

      - name: Try both
        run: |
          pip install build/dist/*.whl
          python -c "import warpdec; assert len(warpdec.VideoDecoder('tests/clips/demo.266')[:]) == 33"
          mkdir /tmp/archive && tar -xf build/dist/*.tar.gz -C /tmp/archive --strip-components=1
          /tmp/archive/bin/warpdec decode tests/clips/demo.266 --verify-hash
          grep -q nv_fatbin /tmp/archive/lib/libwarpdec-core.so

      - uses: actions/upload-artifact@v4
        with:
          name: warpdec-${{ matrix.machine }}
          path: build/dist/
