FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=devel
RUN CGO_ENABLED=1 go build -trimpath -o /fdmacd \
    -ldflags "-s -w -X github.com/fdmacd/fdmacd/internal/base/version.release=${VERSION}" ./cmd/fdmacd

FROM debian:bookworm-slim
# SoapySDR's drivers, such as soapysdr-module-uhd. With none, the image runs the loopback.
ARG DRIVERS=""
RUN apt-get update \
    && apt-get install -y --no-install-recommends libsoapysdr0.8 ${DRIVERS} \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 9477 --user-group --groups plugdev --create-home --home-dir /var/lib/fdmacd --shell /usr/sbin/nologin fdmacd
COPY --from=build /fdmacd /usr/bin/fdmacd
USER 9477
WORKDIR /var/lib/fdmacd
EXPOSE 9477
ENTRYPOINT ["fdmacd"]
CMD ["run", "--set", "http.listen=0.0.0.0:9477"]
