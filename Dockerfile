FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -tags nomsgpack -trimpath -ldflags=-s -o dist/billbox ./cmd/billbox
RUN mkdir /data

FROM scratch
# The roots are for webhooks to https receivers. Time zones are inside the binary.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/dist/billbox /billbox
COPY --from=build --chown=65532:65532 /data /data
USER 65532:65532
WORKDIR /data
VOLUME /data
ENV BILLBOX_ADDR=0.0.0.0:8420 BILLBOX_DB=/data/billbox.db TMPDIR=/data HOME=/data
EXPOSE 8420
HEALTHCHECK --interval=10s --timeout=6s --start-period=5s CMD ["/billbox", "health"]
ENTRYPOINT ["/billbox"]
CMD ["serve"]
