# warpdec for a GPU server: the command, and the Python package. This file has not been built yet.
FROM nvidia/cuda:13.0.0-devel-ubuntu24.04 AS toolkit

# Debian, as FFmpeg's source comes from its mirror.
FROM python:3.12-trixie AS builder
COPY --from=toolkit /usr/local/cuda-13.0 /usr/local/cuda
ENV PATH=/usr/local/cuda/bin:$PATH
WORKDIR /warpdec
COPY . .
RUN ./run wheel

# The CUDA runtime is linked in, and NVIDIA's container toolkit brings the driver.
FROM python:3.12-slim-trixie
RUN apt-get update && apt-get install --yes --no-install-recommends libsrt1.5-openssl && rm -rf /var/lib/apt/lists/*
RUN --mount=from=builder,source=/warpdec/build/dist,target=/dist pip install --no-cache-dir /dist/*.whl
ENV NVIDIA_VISIBLE_DEVICES=all NVIDIA_DRIVER_CAPABILITIES=compute,video,utility
WORKDIR /work
ENTRYPOINT ["warpdec"]
