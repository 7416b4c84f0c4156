# Both images need Node 24 on the PATH. The first also needs npm and a shell.
ARG BUILD_IMAGE=node:24-slim
ARG BASE_IMAGE=node:24-slim

# The bundles are the same on every architecture, so they are built on the builder's own. The last stage
# runs nothing, so `--platform linux/amd64,linux/arm64` needs no emulator.
FROM --platform=$BUILDPLATFORM $BUILD_IMAGE AS build
WORKDIR /build
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY scripts scripts
COPY src src
RUN node scripts/build.mjs

FROM $BASE_IMAGE
LABEL org.opencontainers.image.title="podcpu" \
      org.opencontainers.image.description="Container CPU on Kubernetes, and the cause of a slowdown"
COPY --from=build /build/dist/*.cjs /build/dist/THIRD-PARTY-NOTICES.txt /app/
# A number, so that the kubelet can check runAsNonRoot, and the chart's own, which other images do not take.
USER 59470:59470
ENTRYPOINT ["node", "/app/podcpu.cjs"]
CMD ["agent"]
