# From the repository's root:
#   docker build -f deploy/Dockerfile -t streamrecon .
# For an NVIDIA GPU, add --build-arg PACKAGES='cupy-cuda12x[ctk]'
FROM python:3.12-slim AS build
ARG PACKAGES=""
COPY pyproject.toml README.md /source/
COPY streamrecon /source/streamrecon
RUN python -m venv /opt/streamrecon \
    && /opt/streamrecon/bin/pip install --no-cache-dir /source ${PACKAGES}

FROM python:3.12-slim
COPY --from=build /opt/streamrecon /opt/streamrecon
# Open to every user, so that the image also works with --user.
RUN useradd --uid 10001 streamrecon && install -d -m 1777 /cache /out
ENV PATH=/opt/streamrecon/bin:$PATH \
    HOME=/cache \
    NUMBA_CACHE_DIR=/cache/numba
USER 10001
WORKDIR /out
EXPOSE 7470 7471 7472
ENTRYPOINT ["streamrecon"]
CMD ["--help"]
